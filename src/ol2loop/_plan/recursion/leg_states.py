"""The spin states that each external leg is summed over."""

from collections.abc import Iterator
from fractions import Fraction
from math import prod
from typing import NamedTuple

from ol2loop._model.dirac import spacetime
from ol2loop._model.particles import FERMIONS, HIGGS, PHOTON, Spin, W, Z, particle
from ol2loop._model.process import LONGITUDINAL
from ol2loop._plan.program.patterns import IMAGINARY, REAL, entry
from ol2loop._plan.program.program import States, Wave
from ol2loop._plan.request.request import Request, Weighting

HELICITIES = 1, -1, LONGITUDINAL  # of the states 0, 1 and 2


class LegStates(NamedTuple):
    wave: Wave
    basis: States
    states: range  # the states that are computed
    multiplicity: int  # how many states each computed one stands for
    spins: int  # how many states the particle has
    entries: list[int]  # of the wave function, as the kernel writes them


def states_of_legs(request: Request) -> Iterator[LegStates]:
    """Chooses the cheapest states for each leg.

    A sum over all states may use any basis, so it uses real wave functions where there are any.

    The right-handed part of a flavour without mass and Yukawa coupling is conserved. The two helicities of one of its
    legs therefore never interfere, and each real state, an even mixture of both, gives half the sum: one is enough.

    Without γ5 and widths, flipping the spins of all fermions conjugates an interference. Only its real part is then
    computed, so one state of one massive fermion is enough too.
    """
    process, spectrum, output = request.process, request.theory.spectrum, request.output
    halved, fixed = set(), dict(process.helicities)
    copies = spacetime(request.theory.dimension).spinor_copies
    may_flip = _is_real_sum(request)
    for index, field in enumerate(process.fields):
        spin, is_massless = particle(field).spin, not spectrum.mass_of(field)
        is_real = output.weighting in (Weighting.BORN, Weighting.REAL) and index not in fixed
        if spin is not Spin.SCALAR and process.is_off_shell:
            yield LegStates(Wave.UNIT, States.REAL, range(4), 1, 4, [entry([mu]) for mu in range(4)])
            continue
        if spin is Spin.SCALAR:
            wave, is_real, spins, components = Wave.SCALAR, True, 1, range(1)
        elif spin is Spin.SPINOR:
            wave, spins, components = Wave.SPINOR if field > 0 else Wave.BARRED_SPINOR, 2, range(4 * copies)
            is_real &= is_massless or copies > 1  # exact plans have imaginary masses
        else:
            wave, spins, components = Wave.VECTOR, 2 if is_massless else 3, range(1 if is_massless else 0, 4)
        states, multiplicity = range(spins), 1
        if index == output.given_leg:
            wave, is_real, states, components = Wave.GIVEN, True, range(1), range(4)
        elif index in fixed:
            state = HELICITIES.index(fixed[index])
            states = range(state, state + 1)
        elif (
            spin is Spin.SPINOR
            and is_real
            and copies == 1
            and abs(field) not in halved
            and not spectrum.yukawa_of(field)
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


def halves_massive_loops(request: Request) -> bool:
    """Whether half the trace of a massive fermion loop is enough, as `closed_loops.py` explains.

    The result must be real after a sum over all spins, so one spin may not stand for both.
    """
    return _is_real_sum(request) and not request.diagrams.insertions.number and not is_flipped(request)


def _is_real_sum(request: Request) -> bool:
    return request.output.weighting is Weighting.BORN and not request.process.helicities and _is_vector_like(request)


def _is_vector_like(request: Request) -> bool:
    """Whether it is certain that no diagram has a weak vertex, or a fermion with a width."""
    theory, diagrams, fields = request.theory, request.diagrams, request.process.fields
    is_strong = (
        diagrams.order_ew == fields.count(PHOTON) and diagrams.correction in ("", "QCD") and not diagrams.is_mixed
    )
    lacks_weak = {Z, W, HIGGS} <= {*theory.excluded} - {abs(field) for field in fields}
    return (is_strong or lacks_weak) and {*theory.spectrum.unstable}.isdisjoint(FERMIONS)


def averaging_of(request: Request) -> Fraction:
    """The factor that averages over incoming colours and spins, and divides by the permutations of identical particles.

    The factor also makes up for the states that are not computed.
    """
    process, legs = request.process, list(states_of_legs(request))
    incoming = prod(particle(code).colours * leg.spins for leg, code in zip(legs, process.incoming, strict=False))
    return Fraction(prod(leg.multiplicity for leg in legs), incoming * process.identical_permutations)
