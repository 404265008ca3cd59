"""Derives the UV and rational counterterms of one and two loops from the Feynman rules, in exact arithmetic.

`python -m ol2loop._generator` writes `_model/msbar.json` and `_model/electroweak/table.json`.
docs/renormalisation.md describes the method.
"""
