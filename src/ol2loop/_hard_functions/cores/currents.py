"""The Dirac structures that loops can give to the vertex of a boson with two fermions.

A corrected vertex is Σ_k f_k Γ_k, with the *form factors* f_k. A model in which Γ_k takes the place of the tree vertex
gives the amplitude that f_k multiplies. That serves twice: to project exact amplitudes onto the f_k, and to put the f_k
back into any process.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from enum import Enum

import numpy as np

from ol2loop._model.couplings import ONE, Factor, Mass
from ol2loop._model.lorentz import DIRAC_AXIS, IDENTITY, Axes, Lorentz, components, gamma
from ol2loop._model.model import Model
from ol2loop._model.particles import GLUON, HIGGS, QUARKS, Spin
from ol2loop._model.process import Process
from ol2loop._model.rules import Rule, Structure, colour_delta, dirac_parts, structure
from ol2loop._model.theories.standard_model import standard_model
from ol2loop._plan.request.request import Diagrams, Output, Request, Theory, Weighting
from ol2loop._renormalisation.msbar_counterterms import MASS_SHIFT


class Dirac(Enum):
    """The momenta are those that flow into the ports of the two fermions, and m is the mass in the loops."""

    GAMMA = "γ^μ"
    DIFFERENCE = "(p0 - p1)^μ/m"
    SUM = "(p0 + p1)^μ/m"
    UNIT = "1"


class _Current(Rule):
    """A vertex that may sit on a closed loop also in QED, where those of the weak bosons may not."""

    @property
    def is_weak(self) -> bool:
        return False


def with_one_current(antifermion: int, fermion: int, boson: int, scalar_coupling: Factor = ONE) -> Model:
    """QCD and QED, and one vertex of a boson: -i times the coupling for a Higgs boson, and else i γ^μ."""
    tensor, coupling = (-1j * IDENTITY, scalar_coupling) if boson == HIGGS else (1j * gamma(2), ONE)
    current = _Current((antifermion, fermion, boson), 1, (structure(tensor, 1, coupling, colour_delta(fermion)),))
    model = standard_model()
    return replace(model, vertices=(*(rule for rule in model.vertices if not rule.is_weak), current), weak_ghosts=())


def exact_request(
    theory: Theory, process: Process, order: int, correction: str, loops: int, shifts_mass: bool = False
) -> Request:
    """All diagrams, from given weights. With `shifts_mass`, their change with the mass is wanted in their place."""
    diagrams = Diagrams(process, order, correction=correction, part="all" if loops == 2 else "irreducible")
    request = Request(theory, diagrams, Output(Weighting.REAL)).at(loops + shifts_mass)
    return request.with_diagrams(insertions=MASS_SHIFT) if shifts_mass else request


def with_imaginary_masses(model: Model) -> Model:
    """The model in which the symbol of each mass m stands for m/i. All its rules are then real."""

    def times_i(summand: Structure) -> Structure:
        assert isinstance(summand.tensor, Lorentz)
        power = sum(power for symbol, power in summand.coupling.powers if isinstance(symbol, Mass))
        return replace(summand, tensor=1j ** (power % 4) * summand.tensor)

    def changed(rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        return tuple(replace(rule, structures=tuple(map(times_i, rule.structures))) for rule in rules)

    return replace(model, vertices=changed(model.vertices), propagators=changed(model.propagators))


def with_vertex(model: Model, fermions: Collection[int], dirac: Dirac, has_gamma5: bool, heavy: int) -> Model:
    """The model in which the colourless vertices of these fermions have one Dirac structure, and perhaps γ5 after it.

    The structure takes over the coupling of γ^μ or of 1, with or without γ5. `heavy` is the flavour with the mass m.
    """

    def changed(rule: Rule) -> Iterator[Structure]:
        for summand in dirac_parts(rule, dirac is not Dirac.UNIT, (has_gamma5,)):
            if dirac in (Dirac.GAMMA, Dirac.UNIT):
                yield summand
                continue
            tensor = _with_axes(summand, lambda axes: tuple((2, 3) if DIRAC_AXIS in pair else pair for pair in axes))
            for port, sign in enumerate((1, 1 if dirac is Dirac.SUM else -1)):  # the axis 3 takes its momentum
                yield replace(summand, tensor=sign * tensor, coupling=summand.coupling / Mass(heavy), momenta=(port,))

    return _with_changed_vertices(model, fermions, changed)


def with_open_index(model: Model, index: int, singlet: Collection[int] | None = None) -> Model:
    """The model in which each γ^μ between a quark and a colourless boson is replaced by one unit vector.

    An amplitude is then that component of the boson's current, times the quark's coupling and ū u. With `singlet`, the
    coupling is the sum of the vector couplings of those flavours.
    """

    def changed(rule: Rule) -> Iterator[Structure]:
        summands: Iterable[Structure] = dirac_parts(rule, True, (False, True))
        if singlet is not None:
            loops = (each for f in singlet for each in model.vertices if each.ports == (-f, f, rule.ports[2]))
            summands = (summand for each in loops for summand in dirac_parts(each, True, (False,)))
        for summand in summands:
            spinors = _with_axes(summand, lambda axes: tuple(pair for pair in axes if DIRAC_AXIS not in pair))
            yield replace(
                summand, tensor=np.multiply.outer(components(spinors, (Spin.SPINOR,) * 2, 4), np.eye(4)[index])
            )

    return _with_changed_vertices(model, QUARKS, changed)


def _with_changed_vertices(
    model: Model, fermions: Collection[int], changed: Callable[[Rule], Iterable[Structure]]
) -> Model:
    rules = (
        replace(rule, structures=tuple(changed(rule)))
        if abs(rule.ports[0]) in fermions and GLUON not in rule.ports
        else rule
        for rule in model.vertices
    )
    return replace(model, vertices=tuple(rule for rule in rules if rule.structures))


def _with_axes(summand: Structure, changed: Callable[[Axes], Axes]) -> Lorentz:
    assert isinstance(summand.tensor, Lorentz)
    return Lorentz(tuple((changed(axes), number) for axes, number in summand.tensor.terms))
