"""The states that each external leg is summed over."""

from collections.abc import Iterator
from fractions import Fraction
from math import prod
from typing import NamedTuple

from ol2loop._model.particles import FERMIONS, HIGGS, PHOTON, Spin, W, Z, particle
from ol2loop._model.process import LONGITUDINAL
from ol2loop._plan.program.patterns import IMAGINARY, REAL, entry
from ol2loop._plan.program.program import States, Wave
from ol2loop._plan.request.request import Request, Weighting


class LegStates(NamedTuple):
    wave: Wave
    basis: States
    states: range  # those that are computed
    multiplicity: int  # how many states each stands for
    spins: int  # how many the particle has
    entries: list[int]  # of the wave function, as the kernel writes them


def states_of_legs(request: Request) -> Iterator[LegStates]:
    """A sum over all states may use any basis, so it uses real wave functions where there are any.

    The right-handed part of a flavour without mass and Yukawa coupling is conserved. The two helicities of one of its
    legs therefore never interfere, and each real state, an even mixture of both, gives half the sum: one is enough.

    Without γ5 and widths, flipping the spins of all fermions conjugates an interference. Only its real part is then
    computed, so one state of one massive fermion is enough too.
    """
    halved, fixed = set(), dict(request.process.helicities)
    may_flip = request.output.weighting is Weighting.BORN and not fixed and _is_vector_like(request)
    for index, field in enumerate(request.process.fields):
        spin, is_massless = particle(field).spin, not request.theory.spectrum.mass_of(field)
        is_real = request.output.weighting in (Weighting.BORN, Weighting.REAL) and index not in fixed
        if spin is not Spin.SCALAR and request.process.is_off_shell:
            yield LegStates(Wave.UNIT, States.REAL, range(4), 1, 4, [entry([mu]) for mu in range(4)])
            continue
        if spin is Spin.SCALAR:
            wave, is_real, spins, components = Wave.SCALAR, True, 1, range(1)
        elif spin is Spin.SPINOR:
            wave, spins, components = Wave.SPINOR if field > 0 else Wave.BARRED_SPINOR, 2, range(4)
            is_real &= is_massless
        else:
            wave, spins, components = Wave.VECTOR, 2 if is_massless else 3, range(1 if is_massless else 0, 4)
        states, multiplicity = range(spins), 1
        if index == request.output.given_leg:
            wave, is_real, states, components = Wave.GIVEN, True, range(1), range(4)
        elif index in fixed:
            state = (1, -1, LONGITUDINAL).index(fixed[index])
            states = range(state, state + 1)
        elif (
            spin is Spin.SPINOR
            and is_real
            and abs(field) not in halved
            and not request.theory.spectrum.yukawa_of(field)
        ):
            halved.add(abs(field))
            states, multiplicity = range(1), 2
        elif spin is Spin.SPINOR and not is_massless and may_flip:
            may_flip, states, multiplicity = False, range(1), 2
        entries = [entry([mu], part) for mu in components for part in ((REAL,) if is_real else (REAL, IMAGINARY))]
        yield LegStates(wave, States.REAL if is_real else States.HELICITY, states, multiplicity, spins, entries)


def is_flipped(request: Request) -> bool:
    """Whether one state of a massive fermion stands for both."""
    return any(leg.multiplicity == 2 and leg.basis is States.HELICITY for leg in states_of_legs(request))


def _is_vector_like(request: Request) -> bool:
    """Whether it is certain that there is no weak vertex and no width."""
    fields = request.process.fields
    is_strong = (
        request.diagrams.order_ew == fields.count(PHOTON)
        and request.diagrams.correction in ("", "QCD")
        and not request.diagrams.is_mixed
    )
    lacks_weak = {Z, W, HIGGS} <= {*request.theory.excluded} - {abs(field) for field in fields}
    return (is_strong or lacks_weak) and {*request.theory.spectrum.unstable}.isdisjoint(FERMIONS)


def averaging_of(request: Request) -> Fraction:
    """1/N, with the states that are left out made up for."""
    process, legs = request.process, list(states_of_legs(request))
    incoming = prod(particle(code).colours * leg.spins for leg, code in zip(legs, process.incoming, strict=False))
    return Fraction(prod(leg.multiplicity for leg in legs), incoming * process.identical_permutations)
