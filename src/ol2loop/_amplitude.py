"""The front door: a process with its parameters."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as arguments
from ._counterterms import CountertermPlans
from ._engine import Engine
from ._errors import InputError
from ._families.family import Families
from ._kernels.evaluator import Evaluator
from ._kernels.status import Status
from ._memo import memoised
from ._model.parameters import Parameters, positive_number
from ._model.process import Process
from ._model.spectrum import Spectrum
from ._phase_space.batch import Batch
from ._phase_space.domain import Domain, Floats
from ._phase_space.sampling import uniform_points
from ._plan.electroweak import as_mixed, check_electroweak
from ._plan.request import Request, Weighting
from ._plan.selection import Orders
from ._precision.reference import Reference
from ._rescue import Method, Rescue
from ._results import Counterterms, IOperator, LegFactor, LoopSquared, Virtual
from ._term import Term
from ._threads import available_cores

MAX_POINTS = 10**8
Result = TypeVar("Result", Virtual, LoopSquared)


class Amplitude:
    """A process, such as "g g -> t t~" or "21 21 -> 6 -6", with one or two incoming legs.

    `order_ew` is the power of α in the squared lowest order, interferences included; by default the lowest there is.
    `correction` is "QCD", "QED" or "EW"; by default QCD if a leg has colour, and else QED. `loop_fermions` are the
    flavours on closed loops: by default the six quarks, for QED the charged leptons too, and for EW all. `exclude` bans
    particles from all internal lines. Particles are given by PDG code or by name. One-loop tensor integrals come from
    `reduction`: "recursive", "collier" or "on-the-fly". The first and the last take their `scalars` from "collier" or
    "oneloop". A point whose estimated error is above `target_accuracy` is redone in other ways, at last in quadruple
    precision; None turns that off. A batch, or the terms of a large two-loop point, are spread over `threads`, which
    changes no bit of a result. The default is OL2LOOP_THREADS, or else OMP_NUM_THREADS, or else the number of cores.

    Momenta are (E, px, py, pz) in GeV, incoming legs first, all energies positive. Methods take one point [legs, 4] or
    a batch [points, legs, 4], which adds a first axis to their results. A bad point raises an error that names it; with
    `on_error="mark"` it gives NaN, and the others are computed. A `precision` is "double", "double-double", "mpmath"
    (113 bits), or a number of bits for mpmath; all but the first give mpmath's numbers.

    A process is planned when it is first evaluated. An amplitude never changes, and threads may share it.
    """

    _threads: int | None = None  # for pickles that lack these
    _is_default_reduction = False

    def __init__(
        self,
        process: str,
        parameters: Parameters | None = None,
        *,
        order_ew: int | None = None,
        correction: str | None = None,
        loop_fermions: Iterable[int | str] | None = None,
        exclude: Iterable[int | str] | None = (),
        reduction: str | None = None,
        scalars: str | None = None,
        target_accuracy: float | None = 1e-8,
        threads: int | None = None,
    ) -> None:
        self._parameters = arguments.parameters_of(parameters)
        self._process = Process.parse(process)
        self._masses = self._process.masses(self._parameters)
        self._given_order = None if order_ew is None else arguments.whole_number("order_ew", order_ew)
        self._correction = arguments.correction_of(correction, self._process)
        self._exclude = arguments.species("exclude", () if exclude is None else exclude)
        self._loop_fermions = arguments.loop_fermions_of(loop_fermions, self._correction)
        self._reduction, self._scalars = arguments.integrals_of(reduction, scalars)
        self._is_default_reduction = not (reduction or scalars or os.environ.get("OL2LOOP_REDUCTION"))
        self._threads = arguments.threads_of(threads)
        self._target = arguments.target_of(target_accuracy)
        arguments.check_size(self._process, 0)
        arguments.check_legs(self._process, self._parameters)

    @property
    def process(self) -> str:
        """The process, spelt in the standard way."""
        return str(self._process)

    @property
    def parameters(self) -> Parameters:
        return self._parameters

    @property
    def order_ew(self) -> int:
        return self._engine.request(0).order_ew

    @property
    def correction(self) -> str:
        return self._correction

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        return self._loop_fermions

    @property
    def exclude(self) -> tuple[int, ...]:
        return self._exclude

    @property
    def threads(self) -> int:
        return self._threads or available_cores()

    @property
    def is_loop_induced(self) -> bool:
        """Whether there is no Born at this order, so that `loop_squared` is the lowest order."""
        return not self._has_born

    def random_points(self, count: int, sqrt_s: float = 1000.0, seed: int | None = None) -> Floats:
        """[count, legs, 4], uniform in phase space, in the centre-of-mass frame with the beams along z.

        A seed gives the same first points for every count; without one the points are new each time. With a single
        incoming or outgoing leg, √s is its mass, whatever `sqrt_s` says.
        """
        if arguments.whole_number("the number of points", count) > MAX_POINTS:
            raise InputError(f"{count} points are past the limit of {MAX_POINTS:,} a call")
        generator = np.random.default_rng(None if seed is None else arguments.whole_number("the seed", seed))
        return uniform_points(count, self._energy(sqrt_s), *self._sides(), generator)

    def tree(self, points: ArrayLike, *, on_error: str = "raise", precision: str | int = "double") -> Any:
        """Σ|M0|², averaged over incoming helicities and colours, and over the order of identical outgoing particles."""
        precision = arguments.precision_of(precision)
        batch = self._batch(points, on_error, threads=None if precision == "double" else 1)
        values = batch.tree_level(lambda clean: self._engine.born().trees(clean)[:, 0])
        if precision != "double":  # the poles are known by now
            values = batch.tree_level(
                lambda clean: self._evaluator(self._engine.request(0), precision).trees(clean)[:, 0]
            )
        return batch.shaped(values)

    def virtual(self, points: ArrayLike, *, on_error: str = "raise") -> Virtual:
        """The renormalised one-loop correction. A point that no method gets right is flagged, not refused."""
        return self._one_loop(Virtual, Weighting.BORN, points, on_error)

    def loop_squared(self, points: ArrayLike, *, on_error: str = "raise") -> LoopSquared:
        """The square of the renormalised one-loop amplitude. `LoopSquared` says what that is if it has poles."""
        return self._one_loop(LoopSquared, Weighting.REAL, points, on_error)

    def i_operator(self, points: ArrayLike, *, on_error: str = "raise") -> IOperator:
        """The integrated dipoles of Catani, Dittmaier, Seymour and Trócsányi, for the amplitude's correction."""
        batch = self._batch(points, on_error)
        finite, ir1, ir2 = map(batch.shaped, batch.tree_level(self._engine.i_operator).T)
        return IOperator(finite=finite, ir1=ir1, ir2=ir2)

    def colour_correlations(self, points: ArrayLike, *, on_error: str = "raise") -> Floats:
        """[legs, legs]: <M0| T_i·T_j |M0>, averaged as `tree` is."""
        return self._matrices(lambda clean: self._engine.colour_correlations(clean), points, on_error)

    def charge_correlations(self, points: ArrayLike, *, on_error: str = "raise") -> Floats:
        """[legs, legs]: Q_i Q_j × `tree`, with all legs taken as incoming."""
        return self._matrices(lambda clean: self._engine.charge_correlations(clean), points, on_error)

    def spin_correlations(self, points: ArrayLike, emitter: int, *, on_error: str = "raise") -> Floats:
        """[4, 4]: B^μν for a gluon or photon, counted from 0. -g_μν B^μν is `tree`, and B^0ν = 0."""
        leg = self._emitter(emitter)
        return self._matrices(lambda clean: self._engine.spin_correlations(clean, leg), points, on_error)

    def spin_colour_correlations(self, points: ArrayLike, emitter: int, *, on_error: str = "raise") -> Floats:
        """[legs, 4, 4]: B^μν with T_emitter·T_j, for each leg j."""
        leg = self._emitter(emitter)
        return self._matrices(lambda clean: self._engine.spin_colour_correlations(clean, leg), points, on_error)

    def integrands(
        self, point: ArrayLike, loops: int = 2, part: str = "irreducible", *, precision: str | int = "double"
    ) -> Iterator[Term]:
        """The terms of the Born-loop interference at one point, in the same order for every point.

            (1/N) Σ 2 Re(M0* M_L) = Re Σ_terms ∫ Π_l d^Dq_l / (2π)^D  U(q) / Π_e D_e

        They are built as they are asked for, so memory stays bounded; a term that is kept stays valid. At two loops
        `part` is "irreducible", "reducible" or "all"; at one loop the first and the last are the same.
        """
        return self._terms_at(self._request(loops, part), point, arguments.precision_of(precision))[1]

    def counterterms(self, point: ArrayLike) -> Counterterms:
        """The MS-bar counterterm amplitudes that go with `integrands(point, part="all")`, interfered in the same way.

        They are amputated, and lack the rational terms of infrared origin, which nobody knows how to generate. An
        amplitude with charged legs has infrared poles, so the sum is not its complete two-loop correction.
        """
        return self._msbar.at(self._single("counterterms", point).points[0], None, self.threads)

    def leg_factors(self) -> tuple[LegFactor, ...]:
        """For each leg, the Z^(-1/2) that takes an amputated MS-bar amplitude on shell, in a massless theory."""
        return self._msbar.leg_factors()

    def families(self, loops: int = 2, part: str = "irreducible") -> Families:
        """The integral families that hold the terms of `integrands`."""
        request = self._request(loops, part)
        return Families(request, self._engine.evaluator(request).plan, partial(self._terms_at, request))

    def __repr__(self) -> str:
        return f"<Amplitude {self.process}>"

    def __getstate__(self) -> dict[str, Any]:
        bound = "_engine", "_rescue", "_msbar", "_domain"
        return {name: value for name, value in vars(self).items() if name not in bound}

    @cached_property
    def _engine(self) -> Engine:
        fermions = tuple(code for code in self._loop_fermions if code not in self._exclude)

        def request(order: int) -> Request:
            spectrum = Spectrum.of(self._parameters)
            return Request(self._process, spectrum, self._exclude, order, 1, self._correction, fermions)

        order = Orders(request(0)).default() if self._given_order is None else self._given_order
        is_mixed = self._given_order is not None and Orders(request(order)).is_above_lowest_born()
        return Engine(as_mixed(request(order)) if is_mixed else request(order), self._parameters)

    @cached_property
    def _domain(self) -> Domain:
        return Domain(self._process, self._masses)

    @cached_property
    def _msbar(self) -> CountertermPlans:
        if (request := self._request(2, "all")).is_electroweak:
            check_electroweak(request, self._parameters)
        Orders(request).check_correction()
        return CountertermPlans(self._engine)

    def _request(self, loops: int, part: str) -> Request:
        part = arguments.part_of(loops, part)
        arguments.check_size(self._process, loops)
        return self._engine.request(loops, part=part)

    @cached_property
    def _has_born(self) -> bool:
        return not Orders(self._engine.request(0)).is_loop_induced()

    @memoised
    def _rescue(self, weighting: Weighting) -> Rescue:
        request = self._request(1, "all")
        if weighting is not Weighting.BORN and Orders(request).omits_weak_loops():
            problem = f"{self.process} also has weak loops of this order, which a QED correction leaves out"
            warnings.warn(f"{problem}: use correction='EW', or exclude Z, W and H if that is meant", stacklevel=4)
        return Rescue(self._engine, weighting, self._reduction, self._scalars, self._target)

    def _evaluator(self, request: Request, precision: str | int) -> Evaluator | Reference:
        if isinstance(bits := arguments.precision_of(precision), int):
            return Reference(self._engine.evaluator(request).plan, request, self._parameters, bits)
        return (self._engine if bits == "double" else self._engine.precise()).evaluator(request)

    def _batch(self, points: ArrayLike, on_error: str = "raise", threads: int | None = None) -> Batch:
        marks = arguments.one_of("on_error", on_error, "raise", "mark") == "mark"
        return Batch(points, self._domain, marks=marks, threads=threads or self.threads)

    def _single(self, method: str, point: ArrayLike) -> Batch:
        if not (batch := self._batch(point)).is_single:
            shape = list(batch.points.shape)
            raise InputError(f"{method} takes one point of shape {shape[1:]}, not {shape}")
        return batch

    def _sides(self) -> tuple[list[float], list[float]]:
        return self._masses[: len(self._process.incoming)], self._masses[len(self._process.incoming) :]

    def _energy(self, sqrt_s: float) -> float:
        energy = next((side[0] for side in self._sides() if len(side) == 1), positive_number("sqrt_s", sqrt_s))
        if energy <= (threshold := max(sum(side) for side in self._sides() if len(side) > 1)):
            raise InputError(f"sqrt_s = {energy:g} GeV is not above the threshold of {self.process}, {threshold:g} GeV")
        return energy

    def _terms_at(
        self, request: Request, point: ArrayLike, precision: str | int = "double"
    ) -> tuple[Floats, Iterator[Term]]:
        """The momenta as they are used, all taken as incoming, and the terms."""
        batch = self._single("integrands", point)
        evaluator, (clean,) = self._engine.evaluator(request), batch.points
        in_double = evaluator.terms(clean, threads=self.threads)
        terms = in_double if precision == "double" else self._evaluator(request, precision).terms(clean)

        def finite_terms() -> Iterator[Term]:
            try:
                if precision != "double":  # mpmath would take a denominator that is all rounding at its word
                    deque(in_double, maxlen=0)
                yield from terms
            except FloatingPointError:
                raise InputError(batch.problem(0, Status.ON_A_POLE)) from None

        return batch.points[0] * np.array(self._process.inflow)[:, None], finite_terms()

    def _emitter(self, emitter: int) -> int:
        if arguments.whole_number("emitter", emitter) not in (legs := self._process.emitters):
            raise InputError(f"an emitter is an unpolarised gluon or photon, counted from 0: {self.process} has {legs}")
        return int(emitter)

    def _matrices(self, compute: Callable[[Floats], Floats], points: ArrayLike, on_error: str) -> Floats:
        batch = self._batch(points, on_error)
        return np.asarray(batch.shaped(batch.tree_level(compute)))

    def _one_loop(
        self,
        kind: type[Result],
        weighting: Weighting,
        points: ArrayLike,
        on_error: str,
        couplings: dict[str, float] | None = None,
    ) -> Result:
        arguments.check_size(self._process, 1)
        batch, rescue = self._batch(points, on_error), self._rescue(weighting)
        results = batch.evaluated(partial(rescue.evaluate, couplings=couplings))
        results["accuracy"][np.isnan(results["accuracy"])] = np.inf
        labels = np.array([*(method.label for method in Method), ""], object)
        texts = {
            "method": labels[np.nan_to_num(results["method"], nan=-1).astype(int)],
            "problem": np.full(len(results), "", object),
        }
        for index in np.flatnonzero(batch.codes).tolist():
            was_tried = batch.codes[index] in (Status.INTEGRAL_FAILED, Status.IMPRECISE)
            texts["problem"][index] = batch.problem(index) + rescue.shortfall() * was_tried
        names = [field.name for field in fields(kind)]
        return kind(**{name: batch.shaped(texts[name] if name in texts else results[name].copy()) for name in names})
