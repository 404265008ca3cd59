"""What every layer needs: errors, checks of arguments, limits, threads, and reading and writing files."""
