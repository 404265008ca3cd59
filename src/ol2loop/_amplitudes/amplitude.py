"""The front door: a process with its parameters."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Floats
from ol2loop._base.checks import whole_number
from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_RANDOM_POINTS
from ol2loop._base.threads import Tick, ignore
from ol2loop._integrals.families.family import Families
from ol2loop._model.parameters import Parameters
from ol2loop._model.process import Process
from ol2loop._plan.request.request import Request
from ol2loop._terms.term import Term

from . import arguments
from .bound_process import BoundProcess, Numerics
from .defaults import ProcessDefinition
from .one_loop import one_loop
from .random_points import random_points
from .results import Counterterms, IOperator, LegFactor, LoopSquared, Virtual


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
        parameters, legs = arguments.parameters_of(parameters), Process.parse(process)
        definition = ProcessDefinition(
            legs,
            parameters,
            None if order_ew is None else whole_number("order_ew", order_ew),
            None if correction is None else arguments.correction_of(correction, legs),
            None if loop_fermions is None else arguments.fermions("loop_fermions", loop_fermions),
            arguments.species("exclude", () if exclude is None else exclude),
        )
        numerics = Numerics(
            *arguments.integrals_of(reduction, scalars),
            is_default_reduction=not (reduction or scalars or os.environ.get("OL2LOOP_REDUCTION")),
            threads=arguments.threads_of(threads),
            target_accuracy=arguments.target_of(target_accuracy),
        )
        self._bound = BoundProcess(definition, numerics)

    @property
    def process(self) -> str:
        """The process, spelt in the standard way."""
        return str(self._bound.process)

    @property
    def parameters(self) -> Parameters:
        """Those in use, with all that the process has added to the given ones."""
        return self._bound.parameters

    @property
    def order_ew(self) -> int:
        return self._bound.order_ew

    @property
    def correction(self) -> str:
        return self._bound.correction

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        return self._bound.definition.loop_fermions

    @property
    def exclude(self) -> tuple[int, ...]:
        return self._bound.definition.excluded

    @property
    def threads(self) -> int:
        return self._bound.threads

    @property
    def is_loop_induced(self) -> bool:
        """Whether there is no Born at this order, so that `loop_squared` is the lowest order."""
        return self._bound.is_loop_induced

    def random_points(self, count: int, sqrt_s: float = 1000.0, seed: int | None = None) -> Floats:
        """[count, legs, 4], uniform in phase space, in the centre-of-mass frame with the beams along z.

        A seed gives the same first points for every count; without one the points are new each time. With a single
        incoming or outgoing leg, √s is its mass, whatever `sqrt_s` says. Points on the peak of a particle that is
        also a leg are left out, since they would be refused.
        """
        if whole_number("the number of points", count) > MAX_RANDOM_POINTS:
            raise InputError(f"{count} points are past the limit of {MAX_RANDOM_POINTS:,} a call")
        seed = None if seed is None else whole_number("the seed", seed)
        return random_points(self._bound, int(count), sqrt_s, seed)

    def tree(self, points: ArrayLike, *, on_error: str = "raise", precision: str | int = "double") -> Any:
        """Σ|M0|², averaged over incoming helicities and colours, and over the order of identical outgoing particles."""
        return self._bound.tree(points, arguments.precision_of(precision), marks=arguments.marks(on_error))

    def virtual(self, points: ArrayLike, *, on_error: str = "raise", progress: Tick = ignore) -> Virtual:
        """The renormalised one-loop correction. A point that no method gets right is flagged, not refused.

        `progress` is told how many points are done, with the part of the one under way.
        """
        return one_loop(
            Virtual, self._bound, points, marks=arguments.marks(on_error), progress=arguments.progress_of(progress)
        )

    def loop_squared(self, points: ArrayLike, *, on_error: str = "raise", progress: Tick = ignore) -> LoopSquared:
        """The square of the renormalised one-loop amplitude. `LoopSquared` says what that is if it has poles."""
        return one_loop(
            LoopSquared, self._bound, points, marks=arguments.marks(on_error), progress=arguments.progress_of(progress)
        )

    def i_operator(self, points: ArrayLike, *, on_error: str = "raise") -> IOperator:
        """The integrated dipoles of Catani, Dittmaier, Seymour and Trócsányi, for the amplitude's correction."""
        batch = self._bound.batch(points, marks=arguments.marks(on_error), has_loops=True)
        finite, ir1, ir2 = map(batch.shaped, batch.tree_level(self._bound.plans.i_operator).T)
        return IOperator(finite=finite, ir1=ir1, ir2=ir2)

    def colour_correlations(self, points: ArrayLike, *, on_error: str = "raise") -> Floats:
        """[legs, legs]: <M0| T_i·T_j |M0>, averaged as `tree` is."""
        return self._matrices(lambda clean: self._bound.plans.colour_correlations(clean), points, on_error)

    def charge_correlations(self, points: ArrayLike, *, on_error: str = "raise") -> Floats:
        """[legs, legs]: Q_i Q_j × `tree`, with all legs taken as incoming."""
        return self._matrices(lambda clean: self._bound.plans.charge_correlations(clean), points, on_error)

    def spin_correlations(self, points: ArrayLike, emitter: int, *, on_error: str = "raise") -> Floats:
        """[4, 4]: B^μν for a gluon or photon, counted from 0. -g_μν B^μν is `tree`, and B^0ν = 0."""
        leg = self._emitter(emitter)
        return self._matrices(lambda clean: self._bound.plans.spin_correlations(clean, leg), points, on_error)

    def spin_colour_correlations(self, points: ArrayLike, emitter: int, *, on_error: str = "raise") -> Floats:
        """[legs, 4, 4]: B^μν with T_emitter·T_j, for each leg j."""
        leg = self._emitter(emitter)
        return self._matrices(lambda clean: self._bound.plans.spin_colour_correlations(clean, leg), points, on_error)

    def integrands(
        self, point: ArrayLike, loops: int = 2, part: str = "irreducible", *, precision: str | int = "double"
    ) -> Iterator[Term]:
        """The terms of the Born-loop interference at one point, in the same order for every point.

            (1/N) Σ 2 Re(M0* M_L) = Re Σ_terms ∫ Π_l d^Dq_l / (2π)^D  U(q) / Π_e D_e

        They are built as they are asked for, so memory stays bounded; a term that is kept stays valid. At two loops
        `part` is "irreducible", "reducible" or "all"; at one loop the first and the last are the same.
        """
        return self._bound.terms(self._request(loops, part), point, arguments.precision_of(precision))[1]

    def counterterms(self, point: ArrayLike) -> Counterterms:
        """The MS-bar counterterm amplitudes that go with `integrands(point, part="all")`, interfered in the same way.

        They are amputated, and lack the rational terms of infrared origin, which nobody knows how to generate. An
        amplitude with charged legs has infrared poles, so the sum is not its complete two-loop correction.
        """
        return self._bound.counterterm_plans.at(self._bound.single(point, "counterterms").points[0], None, self.threads)

    def leg_factors(self) -> tuple[LegFactor, ...]:
        """For each leg, the Z^(-1/2) that takes an amputated MS-bar amplitude on shell, in a massless theory."""
        return self._bound.counterterm_plans.leg_factors()

    def families(self, loops: int = 2, part: str = "irreducible") -> Families:
        """The integral families that hold the terms of `integrands`."""
        request = self._request(loops, part)
        return Families(request, self._bound.plans.evaluator(request).plan, partial(self._bound.terms, request))

    def __repr__(self) -> str:
        return f"<Amplitude {self.process}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._bound.as_given()), ()

    def _request(self, loops: int, part: str) -> Request:
        return self._bound.request(loops, arguments.part_of(loops, part))

    def _emitter(self, emitter: int) -> int:
        if whole_number("emitter", emitter) not in (legs := self._bound.process.emitters):
            raise InputError(f"an emitter is an unpolarised gluon or photon, counted from 0: {self.process} has {legs}")
        return int(emitter)

    def _matrices(self, compute: Callable[[Floats], Floats], points: ArrayLike, on_error: str) -> Floats:
        batch = self._bound.batch(points, marks=arguments.marks(on_error))
        return np.asarray(batch.shaped(batch.tree_level(compute)))


def bound_of(amplitude: Amplitude) -> BoundProcess:
    """The way in for the rest of ol2loop, which users do not need."""
    return amplitude._bound
