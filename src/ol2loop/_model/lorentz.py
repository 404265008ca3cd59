"""Lorentz structures in symbolic form: products of metrics, momenta and at most one Dirac matrix.

Unlike the arrays of `rules`, this form holds in any number of dimensions. The tables of counterterms use it.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ol2loop._base.arrays import Complexes
from ol2loop._base.errors import Error

from .dirac import GAMMA5, MINKOWSKI, Spacetime
from .particles import Spin, particle
from .rules import Rule, Structure


class Carrier(IntEnum):
    """What carries a Lorentz index."""

    PORT = 0
    MOMENTUM = 1
    GAMMA = 2
    GAMMA5 = 3


class Label(NamedTuple):
    """One end of a contraction: the Lorentz index of a port, the momentum of a port, a Dirac matrix, or γ5."""

    carrier: Carrier
    port: int = 0


_MU, _NU, _P = Label(Carrier.PORT, 0), Label(Carrier.PORT, 1), Label(Carrier.MOMENTUM, 1)
DIRAC_MATRIX = Label(Carrier.GAMMA)
WITH_GAMMA5 = Label(Carrier.GAMMA5), Label(Carrier.GAMMA5)

Pairs = tuple[tuple[Label, Label], ...]
"""A Lorentz structure, as the pairs of labels that are contracted. γ5 pairs with itself, and stands on the right."""
# The structures of two-point functions, where p is the momentum of port 1, and the γ_μ of a vector current.
UNIT: Pairs = ()
P_SLASH: Pairs = ((_P, DIRAC_MATRIX),)
P_SQUARED: Pairs = ((_P, _P),)
G_MU_NU: Pairs = ((_MU, _NU),)
P_MU_P_NU: Pairs = ((_MU, _P), (_NU, _P))
GAMMA_MU: Pairs = ((Label(Carrier.PORT, 2), DIRAC_MATRIX),)

Axes = tuple[tuple[int, int], ...]
"""A Lorentz structure, as pairs of the axes of an array: first those of the ports, then one for each momentum."""
DIRAC_AXIS, GAMMA5_AXIS = 9, 8
_GAMMA5_PAIR = GAMMA5_AXIS, GAMMA5_AXIS
Item = TypeVar("Item")


def axes_of(pairs: Pairs, n_ports: int) -> tuple[tuple[int, ...], Axes]:
    """The ports whose momenta occur in a structure, and the structure with axes in place of its labels."""
    momenta = sorted(label for pair in pairs for label in pair if label.carrier is Carrier.MOMENTUM)
    free = dict(enumerate(momenta, n_ports))

    def axis(label: Label) -> int:
        if label.carrier is Carrier.MOMENTUM:
            del free[found := next(place for place, momentum in free.items() if momentum == label)]
            return found
        return {Carrier.GAMMA: DIRAC_AXIS, Carrier.GAMMA5: GAMMA5_AXIS}.get(label.carrier, label.port)

    return tuple(label.port for label in momenta), tuple((axis(a), axis(b)) for a, b in pairs)


def lorentz_tensor(ports: tuple[int, ...], n_momenta: int, axes: Axes, space: Spacetime = MINKOWSKI) -> Complexes:
    """The structure, with an axis for each port that has spin and then one for each momentum."""
    operands: list[Any] = [np.ones((), complex), []]
    matrix, indices = np.eye(4 * space.spinor_copies, dtype=complex), [0, 1]
    for pair in axes:
        if DIRAC_AXIS in pair:
            matrix, indices = space.gamma.transpose(1, 2, 0), [0, 1, min(pair)]
        elif GAMMA5_AXIS not in pair:
            operands += space.metric, list(pair)
    if particle(ports[0]).spin is Spin.SPINOR:
        operands += np.einsum("ab...,bc->ac...", matrix, GAMMA5) if _GAMMA5_PAIR in axes else matrix, indices
    indexed = [place for place, port in enumerate(ports) if particle(port).spin is not Spin.SCALAR]
    return np.asarray(np.einsum(*operands, [*indexed, *range(len(ports), len(ports) + n_momenta)]))


def in_any_dimension(rule: Rule, structure: Structure) -> list[tuple[Axes, complex]]:
    """The structure's tensor as a sum of products, each with its coefficient."""
    axes = [at for at, port in enumerate(rule.ports) if particle(port).spin is Spin.VECTOR]
    axes += range(len(rule.ports), len(rule.ports) + len(structure.momenta))
    candidates = list(pairings([*axes, DIRAC_AXIS] if len(axes) % 2 else axes))
    if particle(rule.ports[0]).spin is Spin.SPINOR:
        candidates += [(*each, _GAMMA5_PAIR) for each in candidates]
    basis = np.array([lorentz_tensor(rule.ports, len(structure.momenta), each).ravel() for each in candidates])
    halves = (2 * np.linalg.lstsq(basis.T, structure.tensor.ravel())[0]).round()
    if (halves @ basis != 2 * structure.tensor.ravel()).any():
        raise Error(f"the rule with the ports {rule.ports} has no form in n dimensions")
    return [(each, half / 2) for each, half in zip(candidates, halves.tolist(), strict=True) if half]


def tensor_in(space: Spacetime, rule: Rule, structure: Structure) -> Complexes:
    """The structure's tensor, with an axis for each port and each momentum. Beyond four dimensions, γ5 is left out."""
    if space is MINKOWSKI:
        return rule.tensor_of(structure)
    lengths = {Spin.SCALAR: 1, Spin.SPINOR: 4 * space.spinor_copies, Spin.VECTOR: len(space.metric)}
    shape = [*(lengths[particle(port).spin] for port in rule.ports), *(len(space.metric) for _ in structure.momenta)]
    tensor = np.zeros(shape, complex)
    for axes, coefficient in in_any_dimension(rule, structure):
        if _GAMMA5_PAIR not in axes:
            tensor += coefficient * lorentz_tensor(rule.ports, len(structure.momenta), axes, space).reshape(shape)
    return tensor


def pairings(items: Sequence[Item]) -> Iterator[tuple[tuple[Item, Item], ...]]:
    """All ways to split the items into pairs."""
    if not items:
        yield ()
    for place in range(1, len(items)):
        yield from (((items[0], items[place]), *rest) for rest in pairings([*items[1:place], *items[place + 1 :]]))
