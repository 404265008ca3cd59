"""Derives the UV and rational counterterms of one and two loops from the Feynman rules, in exact arithmetic.

`python -m ol2loop._generator` writes `msbar.json` and `electroweak/table.json` in `_renormalisation`.
docs/renormalisation.md describes the method.
"""
