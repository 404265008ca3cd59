"""The planner turns a request into a plan: flat tables of instructions, which are made once a process and cached.

`request/` says which diagrams are wanted, `recursion/` arranges them as blocks and open loops, and `assembler.py`
writes those down in the format of `program/`. `planner.py` calls them in turn. "The paper" is Pozzorini, Schär and
Zoller, "Towards two-loop automation in OpenLoops" (Loops and Legs 2022).
"""
