"""Points: random ones, and the checks on those that users give."""
