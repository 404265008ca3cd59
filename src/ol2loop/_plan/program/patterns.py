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

from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._diagrams.wiring import Links

from .monomials import MONOMIAL_BITS, Degrees, check_ranks, degrees_of, ranks_of

REAL, IMAGINARY = 0, 1
Integers = NDArray[np.int64]

MAX_PORTS = 6  # of a tensor; a vertex needs one for each field, and one for each factor of a momentum
MAX_AXIS_LENGTH = 4  # how many values the index of a port can take
_INDEX_BITS = (MAX_AXIS_LENGTH - 1).bit_length()
_INDEX_MASK = (1 << _INDEX_BITS) - 1
_MONOMIAL_SHIFT = 1 + MAX_PORTS * _INDEX_BITS
ENTRY_BITS = _MONOMIAL_SHIFT + MONOMIAL_BITS  # must fit into a signed 64-bit integer


def entry(indices: Sequence[int] = (), part: int = REAL, monomial: int = 0) -> int:
    """Packs an entry into an integer. From the lowest bit, that holds the part, each port's index and the monomial."""
    packed = sum(index << _INDEX_BITS * port for port, index in enumerate(indices))
    return part | packed << 1 | monomial << _MONOMIAL_SHIFT


def check_axes(shape: Sequence[int]) -> None:
    """Refuses the shape of a tensor if its indices do not fit into entries."""
    if (length := max(shape, default=1)) > MAX_AXIS_LENGTH:
        raise Error(
            f"a tensor has an axis of length {length}; the planner holds at most {MAX_AXIS_LENGTH} (MAX_AXIS_LENGTH)"
        )


def monomial_of(entries: Integers) -> Integers:
    return entries >> _MONOMIAL_SHIFT


def row_of(entries: Integers) -> Integers:
    """The entries without their monomials."""
    return entries & (1 << _MONOMIAL_SHIFT) - 1


@dataclass(frozen=True, eq=False)
class Pattern:
    n_ports: int
    entries: Integers  # sorted

    def __post_init__(self) -> None:
        if self.n_ports > MAX_PORTS:
            raise Error(f"a tensor has {self.n_ports} ports; the planner holds at most {MAX_PORTS} (MAX_PORTS)")

    def __len__(self) -> int:
        return len(self.entries)

    @cached_property
    def degrees(self) -> Degrees:
        return degrees_of(monomial_of(self.entries))

    @cached_property
    def highest_ranks(self) -> list[int]:
        """The highest rank in each variable, and then the highest power of 1/ε."""
        return list(ranks_of(np.unique(monomial_of(self.entries))).max(axis=0, initial=0).tolist())

    def indices(self, ports: Iterable[int]) -> Integers:
        """For each entry, the indices at these ports, packed into one integer."""
        bits = (
            (self.entries >> 1 + _INDEX_BITS * port & _INDEX_MASK) << _INDEX_BITS * place
            for place, port in enumerate(ports)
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
        if len(first) and len(second) and min(first.entries[-1], second.entries[-1]) >> _MONOMIAL_SHIFT:
            check_ranks([a + b for a, b in zip(first.highest_ranks, second.highest_ranks, strict=True)])
        products = contraction(first, second, links)
        return self.of(products.n_ports, products.result)


def contraction(first: Pattern, second: Pattern, links: Links) -> Contraction:
    """Sums over the linked ports. The result has the other ports of the first factor, then those of the second."""
    linked = [link[0] for link in links], [link[1] for link in links]
    a, b = np.nonzero(first.indices(linked[0])[:, None] == second.indices(linked[1]))
    open_a = [port for port in range(first.n_ports) if port not in linked[0]]
    open_b = [port for port in range(second.n_ports) if port not in linked[1]]
    x, y = first.entries[a], second.entries[b]
    indices = first.indices(open_a)[a] | second.indices(open_b)[b] << _INDEX_BITS * len(open_a)
    result = (x ^ y) & IMAGINARY | indices << 1 | monomial_of(x) + monomial_of(y) << _MONOMIAL_SHIFT
    return Contraction(len(open_a) + len(open_b), result, a, b, x & y & IMAGINARY == IMAGINARY)
