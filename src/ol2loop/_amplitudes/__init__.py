"""Binds a process to its plans, kernels and integrals, and holds the public classes."""
