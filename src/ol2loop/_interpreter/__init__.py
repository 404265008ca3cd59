"""Plans in mpmath, at any precision. It is the final reference, and shares no floating-point code with the kernels."""
