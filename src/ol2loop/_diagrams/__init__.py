"""Which diagrams a process has: subtrees, loops, symmetry factors, signs and colour.

Read `trees.py`, `skeletons.py` and `loops.py` first, in that order. "The paper" is Pozzorini, Schär and Zoller,
"Towards two-loop automation in OpenLoops" (Loops and Legs 2022).
"""
