"""Products of metrics and at most one Dirac matrix: the form of a vertex that holds in any dimension."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .dirac import IDENTITY, METRIC
from .feynman import GAMMA
from .particles import Spin, particle

Pairs = tuple[tuple[str, str], ...]
"""What is contracted with what: "2" is the index of port 2, "p2" its momentum, and "γ" a Dirac matrix."""
Axes = tuple[tuple[int, int], ...]
"""The same by number: first the ports, then an axis for each momentum."""
DIRAC_AXIS = 9
Item = TypeVar("Item")


def axes_of(pairs: Pairs, n_ports: int) -> tuple[tuple[int, ...], Axes]:
    """The ports whose momenta occur, and the pairs."""
    momenta = sorted(label for pair in pairs for label in pair if label.startswith("p"))
    free = dict(enumerate(momenta, n_ports))

    def axis(label: str) -> int:
        if label.startswith("p"):
            del free[found := next(place for place, momentum in free.items() if momentum == label)]
            return found
        return DIRAC_AXIS if label == "γ" else int(label)

    return tuple(int(label[1:]) for label in momenta), tuple((axis(a), axis(b)) for a, b in pairs)


def lorentz_tensor(ports: tuple[int, ...], n_momenta: int, axes: Axes) -> NDArray[np.complex128]:
    """With the axes of a `Structure`."""
    operands: list[Any] = [np.ones((), complex), []]
    for pair in axes:
        operands += (GAMMA, [0, 1, min(pair)]) if DIRAC_AXIS in pair else (METRIC, list(pair))
    if particle(ports[0]).spin is Spin.SPINOR and all(DIRAC_AXIS not in pair for pair in axes):
        operands += IDENTITY, [0, 1]
    indexed = [place for place, port in enumerate(ports) if particle(port).spin is not Spin.SCALAR]
    return np.asarray(np.einsum(*operands, [*indexed, *range(len(ports), len(ports) + n_momenta)]))


def pairings(items: Sequence[Item]) -> Iterator[tuple[tuple[Item, Item], ...]]:
    if not items:
        yield ()
    for place in range(1, len(items)):
        yield from (((items[0], items[place]), *rest) for rest in pairings([*items[1:place], *items[place + 1 :]]))
