"""The format of a plan: monomials, sparsity patterns, instructions and their tables."""
