"""Lorentz structures in symbolic form, which holds in any number of dimensions, and their components.

A structure is a sum of products. A product has metrics, at most one Dirac matrix, and perhaps γ5 on its right. Each
Lorentz index is an *axis*. The axes of a rule are numbered: first one for each port, then one for each momentum.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import numpy as np

from ol2loop._base.arrays import Complexes

from . import dirac
from .particles import Spin

Axes = tuple[tuple[int, int], ...]
"""A product, as the pairs of axes that are contracted. γ5 pairs with itself."""
DIRAC_AXIS, GAMMA5_AXIS = 9, 8
Item = TypeVar("Item")


@dataclass(frozen=True)
class Lorentz:
    """A sum of products, each with its coefficient. The coefficients are exact: whole numbers or halves, or i times."""

    terms: tuple[tuple[Axes, complex], ...]

    def __add__(self, other: "Lorentz") -> "Lorentz":
        total: dict[Axes, complex] = defaultdict(complex)
        for axes, coefficient in self.terms + other.terms:
            total[axes] += coefficient
        return Lorentz(tuple((axes, coefficient) for axes, coefficient in total.items() if coefficient))

    def __sub__(self, other: "Lorentz") -> "Lorentz":
        return self + -1 * other

    def __rmul__(self, number: complex) -> "Lorentz":
        return Lorentz(tuple((axes, number * coefficient) for axes, coefficient in self.terms))

    def __mul__(self, other: "Lorentz") -> "Lorentz":
        """The factors may have no axis in common."""
        return Lorentz(tuple((a + b, x * y) for a, x in self.terms for b, y in other.terms))


def product(*pairs: tuple[int, int]) -> Lorentz:
    """The product that contracts these pairs of axes. With (0, 2) and (1, 3) it is g_02 g_13."""
    return Lorentz(((pairs, 1 + 0j),))


def gamma(axis: int) -> Lorentz:
    """The Dirac matrix between the ports 0 and 1."""
    return product((axis, DIRAC_AXIS))


IDENTITY, GAMMA5 = product(), product((GAMMA5_AXIS, GAMMA5_AXIS))
LEFT, RIGHT = 0.5 * (IDENTITY - GAMMA5), 0.5 * (IDENTITY + GAMMA5)


@cache
def components(structure: Lorentz, spins: tuple[Spin, ...], dimension: int) -> Complexes:
    """The structure as an array, given the spin that each axis has. Beyond four dimensions, γ5 is left out."""
    space = dirac.spacetime(dimension)
    lengths = {Spin.SCALAR: 1, Spin.SPINOR: 4 * space.spinor_copies, Spin.VECTOR: dimension}
    total = np.zeros([lengths[spin] for spin in spins], complex)
    for axes, coefficient in structure.terms:
        if dimension == 4 or all(GAMMA5_AXIS not in pair for pair in axes):
            total += coefficient * _product_components(axes, spins, space).reshape(total.shape)
    total.flags.writeable = False
    return total


def _product_components(axes: Axes, spins: tuple[Spin, ...], space: dirac.Spacetime) -> Complexes:
    operands: list[Any] = [np.ones((), complex), []]
    matrices, indices = np.eye(4 * space.spinor_copies, dtype=complex), [0, 1]
    for pair in sorted(axes, key=lambda pair: GAMMA5_AXIS in pair):
        if DIRAC_AXIS in pair:
            matrices, indices = space.gamma, [min(pair), 0, 1]
        elif GAMMA5_AXIS in pair:
            matrices = matrices @ dirac.GAMMA5
        else:
            operands += space.metric, list(pair)
    if spins[0] is Spin.SPINOR:
        operands += matrices, indices
    return np.asarray(np.einsum(*operands, [axis for axis, spin in enumerate(spins) if spin is not Spin.SCALAR]))


def pairings(items: Sequence[Item]) -> Iterator[tuple[tuple[Item, Item], ...]]:
    """All ways to split the items into pairs."""
    if not items:
        yield ()
    for place in range(1, len(items)):
        yield from (((items[0], items[place]), *rest) for rest in pairings([*items[1:place], *items[place + 1 :]]))
