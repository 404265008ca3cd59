"""Self-energies and vertex functions: the machinery of amplitudes, with legs that are off shell."""

import warnings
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
from ol2loop._terms.propagators import DistinctPropagators
from ol2loop._terms.term import Term

from . import arguments
from .bound_plans import BoundPlans
from .counterterm_plans import CountertermPlans, off_poles, tree_value
from .results import CAVEAT, Counterterms, Laurent

MAX_LEGS = 4
_POLE_TOLERANCE = 1e-9  # A pole has cancelled if it is below this share of the largest of its parts.


class GreenFunction:
    """The sum iΓ of the diagrams with two to four off-shell legs, such as a self-energy or a vertex function.

    iΓ is a tensor with colour, Lorentz and Dirac indices. Each method contracts it with a tensor of your choice, and
    gives the number Σ weights × iΓ. All methods take these two arguments:

    - `momenta` is an array [legs, 4], in GeV. All momenta come in, so they add up to zero.
    - `weights` is an array of the shape `shape`. Its first axis runs over `colours`, and each leg with spin has one
      more axis. For a vector boson that is an upper Lorentz index. For an antifermion it is the row of a Dirac matrix,
      and for a fermion the column, in the basis of `gamma`.

    Args:
        legs: The particles, all taken as incoming, such as "g g" or "e+ e- a".
        parameters: The masses and couplings. By default they are those of `Parameters()`.
        correction: "QCD" or "QED", as for `Amplitude`. The gluon or the photon is then the only boson inside.
        loop_fermions: The fermions that run in closed loops, as for `Amplitude`.
        connected: By default the diagrams are one-particle irreducible. If True, all other connected diagrams are
            added, including corrections on the legs, and only the tree propagators of the legs are taken off.

    Raises:
        InputError: If the legs break a conservation law or form no colour singlet, or if ol2loop lacks their
            counterterms.
    """

    gamma = read_only(GAMMA_UPPER.copy())
    """[μ, row, column]: the Dirac matrices γ^μ, in the basis that the weights refer to."""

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
        if correction == "QED" and (unsupported := {GLUON, W} & set(map(abs, process.fields))):
            raise InputError(f"ol2loop has no QED counterterms for a Green function with {name_of(min(unsupported))}")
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
        self._plans = BoundPlans(Request(theory, diagrams, Output(Weighting.HELICITY)), self._parameters)
        self._counterterm_plans, self._threads = (
            CountertermPlans(self._plans),
            arguments.threads_of(None) or available_cores(),
        )
        self._options: dict[str, Any] = {"correction": correction, "loop_fermions": fermions, "connected": connected}
        self._flows = trace_basis(process.fields)
        if not self._flows:
            raise InputError(f"{process} has no colour singlet")

    @property
    def colours(self) -> tuple[str, ...]:
        """The colour structures, such as "(T2)_0,1" or "Tr(T0 T1 T2)", with the legs counted from 0."""
        return tuple(map(_colour_text, self._flows))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `weights`: the number of colour structures, then 4 for each leg with spin."""
        return len(self._flows), *(4 for code in self._process.fields if particle(code).spin is not Spin.SCALAR)

    def tree(self, momenta: ArrayLike, weights: ArrayLike) -> complex:
        """Σ weights × iΓ at tree level. For two legs this is 0, because the inverse propagator is not counted."""
        point, given = self._checked(momenta, weights)
        return tree_value(self._plans.evaluator(self._plans.request(0)), point, given)

    def integrands(self, momenta: ArrayLike, weights: ArrayLike, loops: int = 2) -> list[Term]:
        """The terms of the bare integrand with one or two `loops`, including the reducible ones.

        The terms add up to a complex number and not to an interference, so use `contract` with `real=False`.
        """
        request = self._plans.request(loops).with_diagrams(part=arguments.part_of(loops, "all"))
        with off_poles():
            return list(self._plans.evaluator(request).terms(*self._checked(momenta, weights), self._threads))

    def counterterms(self, momenta: ArrayLike, weights: ArrayLike) -> Counterterms:
        """The counterterm amplitudes that renormalise the bare terms, as for `Amplitude` but complex.

        Warns:
            UserWarning: If the renormalised sum would lack a rational term of infrared origin that shows no pole.
        """
        counterterms = self._counterterm_plans.at(*self._checked(momenta, weights), self._threads)
        if self._massive_flavours and (problem := self._missing_rational_term(self.integrands(momenta, weights))):
            warnings.warn(problem, stacklevel=2)
        return counterterms

    def renormalised(
        self, momenta: ArrayLike, weights: ArrayLike, loops: int = 2, integrals: Integrals | None = None
    ) -> Laurent:
        """The integrated bare terms plus their counterterms, in the MS-bar scheme.

        Args:
            momenta: [legs, 4]. The incoming momenta, in GeV.
            weights: The tensor with which iΓ is contracted.
            loops: The loop order, 1 or 2. Lower orders are not added.
            integrals: A function as for `contract`, which also sets the renormalisation scale. By default it is
                `TensorIntegrals(parameters.mu)`.

        Returns:
            The Laurent series {power of ε: coefficient}, through ε⁰.

        Raises:
            InputError: If an integral is not known, or the result would lack a rational term of infrared origin that
                shows no pole.

        Warns:
            UserWarning: If poles are left. They are infrared poles, unless an expansion was cut too early.
        """
        integrals = TensorIntegrals(self._parameters.mu) if integrals is None else integrals
        bare, (point, given) = self.integrands(momenta, weights, loops), self._checked(momenta, weights)
        if loops == 1:
            parts = [self._counterterm_plans.one_loop(point, given)]
        else:
            counterterms = self._counterterm_plans.at(point, given, self._threads)
            if problem := self._missing_rational_term(bare):
                raise InputError(problem)
            parts = [counterterms.ct02, counterterms.ct011, _contracted(counterterms.ct11, integrals)]
        parts.append(_contracted(bare, integrals))
        powers = range(min(power for part in parts for power in part), 1)
        total = {power: complex(sum(part.get(power, 0) for part in parts)) for power in powers}
        size = max(self._natural_size(point, given, loops), *(abs(part.get(k, 0)) for part in parts for k in powers))
        if any(abs(total[power]) > _POLE_TOLERANCE * size for power in powers[:-1]):
            problem = f"{self._process} has infrared poles here, unless an expansion was cut too early"
            warnings.warn(f"{problem}. {CAVEAT}", stacklevel=2)
        return total

    def __repr__(self) -> str:
        return f"<GreenFunction {self._process}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._options), (str(self._process), self._parameters)

    @property
    def _massive_flavours(self) -> list[int]:
        request = self._plans.request(2)
        return [code for code in request.theory.loop_fermions if request.theory.spectrum.mass_of(code)]

    def _missing_rational_term(self, terms: list[Term]) -> str:
        """The message for a function that lacks a rational term of infrared origin, or "" if it lacks none.

        A massive closed loop vanishes at zero momenta by gauge invariance, but with a four-dimensional numerator only
        up to order ε. If the other loop has 1/k⁴ there, its infrared pole turns that remainder into a finite term.
        """
        if not self._massive_flavours or not any(map(_has_massive_loop_beside_doubled_propagator, terms)):
            return ""
        return (
            f"a loop of the massive {' or '.join(map(name_of, self._massive_flavours))} gives {self._process} a "
            f"rational term of infrared origin here, which ol2loop does not have: leave it out of loop_fermions"
        )

    def _natural_size(self, point: Floats, weights: NDArray[np.complex128], loops: int) -> float:
        """The least size that poles are compared with, far below what the couplings and the dimension suggest.

        Without it, a function that vanishes and consists only of rounding errors would seem to have poles.
        """
        plan = self._plans.evaluator(
            self._plans.request(loops).with_diagrams(part=arguments.part_of(loops, "all"))
        ).plan
        fields, parameters = self._process.fields, self._parameters
        couplings = (4 * pi * parameters.alpha) ** plan.e_power * (4 * pi * parameters.alpha_s) ** plan.g_power
        scale = np.abs(point).max() or max(parameters.masses[code] for code in (Z, *self._massive_flavours))
        dimension = 4 - len(fields) - sum(code in FERMIONS for code in fields)
        return float(1e-4 * np.abs(weights).max() * sqrt(couplings) / (4 * pi) ** (2 * loops) * scale**dimension)

    def _checked(self, momenta: ArrayLike, weights: ArrayLike) -> tuple[Floats, NDArray[np.complex128]]:
        point = finite_array("momenta", momenta, float, (len(self._process.fields), 4))
        if np.abs(point.sum(axis=0)).max() > 1e-12 * np.abs(point).max():
            raise InputError(f"the momenta all come in, so they must add up to zero, not to {point.sum(axis=0)}")
        given = finite_array("weights", weights, complex, self.shape)
        pairs = sum(code in FERMIONS for code in self._process.fields)  # Taking each pair ψ̄ψ off the legs gives a sign.
        return point, (-1) ** pairs * given.reshape(-1, prod(self.shape[1:]))


def _has_massive_loop_beside_doubled_propagator(term: Term) -> bool:
    """Whether two of three chains are all massive, and the third has a massless propagator twice."""
    propagators = DistinctPropagators(term)
    is_massless = propagators.masses2 == 0
    chains, with_massless = (
        {*map(tuple, rows.tolist())} for rows in (propagators.routing, propagators.routing[is_massless])
    )
    return len(chains) == 3 and len(with_massless) == 1 and bool((propagators.multiplicities[is_massless] > 1).any())


def _contracted(terms: Iterable[Term], integrals: Integrals) -> Laurent:
    """The Laurent series of the terms, which must reach ε⁰."""
    series = contract(terms, integrals, real=False)
    if max(series, default=0) < 0:
        raise InputError("the integrals end too early: two loops are needed through ε⁰, and one loop through ε¹")
    return series


def _colour_text(flow: tuple[int, ...]) -> str:
    """Writes a colour structure out. `flow[leg]` is the next leg along its colour line, or NONE at the end of one."""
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
