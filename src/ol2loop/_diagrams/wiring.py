"""How two parts of a diagram are joined, and the sign that their anticommuting fields give.

A part has *slots*: first its external legs, then its open ports, each with the code of a field. The part stands for its
value times the product of those fields in that order. A propagator contracts ψ with a ψ̄ directly to its right. This
one rule gives both the sign of a closed fermion loop and the relative signs of open fermion lines.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from ol2loop._model.particles import anticommutes

Links = tuple[tuple[int, int], ...]


class Wiring(NamedTuple):
    """Says which slots of two parts are joined. The slots of the second part are numbered after those of the first."""

    links: Links  # the pairs of slots that are summed over
    kept: tuple[int, ...]  # the other slots, in the order of the result


def reordering_sign(fields: Sequence[int], order: Sequence[int]) -> int:
    """The sign from putting a product of fields into another order."""
    odd = [slot for slot in order if anticommutes(fields[slot])]
    return -1 if sum(first > second for first, second in combinations(odd, 2)) % 2 else 1


def joining_sign(fields: Sequence[int], wiring: Wiring) -> int:
    """The sign from moving each linked pair to the front as ψ ψ̄, and the kept slots into their new order."""
    contracted = [slot for link in wiring.links for slot in sorted(link, key=lambda slot: -fields[slot])]
    return reordering_sign(fields, [*contracted, *wiring.kept])
