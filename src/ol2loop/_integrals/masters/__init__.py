"""Computes master integrals to many digits, by auxiliary mass flow and differential equations."""
