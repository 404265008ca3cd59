"""The core of two legs and a boson, whose loops see one mass m. Its invariants are m² and the boson's s.

γ5 anticommutes, and takes the sign of the mass with it: a vertex with γ5 on its right is corrected as the one without,
if the fermion that enters has the mass -m. So every core is a vector or scalar current, and none has γ5.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ol2loop._model.couplings import Mass
from ol2loop._model.model import Model
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import FERMIONS, GLUON, HIGGS, PHOTON, TOP, W, Z
from ol2loop._model.process import Process
from ol2loop._model.rules import Rule
from ol2loop._model.spectrum import Spectrum
from ol2loop._plan.request.request import Request, Theory

from .currents import Dirac, exact_request, with_imaginary_masses, with_one_current, with_vertex
from .regions import Region, simplex

_KINDS = (2, 4, 6), (1, 3, 5), (11, 13, 15)  # the flavours that stand for a massless fermion, the mass -m, and m
ALL_STRUCTURES = Dirac.GAMMA, Dirac.DIFFERENCE, Dirac.SUM
_STRUCTURES = {  # the others vanish by chirality, or by charge conjugation
    (0, 0): (Dirac.GAMMA,),
    (1, 1): (Dirac.GAMMA, Dirac.DIFFERENCE),
    (1, -1): (Dirac.GAMMA, Dirac.SUM),
}


def kind_of(correction: str, fermion: int) -> tuple[int, int, int]:
    """The three flavours that stand for this one. QCD does not tell charges apart."""
    return _KINDS[0] if correction == "QCD" else next(kind for kind in _KINDS if abs(fermion) in kind)


@dataclass(frozen=True)
class MassiveCore:
    correction: str
    leg: int
    """The massless fermion of the legs' kind; or the gluon or photon, for a Higgs boson that couples through a loop."""
    signs: tuple[int, int]
    """The masses of the antifermion and of the fermion, both taken as incoming, in units of m."""
    is_scalar: bool
    heavy: int
    """The flavour with the mass m."""
    light_loops: tuple[int, ...]
    """A flavour for each massless closed loop. It may be repeated."""
    has_heavy_loops: bool
    nodes = 24
    """Of a patch, on each axis."""
    seconds = 30, 5
    """Roughly what one core takes for the steps that all patches share, and for each patch."""

    @property
    def is_loop_induced(self) -> bool:
        return self.leg not in FERMIONS

    @property
    def has_massive_legs(self) -> bool:
        return any(self.signs)

    @property
    def regions(self) -> tuple[Region, ...]:
        threshold, base = 1 if sum(map(abs, self.signs)) == 1 else 4, (Fraction(2, 3),)  # which is no pseudo-threshold
        return (
            simplex("space-like", ((1, 0), (0, -threshold)), base),
            simplex("below threshold", ((1, 0), (1, threshold)), base),
            simplex("above threshold", ((1, threshold), (0, threshold)), base),
        )

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        return (*self.light_loops, self.heavy) if self.has_heavy_loops else self.light_loops

    @property
    def structures(self) -> tuple[Dirac, ...]:
        """Those of the form factors. The first is that of the tree."""
        if self.is_scalar:
            return (Dirac.UNIT,)
        return _STRUCTURES.get(self.signs, ALL_STRUCTURES)

    @property
    def fields(self) -> tuple[int, int, int]:
        """The legs, all taken as incoming."""
        if self.is_loop_induced:
            return self.leg, self.leg, HIGGS
        flavours = {0: self.leg, 1: self.heavy, -1: self.heavy - 2}
        return -flavours[self.signs[0]], flavours[self.signs[1]], HIGGS if self.is_scalar else Z

    @property
    def name(self) -> str:
        if self.is_loop_induced:
            return f"the quark loop of H and two {'gluons' if self.leg == GLUON else 'photons'}"
        kinds = ("vector", "axial") if not self.is_scalar else ("scalar", "pseudoscalar")
        return f"the {kinds[self.signs[1] < 0]} form factor with a mass"

    @property
    def description(self) -> dict[str, object]:
        """For table files, so no entry may change."""
        return {
            "correction": self.correction,
            "legs": {"kind": self.leg, "masses": self.signs},
            "current": "scalar" if self.is_scalar else "vector",
            "massive flavour": self.heavy,
            "closed loops": {"massless": self.light_loops, "massive": self.has_heavy_loops},
        }

    def request(self, loops: int, dimension: int, *, shifts_mass: bool = False) -> Request:
        closed = (self.heavy,) if self.is_loop_induced else self.loop_fermions
        theory = Theory(self._spectrum, (Z, W, HIGGS), closed, dimension, with_imaginary_masses(self._model))
        order, process = 3 if self.leg == PHOTON else 1, Process(self.fields[:2], self.fields[2:])
        return exact_request(theory, process, order, self.correction, loops, shifts_mass)

    def tree_request(self, dirac: Dirac, dimension: int) -> Request:
        """The tree with this structure in place of its vertex."""
        model = with_vertex(self._model, FERMIONS, dirac, False, self.heavy)
        return self.request(0, dimension).with_theory(model=with_imaginary_masses(model))

    @cached_property
    def _spectrum(self) -> Spectrum:
        masses = {TOP: 0.0, self.heavy: 1.0} | ({self.heavy - 2: 1.0} if -1 in self.signs else {})
        return Spectrum.of(Parameters(masses=masses))

    @cached_property
    def _model(self) -> Model:
        fermions = (-self.heavy, self.heavy) if self.is_loop_induced else self.fields[:2]
        model = with_one_current(*fermions, self.fields[2], Mass(self.heavy))
        propagators = (
            _with_negative_mass(rule) if rule.ports[1] == self.heavy - 2 else rule for rule in model.propagators
        )
        return replace(model, propagators=tuple(propagators))


def _with_negative_mass(propagator: Rule) -> Rule:
    summands = (each if each.momenta else replace(each, factor=-each.factor) for each in propagator.structures)
    return replace(propagator, structures=tuple(summands))
