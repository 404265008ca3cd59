"""Which diagrams a process has: subtrees, loops, symmetry factors, signs and colour."""
