"""Which real numbers of a tensor can differ from zero.

An entry is one component, real or imaginary part, of the coefficient of one monomial. Chirality, the sparseness of
vertices and the reality of gluon chains all show as entries that are absent, so the kernels never touch them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.memo import memoised
from ol2loop._diagrams.wiring import Links

from .monomials import Degrees, degrees_of

REAL, IMAGINARY = 0, 1
_MONOMIAL_SHIFT = 14  # enough for six ports
Integers = NDArray[np.int64]


def entry(indices: Sequence[int] = (), part: int = REAL, monomial: int = 0) -> int:
    """From the lowest bit: the part, two bits for the index of each port, and the monomial."""
    return part | sum(index << 1 + 2 * port for port, index in enumerate(indices)) | monomial << _MONOMIAL_SHIFT


def monomial_of(entries: Integers) -> Integers:
    return entries >> _MONOMIAL_SHIFT


def row_of(entries: Integers) -> Integers:
    """The entries without their monomials."""
    return entries & (1 << _MONOMIAL_SHIFT) - 1


@dataclass(frozen=True, eq=False)
class Pattern:
    n_ports: int
    entries: Integers  # sorted

    def __len__(self) -> int:
        return len(self.entries)

    @cached_property
    def degrees(self) -> Degrees:
        return degrees_of(monomial_of(self.entries))

    def indices(self, ports: Iterable[int]) -> Integers:
        """The bits of these ports' indices, packed."""
        bits = ((self.entries >> 1 + 2 * port & 3) << 2 * place for place, port in enumerate(ports))
        return sum(bits, np.zeros_like(self.entries))


class Contraction(NamedTuple):
    """result += ± first × second, for each line."""

    n_ports: int
    result: Integers  # entries
    first: Integers  # positions in the patterns of the factors
    second: Integers
    is_negative: NDArray[np.bool_]


class Patterns:
    """Makes patterns and multiplies them. Equal patterns are one object."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, bytes], Pattern] = {}

    def of(self, n_ports: int, entries: Sequence[int] | Integers) -> Pattern:
        unique = np.unique(np.asarray(entries, np.int64))
        return self._known.setdefault((n_ports, unique.tobytes()), Pattern(n_ports, unique))

    @memoised
    def union(self, *patterns: Pattern) -> Pattern:
        return self.of(patterns[0].n_ports, np.concatenate([pattern.entries for pattern in patterns]))

    @memoised
    def product(self, first: Pattern, second: Pattern, links: Links) -> Pattern:
        lines = contraction(first, second, links)
        return self.of(lines.n_ports, lines.result)


def contraction(first: Pattern, second: Pattern, links: Links) -> Contraction:
    """Sums over the linked ports. The result has the other ports of the first factor, then those of the second."""
    linked = [link[0] for link in links], [link[1] for link in links]
    a, b = np.nonzero(first.indices(linked[0])[:, None] == second.indices(linked[1]))
    open_a = [port for port in range(first.n_ports) if port not in linked[0]]
    open_b = [port for port in range(second.n_ports) if port not in linked[1]]
    x, y = first.entries[a], second.entries[b]
    indices = first.indices(open_a)[a] | second.indices(open_b)[b] << 2 * len(open_a)
    result = (x ^ y) & IMAGINARY | indices << 1 | monomial_of(x) + monomial_of(y) << _MONOMIAL_SHIFT
    return Contraction(len(open_a) + len(open_b), result, a, b, x & y & IMAGINARY == IMAGINARY)
