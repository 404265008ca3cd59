"""Lorentz structures in symbolic form: products of metrics, momenta and at most one Dirac matrix.

Unlike the arrays of `rules`, this form holds in any number of dimensions. The tables of counterterms use it.
"""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .dirac import GAMMA, GAMMA5, IDENTITY, METRIC
from .particles import Spin, particle

Pairs = tuple[tuple[str, str], ...]
"""A Lorentz structure, as the pairs of labels that are contracted. The label "2" is the Lorentz index of port 2, "p2"
is the momentum of that port, and "γ" is a Dirac matrix. So ("0", "1") is g_μν, and ("p1", "γ") is p̸. γ5 is paired with
itself, and stands on the right."""
Axes = tuple[tuple[int, int], ...]
"""A Lorentz structure, as pairs of the axes of an array: first those of the ports, then one for each momentum."""
DIRAC_AXIS, GAMMA5_AXIS = 9, 8
WITH_GAMMA5 = "γ5", "γ5"
Item = TypeVar("Item")


def axes_of(pairs: Pairs, n_ports: int) -> tuple[tuple[int, ...], Axes]:
    """The ports whose momenta occur in a structure, and the structure with axes in place of its labels."""
    momenta = sorted(label for pair in pairs for label in pair if label.startswith("p"))
    free = dict(enumerate(momenta, n_ports))

    def axis(label: str) -> int:
        if label.startswith("p"):
            del free[found := next(place for place, momentum in free.items() if momentum == label)]
            return found
        return int(label) if label.isdigit() else DIRAC_AXIS if label == "γ" else GAMMA5_AXIS

    return tuple(int(label[1:]) for label in momenta), tuple((axis(a), axis(b)) for a, b in pairs)


def lorentz_tensor(ports: tuple[int, ...], n_momenta: int, axes: Axes) -> NDArray[np.complex128]:
    """The structure in four dimensions, with an axis for each port that has spin and then one for each momentum."""
    operands: list[Any] = [np.ones((), complex), []]
    matrix, indices = IDENTITY + 0j, [0, 1]
    for pair in axes:
        if DIRAC_AXIS in pair:
            matrix, indices = GAMMA, [0, 1, min(pair)]
        elif GAMMA5_AXIS not in pair:
            operands += METRIC, list(pair)
    if particle(ports[0]).spin is Spin.SPINOR:
        operands += np.einsum("ab...,bc->ac...", matrix, GAMMA5 if (GAMMA5_AXIS,) * 2 in axes else IDENTITY), indices
    indexed = [place for place, port in enumerate(ports) if particle(port).spin is not Spin.SCALAR]
    return np.asarray(np.einsum(*operands, [*indexed, *range(len(ports), len(ports) + n_momenta)]))


def pairings(items: Sequence[Item]) -> Iterator[tuple[tuple[Item, Item], ...]]:
    """All ways to split the items into pairs."""
    if not items:
        yield ()
    for place in range(1, len(items)):
        yield from (((items[0], items[place]), *rest) for rest in pairings([*items[1:place], *items[place + 1 :]]))
