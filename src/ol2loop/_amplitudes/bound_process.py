"""A process, bound to its parameters, plans, kernels and one-loop integrals."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._base.threads import available_cores
from ol2loop._hard_functions.coverage.kinds import has_higgs_and_two
from ol2loop._interpreter.evaluator import MpmathEvaluator
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._kernels.status import Status
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import PHOTON, W
from ol2loop._plan.request.electroweak_orders import check_electroweak
from ol2loop._plan.request.request import Request, Weighting
from ol2loop._plan.request.selection import CouplingOrders
from ol2loop._terms.term import Term

from .arguments import check_phase_space, check_pole_masses, check_size, couplings_for
from .batch import Batch
from .bound_plans import BoundPlans
from .counterterm_plans import CountertermPlans
from .defaults import ProcessDefinition, plain_correction
from .hard.binding import BoundTables, tables_for
from .low_energy import LOWEST_S, HighEnergyBatch, MissingMasses, missing_masses
from .point_checker import PointChecker
from .rescue import Rescue


@dataclass(frozen=True)
class Numerics:
    """The options of `Amplitude` that say how to compute. `ProcessDefinition` says what to compute."""

    reduction: str
    scalars: str
    is_default_reduction: bool
    """Whether the user left the choice to ol2loop, so that a resumed scan may keep the reduction that it began with."""
    target_accuracy: float | None
    threads: int | None
    """None stands for all cores."""


class BoundProcess:
    """The object behind an `Amplitude`, with which the tools, the hosts and the command also compute.

    Its methods check points, but take all other arguments as checked. Each part is built when it is first needed and
    does not change afterwards, so threads may share it.
    """

    def __init__(self, definition: ProcessDefinition, numerics: Numerics) -> None:
        self.definition, self.numerics = definition, numerics
        self.process = definition.process
        check_size(self.process, 0)
        if 1 in (len(self.process.incoming), len(self.process.outgoing)):
            check_phase_space(self.process, definition.massive)

    @property
    def parameters(self) -> Parameters:
        return self.definition.parameters

    @property
    def correction(self) -> str:
        return self.definition.correction

    @property
    def order_ew(self) -> int:
        return self.definition.request.diagrams.order_ew

    @property
    def tree_power(self) -> int:
        """The powers of α and α_s in a squared tree, added up."""
        return self.definition.model.tree_power(len(self.process.fields))

    @property
    def threads(self) -> int:
        return self.numerics.threads or available_cores()

    @cached_property
    def is_loop_induced(self) -> bool:
        return CouplingOrders(self.request(0)).is_loop_induced()

    @cached_property
    def masses(self) -> list[float]:
        """The mass of each leg."""
        return self.process.masses(self.definition.massive)

    @property
    def sides(self) -> tuple[list[float], list[float]]:
        """The masses of the incoming legs, and those of the outgoing ones."""
        return self.masses[: len(self.process.incoming)], self.masses[len(self.process.incoming) :]

    @cached_property
    def plans(self) -> BoundPlans:
        return BoundPlans(self.definition.request, self.parameters)

    @cached_property
    def point_checker(self) -> PointChecker:
        return PointChecker(self.process, self.masses, self.definition.peaks)

    def as_given(self) -> dict[str, Any]:
        """The arguments of `Amplitude` that were given, or that came from the environment."""
        definition, numerics = self.definition, self.numerics
        return {
            "process": str(self.process),
            "parameters": definition.given,
            "model": definition.given_model,
            "order_ew": definition.given_order,
            "correction": definition.given_correction,
            "loop_fermions": definition.given_fermions,
            "exclude": definition.excluded,
            "reduction": numerics.reduction,
            "scalars": numerics.scalars,
            "target_accuracy": numerics.target_accuracy,
            "threads": numerics.threads,
        }

    def redefined(self, **changes: Any) -> "BoundProcess":
        """The process with other values in these fields of its definition. The defaults are chosen anew."""
        return BoundProcess(replace(self.definition, **changes), self.numerics)

    def at(self, loops: int) -> "BoundProcess":
        """The process with the correction that it has at so many loops.

        Electroweak corrections exist at one loop only. Where they are just the default, two loops take QCD or QED.
        H -> a a keeps its W loop, beside the quark loops that QCD corrects.
        """
        if loops == 2 and has_higgs_and_two(self.process, PHOTON) and self.definition.given_correction != "QED":
            return self._with_all_loops
        needs_plain = loops == 2 and self.definition.given_correction is None and self.correction == "EW"
        return self._with_plain_correction if needs_plain else self

    @cached_property
    def _with_plain_correction(self) -> "BoundProcess":
        return self.redefined(given=self.parameters, given_correction=plain_correction(self.process))

    @cached_property
    def _with_all_loops(self) -> "BoundProcess":
        return self.redefined(given_correction="QCD" if W in self.definition.excluded else "EW")

    def request(self, loops: int, part: str = "irreducible") -> Request:
        """The request for the squared Born, or for its interference with so many loops."""
        check_size(self.process, loops)
        return self.at(loops).plans.request(loops).with_diagrams(part=part)

    def evaluator(self, request: Request, precision: str | int) -> Evaluator | MpmathEvaluator:
        """The evaluator of a request. `precision` is "double", "double-double", or a number of bits for mpmath."""
        if isinstance(precision, int):
            return MpmathEvaluator(self.plans.evaluator(request).plan, request, self.parameters, precision)
        plans = self.plans if precision == "double" else self.plans.precise()
        return plans.evaluator(request)

    @memoised
    def rescue(self, weighting: Weighting) -> Rescue:
        """The one-loop methods, for the interference with the Born or for the squared loop."""
        check_size(self.process, 1)
        if not self.is_loop_induced:
            check_pole_masses(self.process, self.parameters)
        numerics = self.numerics
        return Rescue(self.plans, weighting, numerics.reduction, numerics.scalars, numerics.target_accuracy)

    @memoised
    def tables(self, scheme: str) -> BoundTables:
        """The tables of the hard function. A process that has none is refused."""
        check_size(self.process, 2)
        return tables_for(self.at(2).definition, scheme, has_given_fermions=self.definition.given_fermions is not None)

    @cached_property
    def counterterm_plans(self) -> CountertermPlans:
        """The plans of the MS-bar counterterms that go with two loops."""
        request = self.request(2, "all")
        if request.theory.model.operators:
            raise InputError('model="heft" has no MS-bar counterterms for two-loop integrands')
        if request.diagrams.is_electroweak:
            check_electroweak(request, self.parameters)
        CouplingOrders(request).check_correction()
        return CountertermPlans(self.at(2).plans)

    @memoised
    def missing_masses(self, has_loops: bool) -> MissingMasses:
        """What to say about points below the low energy, for trees alone or for loops too."""
        if len(self.process.incoming) == 1:  # the decay of a light particle has got the masses that it needs by default
            return MissingMasses("", "")
        return missing_masses(self.definition, has_loops=has_loops)

    def check_energy(self, s: float, *, has_loops: bool) -> None:
        """Refuses a squared energy at which fermions cannot be massless by default."""
        if 0 < s < LOWEST_S and (reason := self.missing_masses(has_loops).refusal):
            raise InputError(reason)

    def batch(
        self, points: ArrayLike, *, marks: bool = False, threads: int | None = None, has_loops: bool = False
    ) -> Batch:
        """Checks and cleans a user's points. A bad one raises an error, unless the batch `marks` them."""
        if reason := self.missing_masses(has_loops).refusal:
            return HighEnergyBatch(reason, points, self.point_checker, marks=marks, threads=threads or self.threads)
        return Batch(points, self.point_checker, marks=marks, threads=threads or self.threads)

    def single(self, point: ArrayLike, method: str) -> Batch:
        """Checks and cleans one point, and refuses several. The error names the public `method`."""
        batch = self.batch(point, has_loops=True)
        if not batch.is_single:
            shape = list(batch.points.shape)
            raise InputError(f"{method} takes one point of shape {shape[1:]}, not {shape}")
        return batch

    def tree(
        self,
        points: ArrayLike,
        precision: str | int = "double",
        *,
        alpha_s: ArrayLike | None = None,
        marks: bool = False,
    ) -> Any:
        """The squared Born."""
        batch = self.batch(points, marks=marks, threads=None if precision == "double" else 1)
        couplings = couplings_for(self.parameters, len(batch.points), alpha_s=alpha_s)
        values = batch.tree_level(lambda clean, own: self.plans.born().trees(clean, couplings=own)[:, 0], couplings)
        if precision != "double":  # the run in double precision has found the points on poles
            precise = self.evaluator(self.request(0), precision)
            values = batch.tree_level(lambda clean, own: precise.trees(clean, couplings=own)[:, 0], couplings)
        return batch.shaped(values)

    def terms(
        self, request: Request, point: ArrayLike, precision: str | int = "double"
    ) -> tuple[Floats, Iterator[Term]]:
        """The momenta as they are used, all taken as incoming, and the terms of the integrand."""
        batch = self.single(point, "integrands")
        (clean,) = batch.points
        in_double = self.plans.evaluator(request).terms(clean, threads=self.threads)
        terms = in_double if precision == "double" else self.evaluator(request, precision).terms(clean)

        def finite_terms() -> Iterator[Term]:
            try:
                # Only the run in double precision notices a pole. mpmath would divide by what rounding has left.
                if precision != "double":
                    deque(in_double, maxlen=0)
                yield from terms
            except FloatingPointError:
                raise InputError(batch.problem(0, Status.ON_A_POLE)) from None

        return clean * np.array(self.process.inflow)[:, None], finite_terms()
