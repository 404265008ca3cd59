"""Self-energies and vertex functions: the machinery of amplitudes, with legs that are off shell."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from math import pi, prod, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.arrays import Floats, read_only
from ol2loop._base.checks import finite_array
from ol2loop._base.errors import InputError
from ol2loop._base.threads import available_cores
from ol2loop._diagrams.colour import NONE
from ol2loop._diagrams.projections import trace_basis
from ol2loop._diagrams.trees import Connectivity
from ol2loop._integrals.analytic.tensors import TensorIntegrals
from ol2loop._model.dirac import GAMMA_UPPER
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import FERMIONS, GLUON, HIGGS, PHOTON, Spin, W, Z, name_of, particle
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._plan.request.request import Diagrams, Output, Request, Theory, Weighting
from ol2loop._renormalisation.groups import GROUPS
from ol2loop._terms.contraction import Integrals, contract
from ol2loop._terms.term import Term

from . import arguments
from .bound_plans import BoundPlans
from .msbar_counterterms import CountertermPlans, off_poles, tree_value
from .results import CAVEAT, Counterterms, Laurent

MAX_LEGS = 4
_CANCELLED = 1e-9  # a pole, relative to the largest of its parts


class GreenFunction:
    """The diagrams iΓ with two to four off-shell legs, such as "g g" or "e+ e- a". All legs come in.

    They are one-particle irreducible. `connected` adds all others, with corrections on the legs too, and takes off only
    the legs' tree propagators. `correction` and `loop_fermions` are as for `Amplitude`. The only boson inside is that
    of the correction.

    Each method gives Σ weights × iΓ. `weights` has the shape `shape`: an axis for `colours`, then one for each leg that
    has an index. For a vector that is an upper Lorentz index. For an antifermion it is the row of a Dirac matrix, and
    for a fermion the column, in the basis of `gamma`. `momenta` are [legs, 4], and add up to zero.
    """

    gamma = read_only(GAMMA_UPPER.copy())
    """[μ, row, column]: γ^μ."""

    def __init__(
        self,
        legs: str,
        parameters: Parameters | None = None,
        *,
        correction: str | None = None,
        loop_fermions: Iterable[int | str] | None = None,
        connected: bool = False,
    ) -> None:
        self._parameters = arguments.parameters_of(parameters)
        self._process = process = Process.off_shell(legs, MAX_LEGS)
        correction = arguments.correction_of(correction, process)
        fermions, group = arguments.loop_fermions_of(loop_fermions, correction), GROUPS[correction]
        if correction == "QED" and (strange := {GLUON, W} & set(map(abs, process.fields))):
            raise InputError(f"ol2loop has no QED counterterms for a Green function with {name_of(min(strange))}")
        weak = [code for code in process.fields if abs(code) in (Z, W, HIGGS)]
        if correction == "QED" and weak and set(FERMIONS).isdisjoint(process.fields):
            raise InputError(
                f"{process} needs a counterterm of {name_of(weak[0])} on a closed fermion loop, which ol2loop lacks"
            )
        colourless = len(weak) + process.fields.count(PHOTON)
        order = len(process.fields) - 2 if correction == "QED" else colourless
        excluded = tuple(code for code in (GLUON, PHOTON, Z, W, HIGGS) if code != group.boson)
        connectivity = Connectivity.CONNECTED if connected else Connectivity.ONE_PARTICLE_IRREDUCIBLE
        theory = Theory(Spectrum.of(self._parameters), excluded, fermions)
        diagrams = Diagrams(process, order, loops=1, correction=correction, connectivity=connectivity)
        self._engine = BoundPlans(Request(theory, diagrams, Output(Weighting.HELICITY)), self._parameters)
        self._plans, self._threads = CountertermPlans(self._engine), arguments.threads_of(None) or available_cores()
        self._options: dict[str, Any] = {"correction": correction, "loop_fermions": fermions, "connected": connected}
        self._flows = trace_basis(process.fields)
        if not self._flows:
            raise InputError(f"{process} has no colour singlet")

    @property
    def colours(self) -> tuple[str, ...]:
        """The colour structures, such as "(T2)_0,1" or "Tr(T0 T1 T2)", with the legs counted from 0."""
        return tuple(map(_spelt, self._flows))

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self._flows), *(4 for code in self._process.fields if particle(code).spin is not Spin.SCALAR)

    def tree(self, momenta: ArrayLike, weights: ArrayLike) -> complex:
        """It is 0 for two legs: the inverse propagator is not counted."""
        point, given = self._checked(momenta, weights)
        return tree_value(self._engine.evaluator(self._engine.request(0)), point, given)

    def integrands(self, momenta: ArrayLike, weights: ArrayLike, loops: int = 2) -> list[Term]:
        """The bare terms, reducible ones too. They are as those of `Amplitude`, but no real part is meant."""
        request = self._engine.request(loops).with_diagrams(part=arguments.part_of(loops, "all"))
        with off_poles():
            return list(self._engine.evaluator(request).terms(*self._checked(momenta, weights), self._threads))

    def counterterms(self, momenta: ArrayLike, weights: ArrayLike) -> Counterterms:
        """It warns where the sum would lack a rational term although it has no pole."""
        counterterms = self._plans.at(*self._checked(momenta, weights), self._threads)
        if self._heavy and (problem := self._hidden_infrared(self.integrands(momenta, weights))):
            warnings.warn(problem, stacklevel=2)
        return counterterms

    def renormalised(
        self, momenta: ArrayLike, weights: ArrayLike, loops: int = 2, integrals: Integrals | None = None
    ) -> Laurent:
        """The MS-bar result of so many loops, as {power of ε: coefficient} through ε⁰.

        The `integrals` set the scale, and are by default `TensorIntegrals(parameters.mu)`. Poles that are left give a
        warning: they are infrared ones, unless an expansion was cut too early.
        """
        integrals = TensorIntegrals(self._parameters.mu) if integrals is None else integrals
        bare, (point, given) = self.integrands(momenta, weights, loops), self._checked(momenta, weights)
        if loops == 1:
            parts = [self._plans.one_loop(point, given)]
        else:
            counterterms = self._plans.at(point, given, self._threads)
            if problem := self._hidden_infrared(bare):
                raise InputError(problem)
            parts = [counterterms.ct02, counterterms.ct011, _through_finite(counterterms.ct11, integrals)]
        parts.append(_through_finite(bare, integrals))
        powers = range(min(power for part in parts for power in part), 1)
        total = {power: complex(sum(part.get(power, 0) for part in parts)) for power in powers}
        size = max(self._natural_size(point, given, loops), *(abs(part.get(k, 0)) for part in parts for k in powers))
        if any(abs(total[power]) > _CANCELLED * size for power in powers[:-1]):
            problem = f"{self._process} has infrared poles here, unless an expansion was cut too early"
            warnings.warn(f"{problem}. {CAVEAT}", stacklevel=2)
        return total

    def __repr__(self) -> str:
        return f"<GreenFunction {self._process}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._options), (str(self._process), self._parameters)

    @property
    def _heavy(self) -> list[int]:
        request = self._engine.request(2)
        return [code for code in request.theory.loop_fermions if request.theory.spectrum.mass_of(code)]

    def _hidden_infrared(self, terms: list[Term]) -> str:
        """A massive closed loop vanishes at zero momenta by gauge invariance, but in four dimensions only up to order
        ε. If the other loop has 1/k⁴ there, its infrared pole leaves a rational term."""
        for term in terms:
            chains: dict[tuple[int, ...], list[tuple[float, ...]]] = defaultdict(list)
            for routing, offset, mass2 in zip(term.routing.tolist(), term.offsets.tolist(), term.masses2, strict=True):
                chains[tuple(routing)] += [] if mass2 else [tuple(offset)]
            massless = sorted(chains.values(), key=len)
            if len(massless) == 3 and not massless[1] and len(set(massless[2])) < len(massless[2]):
                return (
                    f"a loop of the massive {' or '.join(map(name_of, self._heavy))} gives {self._process} a rational "
                    f"term of infrared origin here, which ol2loop does not have: leave it out of loop_fermions"
                )
        return ""

    def _natural_size(self, point: Floats, weights: NDArray[np.complex128], loops: int) -> float:
        """Far below what couplings and dimension suggest, for a function that vanishes and so is all rounding."""
        plan = self._engine.evaluator(
            self._engine.request(loops).with_diagrams(part=arguments.part_of(loops, "all"))
        ).plan
        fields, parameters = self._process.fields, self._parameters
        couplings = (4 * pi * parameters.alpha) ** plan.e_power * (4 * pi * parameters.alpha_s) ** plan.g_power
        scale = np.abs(point).max() or max(parameters.masses[code] for code in (Z, *self._heavy))
        dimension = 4 - len(fields) - sum(code in FERMIONS for code in fields)
        return float(1e-4 * np.abs(weights).max() * sqrt(couplings) / (4 * pi) ** (2 * loops) * scale**dimension)

    def _checked(self, momenta: ArrayLike, weights: ArrayLike) -> tuple[Floats, NDArray[np.complex128]]:
        point = finite_array("momenta", momenta, float, (len(self._process.fields), 4))
        if np.abs(point.sum(axis=0)).max() > 1e-12 * np.abs(point).max():
            raise InputError(f"the momenta all come in, so they must add up to zero, not to {point.sum(axis=0)}")
        given = finite_array("weights", weights, complex, self.shape)
        pairs = sum(code in FERMIONS for code in self._process.fields)  # taking a ψ̄ψ off the legs gives a sign
        return point, (-1) ** pairs * given.reshape(-1, prod(self.shape[1:]))


def _through_finite(terms: Iterable[Term], integrals: Integrals) -> Laurent:
    series = contract(terms, integrals, real=False)
    if max(series, default=0) < 0:
        raise InputError("the integrals end too early: two loops are needed through ε⁰, and one loop through ε¹")
    return series


def _spelt(flow: tuple[int, ...]) -> str:
    words, left = [], {leg for leg, after in enumerate(flow) if after != NONE}
    while left:
        line = [min(left - {*flow} or left)]
        while flow[line[-1]] not in (NONE, line[0]):
            line.append(flow[line[-1]])
        left -= {*line}
        is_trace = flow[line[-1]] != NONE
        generators = " ".join(f"T{leg}" for leg in (line if is_trace else line[1:-1]))
        ends = f"_{line[0]},{line[-1]}"
        words.append(f"Tr({generators})" if is_trace else f"({generators}){ends}" if generators else f"δ{ends}")
    return " ".join(words) or "1"
