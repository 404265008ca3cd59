"""Files of integrand coefficients, in HDF5."""
