"""The core of three massless partons and a boson, as in u u~ -> Z g, e- e+ -> u u~ g and g g -> H g.

The partons 1, 2 and 3 are an antiquark, a quark and a gluon, or three gluons. All momenta come in, Q is their sum, and
the invariants are s12, s13 and s23. The unit vector x lies along the part of p3 that is orthogonal to p1 and p2, and y
is orthogonal to all momenta. A gluon is polarised in their plane or along y, and a vector boson along y or along

    e_x = x - p1 (x·Q)/(p1·Q),    e_z = p1 √Q²/(p1·Q) - Q/√Q².

A quark line is ū x̸ u or ū y̸ u, and with a Yukawa coupling ū u or ū x̸ y̸ u. By parity, a structure has y an even number
of times. The form factors are the coefficients of these structures, times a common factor that makes them pure numbers.
"""

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from functools import cached_property
from itertools import product

from ol2loop._model.model import Model
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import GLUON, HIGGS, TOP, W, Z
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.heft import heft
from ol2loop._plan.request.request import Request, Theory

from .currents import exact_request, with_one_current
from .regions import simplex

X, Y, LONGITUDINAL = 0, 1, 2
"""The states of a quark line, of a gluon and of the boson."""
_QUARK, _LOOP_QUARK = 2, 1
_BASE = Fraction(1), Fraction(1)
REGIONS = (
    simplex("decay", ((1, 0, 0), (0, 1, 0), (0, 0, 1)), _BASE),
    simplex("s12", ((1, 0, 0), (1, -1, 0), (1, 0, -1)), _BASE),
    simplex("s13", ((0, 1, 0), (-1, 1, 0), (0, 1, -1)), _BASE),
    simplex("s23", ((0, 0, 1), (-1, 0, 1), (0, -1, 1)), _BASE),
)
"""Q² is positive in all. Where two partons collide, the weights are Q² and minus the two other invariants."""


class Source(Enum):
    """Where the boson couples."""

    VECTOR = "a vector current"
    SINGLET = "a vector current on a closed loop"
    YUKAWA = "a scalar current"
    OPERATOR = "the effective Higgs coupling"


@dataclass(frozen=True)
class JetCore:
    source: Source
    has_quarks: bool
    n_flavours: int
    """Of the closed loops."""
    correction, regions, is_loop_induced = "QCD", REGIONS, False
    nodes = 24
    """Of a patch, on each axis."""
    seconds = 250, 150
    """Roughly what one core takes for the steps that all patches share, and for each patch."""

    @property
    def name(self) -> str:
        return f"{'q q~ g' if self.has_quarks else 'g g g'} with {self.source.value}"

    @property
    def description(self) -> dict[str, object]:
        """For table files, so no entry may change."""
        legs = "q q~ g" if self.has_quarks else "g g g"
        return {"legs": legs, "current": self.source.value, "closed loops": {"massless quarks": self.n_flavours}}

    @property
    def is_vector(self) -> bool:
        return self.source in (Source.VECTOR, Source.SINGLET)

    @property
    def fields(self) -> tuple[int, ...]:
        return *((-_QUARK, _QUARK) if self.has_quarks else (GLUON, GLUON)), GLUON, Z if self.is_vector else HIGGS

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        return (_LOOP_QUARK,) * self.n_flavours

    @property
    def structures(self) -> tuple[tuple[int, ...], ...]:
        """The states of the quark line or of two gluons, of the last gluon, and of a vector boson."""
        states = [(X, Y)] * (2 if self.has_quarks else 3) + [(X, Y, LONGITUDINAL)] * self.is_vector
        return tuple(each for each in product(*states) if each.count(Y) % 2 == 0)

    def request(self, loops: int, dimension: int, *, shifts_mass: bool = False) -> Request:
        spectrum = Spectrum.of(Parameters(masses={TOP: 0.0}))
        theory = Theory(spectrum, (Z, W, HIGGS), self.loop_fermions, dimension, self._model)
        return exact_request(theory, Process(self.fields[:2], self.fields[2:]), 1, "QCD", loops, shifts_mass)

    @cached_property
    def _model(self) -> Model:
        if self.source is Source.OPERATOR:
            return heft()
        flavour = _LOOP_QUARK if self.source is Source.SINGLET else _QUARK
        return with_one_current(-flavour, flavour, self.fields[-1])
