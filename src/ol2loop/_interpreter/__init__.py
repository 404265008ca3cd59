"""Runs plans in mpmath, at any precision, as the final reference. No floating-point code is shared with the kernels."""
