"""The states that each external leg is summed over."""

from typing import NamedTuple

from .._model.particles import Spin, particle
from .patterns import IMAGINARY, REAL, entry
from .program import States, Wave
from .request import Request


class Leg(NamedTuple):
    wave: Wave
    basis: States
    states: int  # those that are computed
    spins: int  # those that the particle has
    entries: list[int]  # of the wave function, as the kernel writes them


def legs_of(request: Request) -> list[Leg]:
    """A sum over all states may use any basis, so it uses real wave functions where there are any.

    The right-handed part of a massless flavour is conserved. The two helicities of one of its legs therefore never
    interfere, and each real state, an even mixture of both, gives half the sum: one is enough.
    """
    legs, halved = [], set()
    for index, field in enumerate(request.process.fields):
        spin, is_massless = particle(field).spin, not request.spectrum.mass_of(field)
        basis = States.HELICITY if request.weighted or (spin is Spin.SPINOR and not is_massless) else States.REAL
        if spin is Spin.SCALAR:
            wave, basis, spins, components = Wave.SCALAR, States.REAL, 1, range(1)
        elif spin is Spin.SPINOR:
            wave, spins, components = Wave.SPINOR if field > 0 else Wave.BARRED_SPINOR, 2, range(4)
        else:
            wave, spins, components = Wave.VECTOR, 2 if is_massless else 3, range(1 if is_massless else 0, 4)
        states = spins
        if index == request.gauge_leg:
            wave, basis, states, components = Wave.GAUGE, States.REAL, 1, range(4)
        if spin is Spin.SPINOR and basis is States.REAL and abs(field) not in halved:
            halved.add(abs(field))
            states = 1
        parts = (REAL,) if basis is States.REAL else (REAL, IMAGINARY)
        legs.append(Leg(wave, basis, states, spins, [entry([mu], part) for mu in components for part in parts]))
    return legs
