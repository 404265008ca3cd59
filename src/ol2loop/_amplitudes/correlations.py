"""Correlations and the I-operator at a user's points: those of the Born, or else of the loop that induces a process."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Complexes, Floats
from ol2loop._base.threads import Tick
from ol2loop._kernels.evaluator import Couplings
from ol2loop._kernels.status import Status
from ol2loop._renormalisation.dipoles import charges_of

from .arguments import couplings_for
from .batch import Codes
from .bound_process import BoundProcess
from .resolved import ResolvedAmplitudes
from .results import IOperator


class Correlations:
    """The methods of `Amplitude` that insert an operator into the square of the lowest order."""

    def __init__(self, bound: BoundProcess) -> None:
        self._bound, self._plans = bound, bound.plans

    def colours(self, points: ArrayLike, alpha_s: ArrayLike | None, *, marks: bool) -> Floats:
        def of_loop(loop: Complexes, *_: Floats) -> Floats:
            return self._resolved.terms(loop, loop)[:, self._plans.pairs()]

        return self._at(points, self._plans.colour_correlations, of_loop, marks=marks, alpha_s=alpha_s)

    def charges(self, points: ArrayLike, alpha_s: ArrayLike | None, *, marks: bool) -> Floats:
        def of_loop(loop: Complexes, *_: Floats) -> Floats:
            charges = charges_of(self._bound.process)
            return self._resolved.terms(loop, loop)[:, 0, None, None] * np.outer(charges, charges)

        return self._at(points, self._plans.charge_correlations, of_loop, marks=marks, alpha_s=alpha_s)

    def spins(
        self, points: ArrayLike, emitter: int, alpha_s: ArrayLike | None, *, with_colours: bool, marks: bool
    ) -> Floats:
        def of_born(clean: Floats, couplings: Couplings) -> Floats:
            compute = self._plans.spin_colour_correlations if with_colours else self._plans.spin_correlations
            return compute(clean, couplings, emitter)

        def of_loop(loop: Complexes, clean: Floats, _: Couplings) -> Floats:
            tensors = self._resolved.spin_tensors(loop, loop, clean, emitter)
            return tensors[:, self._plans.pairs()[emitter] if with_colours else 0]

        return self._at(points, of_born, of_loop, marks=marks, alpha_s=alpha_s)

    def i_operator(
        self, points: ArrayLike, alpha_s: ArrayLike | None, mu: ArrayLike | None, *, marks: bool
    ) -> IOperator:
        def of_loop(loop: Complexes, clean: Floats, couplings: Couplings) -> Floats:
            return self._resolved.i_operator(loop, clean, couplings)

        series = self._at(points, self._plans.i_operator, of_loop, marks=marks, has_loops=True, alpha_s=alpha_s, mu=mu)
        finite, ir1, ir2 = series.tolist() if series.ndim == 1 else series.T
        return IOperator(finite=finite, ir1=ir1, ir2=ir2)

    @cached_property
    def _resolved(self) -> ResolvedAmplitudes:
        return ResolvedAmplitudes(self._bound)

    def _at(
        self,
        points: ArrayLike,
        of_born: Callable[[Floats, Couplings], Floats],
        of_loop: Callable[[Complexes, Floats, Couplings], Floats],
        *,
        marks: bool,
        has_loops: bool = False,
        **given: ArrayLike | None,
    ) -> Floats:
        """A plain array cannot flag a point, so one whose loop misses the target accuracy counts as bad."""

        def with_loops(clean: Floats, tick: Tick, own: Couplings) -> tuple[Floats, Codes]:
            results, codes = self._resolved.loops(clean, tick, own)
            return of_loop(results["series"][:, 0], clean, own), codes

        is_induced = self._bound.is_loop_induced
        batch = self._bound.batch(points, marks=marks, has_loops=has_loops or is_induced)
        couplings = couplings_for(self._bound.parameters, len(batch.points), **given)
        if is_induced:
            values = batch.evaluated(with_loops, couplings)
            batch.refuse(is_bad := batch.codes != Status.GOOD)
            values[is_bad] = np.nan
        else:
            values = batch.tree_level(of_born, couplings)
        return np.asarray(batch.shaped(values))
