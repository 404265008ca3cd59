"""Products of metrics and at most one Dirac matrix: the form of a vertex that holds in any dimension."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.theories.standard_model import GAMMA

from .dirac import GAMMA5, IDENTITY, METRIC
from .particles import Spin, particle
from .rules import Word

Pairs = tuple[tuple[str, str], ...]
"""What is contracted with what: "2" is the index of port 2, "p2" its momentum, and "γ" a Dirac matrix. γ5 is
paired with itself, and stands on the right."""
Axes = tuple[tuple[int, int], ...]
"""The same by number: first the ports, then an axis for each momentum."""
DIRAC_AXIS, GAMMA5_AXIS = 9, 8
WITH_GAMMA5 = "γ5", "γ5"
Item = TypeVar("Item")


class Summand(NamedTuple):
    """i × value × symbols × colour × lorentz / ε^pole."""

    loops: int
    part: str  # "uv" for δZ, "rational" for δR
    pole: int
    value: Fraction
    symbols: str  # a product, such as "n mf mf"
    colour: Word
    lorentz: Pairs

    @staticmethod
    def parse(loops: int, part: str, pole: int, value: str, symbols: str, colour: str, lorentz: str) -> "Summand":
        word = tuple((int(a), int(b)) for a, b in parse_pairs(colour))
        return Summand(loops, part, pole, Fraction(value), symbols, word, parse_pairs(lorentz))


def axes_of(pairs: Pairs, n_ports: int) -> tuple[tuple[int, ...], Axes]:
    """The ports whose momenta occur, and the pairs."""
    momenta = sorted(label for pair in pairs for label in pair if label.startswith("p"))
    free = dict(enumerate(momenta, n_ports))

    def axis(label: str) -> int:
        if label.startswith("p"):
            del free[found := next(place for place, momentum in free.items() if momentum == label)]
            return found
        return int(label) if label.isdigit() else DIRAC_AXIS if label == "γ" else GAMMA5_AXIS

    return tuple(int(label[1:]) for label in momenta), tuple((axis(a), axis(b)) for a, b in pairs)


def lorentz_tensor(ports: tuple[int, ...], n_momenta: int, axes: Axes) -> NDArray[np.complex128]:
    """With the axes of a `Structure`."""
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


def parse_pairs(text: str) -> Pairs:
    """Reads "0.1 p1.p1"."""
    return tuple((pair.partition(".")[0], pair.partition(".")[2]) for pair in text.split())


def pairings(items: Sequence[Item]) -> Iterator[tuple[tuple[Item, Item], ...]]:
    if not items:
        yield ()
    for place in range(1, len(items)):
        yield from (((items[0], items[place]), *rest) for rest in pairings([*items[1:place], *items[place + 1 :]]))
