"""The front door: a process with its parameters."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Floats
from ol2loop._base.checks import one_of, positive_number, whole_number
from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_RANDOM_POINTS
from ol2loop._base.memo import memoised
from ol2loop._base.threads import Tick, available_cores, ignore
from ol2loop._integrals.families.family import Families
from ol2loop._interpreter.reference import Reference
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._kernels.status import LEG, Status
from ol2loop._model.parameters import Parameters
from ol2loop._model.process import Process
from ol2loop._phase_space.sampling import uniform_points
from ol2loop._plan.request.electroweak_orders import check_electroweak
from ol2loop._plan.request.request import Request, Weighting
from ol2loop._plan.request.selection import Orders
from ol2loop._terms.term import Term

from . import arguments
from .batch import Batch
from .defaults import Setup
from .domain import Domain
from .engine import Engine
from .low_energy import LOWEST_S, HighEnergyBatch, MissingMasses, missing_masses, squared_energies
from .msbar_counterterms import CountertermPlans
from .rescue import Method, Rescue, blank_noise
from .results import Counterterms, IOperator, LegFactor, LoopSquared, Virtual

_MOST_DRAWS = 1000  # for one point off the peaks
Result = TypeVar("Result", Virtual, LoopSquared)


class Amplitude:
    """A process, such as "g g -> t t~" or "21 21 -> 6 -6", with one or two incoming legs.

    `order_ew` is the power of α in the squared lowest order, interferences included; by default the lowest there is.
    `correction` is "QCD", "QED" or "EW"; by default QCD if a leg has colour, and else QED, but EW where those would be
    incomplete, empty or refused. Resonances get their measured widths, and legs the masses without which there would be
    no process, unless the `parameters` give them; a leg has no width. `loop_fermions` are the flavours on closed loops:
    by default the six quarks, for QED the charged leptons too, and for EW all. `exclude` bans particles from all
    internal lines. Particles are given by PDG code or by name. One-loop tensor integrals come from `reduction`:
    "recursive", "collier" or "on-the-fly". The first and the last take their `scalars` from "collier" or "oneloop". A
    point whose estimated error is above `target_accuracy` is redone in other ways, at last in quadruple precision; None
    turns that off. A batch, or the terms of a large two-loop point, are spread over `threads`, which changes no bit of
    a result. The default is OL2LOOP_THREADS, or else OMP_NUM_THREADS, or else the number of cores.

    Momenta are (E, px, py, pz) in GeV, incoming legs first, all energies positive. Methods take one point [legs, 4] or
    a batch [points, legs, 4], which adds a first axis to their results. A bad point raises an error that names it; with
    `on_error="mark"` it gives NaN, and the others are computed. A `precision` is "double", "double-double", "mpmath"
    (113 bits), or a number of bits for mpmath; all but the first give mpmath's numbers.

    A process is planned when it is first evaluated. An amplitude never changes, and threads may share it.
    """

    _rule = Setup

    def __init__(
        self,
        process: str | Process,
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
        parameters, self._process = arguments.parameters_of(parameters), Process.parse(process)
        self._setup = self._rule(
            self._process,
            parameters,
            None if order_ew is None else whole_number("order_ew", order_ew),
            None if correction is None else arguments.correction_of(correction, self._process),
            None if loop_fermions is None else arguments.fermions("loop_fermions", loop_fermions),
            arguments.species("exclude", () if exclude is None else exclude),
        )
        self._reduction, self._scalars = arguments.integrals_of(reduction, scalars)
        self._is_default_reduction = not (reduction or scalars or os.environ.get("OL2LOOP_REDUCTION"))
        self._threads = arguments.threads_of(threads)
        self._target = arguments.target_of(target_accuracy)
        arguments.check_size(self._process, 0)
        if 1 in (len(self._process.incoming), len(self._process.outgoing)):
            arguments.check_phase_space(self._process, self._setup.massive)

    @property
    def process(self) -> str:
        """The process, spelt in the standard way."""
        return str(self._process)

    @property
    def parameters(self) -> Parameters:
        """Those in use, with all that the process has added to the given ones."""
        return self._setup.parameters

    @property
    def order_ew(self) -> int:
        return self._engine.request(0).order_ew

    @property
    def correction(self) -> str:
        return self._setup.correction

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        return self._setup.loop_fermions

    @property
    def exclude(self) -> tuple[int, ...]:
        return self._setup.excluded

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
        incoming or outgoing leg, √s is its mass, whatever `sqrt_s` says. Points on the peak of a particle that is
        also a leg are left out, since they would be refused.
        """
        if whole_number("the number of points", count) > MAX_RANDOM_POINTS:
            raise InputError(f"{count} points are past the limit of {MAX_RANDOM_POINTS:,} a call")
        seeds = np.random.SeedSequence(None if seed is None else whole_number("the seed", seed))
        energy, draws = self._energy(sqrt_s), count
        self._check_energy(energy**2, has_loops=False)
        while True:
            points = uniform_points(draws, energy, *self._sides(), np.random.default_rng(seeds))
            if not self._setup.peaks:
                return points
            points = points.compress(Batch(points, self._domain, marks=True).codes % LEG != Status.ON_A_PEAK, axis=0)
            if len(points) >= count:
                return points[:count]
            if draws > _MOST_DRAWS * (len(points) + 1):
                raise InputError(
                    f"at sqrt_s = {energy:g} GeV the points of {self.process} lie on the peak of a particle that is "
                    f"also a leg, and so has no width: add the decay of that leg to the process"
                )
            draws = int(1.1 * draws * (count + 1) / (len(points) + 1)) + 1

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

    def virtual(self, points: ArrayLike, *, on_error: str = "raise", progress: Tick = ignore) -> Virtual:
        """The renormalised one-loop correction. A point that no method gets right is flagged, not refused.

        `progress` is told how many points are done, with the part of the one under way.
        """
        return self._one_loop(Virtual, Weighting.BORN, points, on_error, progress=progress)

    def loop_squared(self, points: ArrayLike, *, on_error: str = "raise", progress: Tick = ignore) -> LoopSquared:
        """The square of the renormalised one-loop amplitude. `LoopSquared` says what that is if it has poles."""
        return self._one_loop(LoopSquared, Weighting.REAL, points, on_error, progress=progress)

    def i_operator(self, points: ArrayLike, *, on_error: str = "raise") -> IOperator:
        """The integrated dipoles of Catani, Dittmaier, Seymour and Trócsányi, for the amplitude's correction."""
        batch = self._batch(points, on_error, has_loops=True)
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
        return self._at(2)._msbar.at(self._single("counterterms", point).points[0], None, self.threads)

    def leg_factors(self) -> tuple[LegFactor, ...]:
        """For each leg, the Z^(-1/2) that takes an amputated MS-bar amplitude on shell, in a massless theory."""
        return self._at(2)._msbar.leg_factors()

    def families(self, loops: int = 2, part: str = "irreducible") -> Families:
        """The integral families that hold the terms of `integrands`."""
        request = self._request(loops, part)
        return Families(request, self._engine.evaluator(request).plan, partial(self._terms_at, request))

    def __repr__(self) -> str:
        return f"<Amplitude {self.process}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._arguments()), ()

    def _arguments(self) -> dict[str, Any]:
        """Those that were given, or that came from the environment."""
        return {
            "process": self.process,
            "parameters": self._setup.given,
            "order_ew": self._setup.given_order,
            "correction": self._setup.given_correction,
            "loop_fermions": self._setup.given_fermions,
            "exclude": self.exclude,
            "reduction": self._reduction,
            "scalars": self._scalars,
            "target_accuracy": self._target,
            "threads": self._threads,
        }

    def _at(self, loops: int) -> "Amplitude":
        """Electroweak loops end at one, so by default two loops are those of QCD or QED."""
        is_plain = loops == 2 and self._setup.given_correction is None and self.correction == "EW"
        return self._plain if is_plain else self

    @cached_property
    def _plain(self) -> "Amplitude":
        plain = {"correction": arguments.correction_of(None, self._process), "parameters": self.parameters}
        return type(self)(**self._arguments() | plain)

    @cached_property
    def _masses(self) -> list[float]:
        return self._process.masses(self._setup.massive)

    @cached_property
    def _engine(self) -> Engine:
        return Engine(self._setup.request, self.parameters)

    @cached_property
    def _domain(self) -> Domain:
        return Domain(self._process, self._masses, self._setup.peaks)

    @cached_property
    def _msbar(self) -> CountertermPlans:
        if (request := self._request(2, "all")).is_electroweak:
            check_electroweak(request, self.parameters)
        Orders(request).check_correction()
        return CountertermPlans(self._engine)

    def _request(self, loops: int, part: str) -> Request:
        part = arguments.part_of(loops, part)
        arguments.check_size(self._process, loops)
        return self._at(loops)._engine.request(loops, part=part)

    @cached_property
    def _has_born(self) -> bool:
        return not Orders(self._engine.request(0)).is_loop_induced()

    @memoised
    def _rescue(self, weighting: Weighting) -> Rescue:
        arguments.check_size(self._process, 1)
        return Rescue(self._engine, weighting, self._reduction, self._scalars, self._target)

    def _evaluator(self, request: Request, precision: str | int) -> Evaluator | Reference:
        if isinstance(bits := arguments.precision_of(precision), int):
            return Reference(self._engine.evaluator(request).plan, request, self.parameters, bits)
        return (self._engine if bits == "double" else self._engine.precise()).evaluator(request)

    def _batch(
        self, points: ArrayLike, on_error: str = "raise", threads: int | None = None, *, has_loops: bool = False
    ) -> Batch:
        marks = one_of("on_error", on_error, "raise", "mark") == "mark"
        if reason := self._missing_masses(has_loops).refusal:
            return HighEnergyBatch(reason, points, self._domain, marks=marks, threads=threads or self.threads)
        return Batch(points, self._domain, marks=marks, threads=threads or self.threads)

    @memoised
    def _missing_masses(self, has_loops: bool) -> MissingMasses:
        if len(self._process.incoming) == 1:  # a light particle's decay takes the masses that it needs
            return MissingMasses("", "")
        return missing_masses(self._setup, has_loops=has_loops)

    def _check_energy(self, s: float, *, has_loops: bool) -> None:
        if 0 < s < LOWEST_S and (reason := self._missing_masses(has_loops).refusal):
            raise InputError(reason)

    def _single(self, method: str, point: ArrayLike) -> Batch:
        if not (batch := self._batch(point, has_loops=True)).is_single:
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
        if whole_number("emitter", emitter) not in (legs := self._process.emitters):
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
        progress: Tick = ignore,
    ) -> Result:
        arguments.check_size(self._process, 1)
        if not callable(progress):
            raise InputError(f"progress must be a function of one number, not {progress!r}")
        batch, rescue = self._batch(points, on_error, has_loops=True), self._rescue(weighting)
        results = batch.evaluated(partial(rescue.evaluate, couplings=couplings), progress)
        blank_noise(results, batch.codes)
        results["accuracy"][np.isnan(results["accuracy"])] = np.inf
        labels = np.array([*(method.label for method in Method), ""], object)
        texts = {
            "method": labels[np.nan_to_num(results["method"], nan=-1).astype(int)],
            "problem": np.full(len(results), "", object),
        }
        for index in np.flatnonzero(batch.codes).tolist():
            was_tried = batch.codes[index] in (Status.INTEGRAL_FAILED, Status.IMPRECISE, Status.NO_DIGIT)
            problem = batch.problem(index)
            texts["problem"][index] = problem + rescue.shortfall() if was_tried else problem
        if flag := self._missing_masses(True).flag:
            texts["problem"][(squared_energies(batch.points) < LOWEST_S) & (texts["problem"] == "")] = flag
        names = [field.name for field in fields(kind)]
        return kind(**{name: batch.shaped(texts[name] if name in texts else results[name].copy()) for name in names})
