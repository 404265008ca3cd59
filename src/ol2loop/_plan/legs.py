"""The states that each external leg is summed over."""

from collections.abc import Iterator
from fractions import Fraction
from math import prod
from typing import NamedTuple

from .._model.particles import Spin, particle
from .._model.process import LONGITUDINAL
from .patterns import IMAGINARY, REAL, entry
from .program import States, Wave
from .request import Request, Weighting


class Leg(NamedTuple):
    wave: Wave
    basis: States
    states: range  # those that are computed
    multiplicity: int  # how many states each stands for
    spins: int  # how many the particle has
    entries: list[int]  # of the wave function, as the kernel writes them


def legs_of(request: Request) -> Iterator[Leg]:
    """A sum over all states may use any basis, so it uses real wave functions where there are any.

    The right-handed part of a flavour without mass and Yukawa coupling is conserved. The two helicities of one of its
    legs therefore never interfere, and each real state, an even mixture of both, gives half the sum: one is enough.
    """
    halved, fixed = set(), dict(request.process.helicities)
    for index, field in enumerate(request.process.fields):
        spin, is_massless = particle(field).spin, not request.spectrum.mass_of(field)
        is_real = request.weighting in (Weighting.BORN, Weighting.REAL) and index not in fixed
        if spin is Spin.SCALAR:
            wave, is_real, spins, components = Wave.SCALAR, True, 1, range(1)
        elif spin is Spin.SPINOR:
            wave, spins, components = Wave.SPINOR if field > 0 else Wave.BARRED_SPINOR, 2, range(4)
            is_real &= is_massless
        else:
            wave, spins, components = Wave.VECTOR, 2 if is_massless else 3, range(1 if is_massless else 0, 4)
        states, multiplicity = range(spins), 1
        if index == request.given_leg:
            wave, is_real, states, components = Wave.GIVEN, True, range(1), range(4)
        elif index in fixed:
            state = (1, -1, LONGITUDINAL).index(fixed[index])
            states = range(state, state + 1)
        elif spin is Spin.SPINOR and is_real and abs(field) not in halved and not request.spectrum.yukawa_of(field):
            halved.add(abs(field))
            states, multiplicity = range(1), 2
        entries = [entry([mu], part) for mu in components for part in ((REAL,) if is_real else (REAL, IMAGINARY))]
        yield Leg(wave, States.REAL if is_real else States.HELICITY, states, multiplicity, spins, entries)


def averaging_of(request: Request) -> Fraction:
    """1/N, with the states that are left out made up for."""
    process, legs = request.process, list(legs_of(request))
    incoming = prod(particle(code).colours * leg.spins for leg, code in zip(legs, process.incoming, strict=False))
    return Fraction(prod(leg.multiplicity for leg in legs), incoming * process.identical_permutations)
