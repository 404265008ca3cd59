"""Derives the UV and rational counterterms of one and two loops from the Feynman rules, in exact arithmetic.

`python -m ol2loop._generator` writes `msbar.json` and `electroweak/table.json` in `_renormalisation`.
docs/renormalisation.md describes the method.

`graphs` lists the diagrams of a vertex, `integrands` writes them in n dimensions with `algebra`, `tadpoles` integrates
them, and `sums` adds them up. `msbar` and `electroweak` turn those sums into the rows of the two tables.
"""
