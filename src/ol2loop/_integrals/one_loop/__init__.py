"""One-loop integrals: the Fortran layer in `fortran/`, and the libraries that it loads when asked to."""
