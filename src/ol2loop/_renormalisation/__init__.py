"""Counterterm vertices, their constants and tables, and the constants of the dipoles.

There are two schemes. Both take their numbers from tables that `_generator` derives from the Feynman rules.

- `on_shell_counterterms` has the one-loop counterterms of `virtual`, and `on_shell_constants` has their values.
- `msbar_counterterms` has the MS-bar counterterms of one and two loops, which go with the two-loop integrands.
"""
