"""The compiled kernels, and the Python that runs a plan on them."""
