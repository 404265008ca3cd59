"""Computes the finite form factors of a core, on a grid in one of its regions."""
