"""The *pattern* of a tensor is its sparsity structure: the list of its real numbers that can differ from zero.

An *entry* names one such number: the real or the imaginary part of the coefficient of one monomial, for one value of
the Lorentz or spinor index at each port. Chirality, the sparseness of vertices and the reality of gluon chains all show
as entries that are absent, so the kernels never touch them. The planner multiplies patterns just as the kernels later
multiply numbers.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import distinct
from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._diagrams.wiring import Links

from .monomials import EXTRA_DIMENSIONS, FOUR_DIMENSIONS, Components, Degrees, check_ranks, degrees_of, ranks_of

REAL, IMAGINARY = 0, 1
Integers = NDArray[np.int64]
_FEW_PAIRS = 10_000  # up to so many, comparing all is quicker than sorting


class Packing(NamedTuple):
    """How an entry is packed into an integer. From the lowest bit, that holds the part, each port's index and the
    monomial."""

    max_ports: int  # of a tensor; a vertex needs one for each field, and one for each factor of a momentum
    index_bits: int
    components: Components

    @property
    def monomial_shift(self) -> int:
        return 1 + self.max_ports * self.index_bits

    def entry(self, indices: Sequence[int] = (), part: int = REAL, monomial: int = 0) -> int:
        packed = sum(index << self.index_bits * port for port, index in enumerate(indices))
        return part | packed << 1 | monomial << self.monomial_shift

    def check_axes(self, shape: Sequence[int]) -> None:
        """Refuses the shape of a tensor if its indices do not fit into entries."""
        if (length := max(shape, default=1)) > (most := 1 << self.index_bits):
            raise Error(f"a tensor has an axis of length {length}; the planner holds at most {most} (Packing)")

    def monomial_of(self, entries: Integers) -> Integers:
        return entries >> self.monomial_shift

    def row_of(self, entries: Integers) -> Integers:
        """The entries without their monomials."""
        return entries & (1 << self.monomial_shift) - 1


NARROW = Packing(max_ports=6, index_bits=2, components=FOUR_DIMENSIONS)
WIDE = Packing(max_ports=5, index_bits=4, components=EXTRA_DIMENSIONS)
entry = NARROW.entry
"""Without a monomial and with at most one port, an entry is the same in every packing."""


@dataclass(frozen=True, eq=False)
class Pattern:
    n_ports: int
    entries: Integers  # sorted
    packing: Packing = NARROW

    def __post_init__(self) -> None:
        if self.n_ports > (most := self.packing.max_ports):
            raise Error(f"a tensor has {self.n_ports} ports; the planner holds at most {most} (Packing)")

    def __len__(self) -> int:
        return len(self.entries)

    @cached_property
    def degrees(self) -> Degrees:
        return degrees_of(self.packing.monomial_of(self.entries), self.packing.components)

    @cached_property
    def highest_ranks(self) -> list[int]:
        """The highest rank in each variable, and then the highest power of 1/ε."""
        monomials = distinct(self.packing.monomial_of(self.entries))
        return list(ranks_of(monomials, self.packing.components).max(axis=0, initial=0).tolist())

    def indices(self, ports: Iterable[int]) -> Integers:
        """For each entry, the indices at these ports, packed into one integer."""
        width = self.packing.index_bits
        bits = (
            (self.entries >> 1 + width * port & (1 << width) - 1) << width * place for place, port in enumerate(ports)
        )
        return sum(bits, np.zeros_like(self.entries))


class Contraction(NamedTuple):
    """The product of two tensors, as a list of real multiply-adds: result[k] += ± first[k] × second[k]."""

    n_ports: int
    result: Integers  # entries
    first: Integers  # positions in the patterns of the factors
    second: Integers
    is_negative: NDArray[np.bool_]  # where two imaginary parts meet


class Patterns:
    """Makes patterns and multiplies them. Equal patterns are one object."""

    def __init__(self, packing: Packing = NARROW) -> None:
        self.packing = packing
        self._known: dict[tuple[int, bytes], Pattern] = {}

    def of(self, n_ports: int, entries: Sequence[int] | Integers) -> Pattern:
        unique = distinct(np.asarray(entries, np.int64))
        return self._known.setdefault((n_ports, unique.tobytes()), Pattern(n_ports, unique, self.packing))

    @memoised
    def union(self, *patterns: Pattern) -> Pattern:
        return self.of(patterns[0].n_ports, np.concatenate([pattern.entries for pattern in patterns]))

    @memoised
    def product(self, first: Pattern, second: Pattern, links: Links) -> Pattern:
        if len(first) and len(second) and min(first.entries[-1], second.entries[-1]) >> self.packing.monomial_shift:
            ranks = [a + b for a, b in zip(first.highest_ranks, second.highest_ranks, strict=True)]
            check_ranks(ranks, self.packing.components.max_rank)
        products = contraction(first, second, links)
        return self.of(products.n_ports, products.result)


def contraction(first: Pattern, second: Pattern, links: Links) -> Contraction:
    """Sums over the linked ports. The result has the other ports of the first factor, then those of the second."""
    linked = [link[0] for link in links], [link[1] for link in links]
    a, b = _matches(first.indices(linked[0]), second.indices(linked[1]))
    open_a = [port for port in range(first.n_ports) if port not in linked[0]]
    open_b = [port for port in range(second.n_ports) if port not in linked[1]]
    x, y = first.entries[a], second.entries[b]
    packing = first.packing
    indices = first.indices(open_a)[a] | second.indices(open_b)[b] << packing.index_bits * len(open_a)
    monomials = packing.monomial_of(x) + packing.monomial_of(y)
    result = (x ^ y) & IMAGINARY | indices << 1 | monomials << packing.monomial_shift
    return Contraction(len(open_a) + len(open_b), result, a, b, x & y & IMAGINARY == IMAGINARY)


def _matches(first: Integers, second: Integers) -> tuple[Integers, Integers]:
    """All pairs of positions at which the two arrays are equal, in rising order."""
    if len(first) * len(second) < _FEW_PAIRS:
        a, b = np.nonzero(first[:, None] == second)
        return a, b
    order = np.argsort(second, kind="stable")
    starts, ends = np.searchsorted(second[order], [first, first + 1])
    a = np.repeat(np.arange(len(first)), ends - starts)
    return a, order[np.arange(len(a)) + (ends - np.cumsum(ends - starts))[a]]
