"""The amplitude of each helicity and colour structure at a user's points."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.errors import InputError
from ol2loop._base.threads import Tick
from ol2loop._diagrams.projections import factors_of, trace_basis
from ol2loop._plan.request.request import Weighting
from ol2loop._plan.request.selection import CouplingOrders

from .arguments import check_size, couplings_for
from .bound_process import BoundProcess
from .one_loop import flagged
from .resolved import ResolvedAmplitudes
from .results import Amplitudes


class HelicityAmplitudes:
    """Evaluates the tree amplitudes of a process, or its renormalised one-loop ones, and labels them."""

    def __init__(self, bound: BoundProcess) -> None:
        self._bound, self._resolved = bound, ResolvedAmplitudes(bound, Weighting.REAL_HELICITY)
        self._helicities = self._resolved.helicities()
        self._colours = tuple(tuple(factors_of(flow)) for flow in trace_basis(bound.process.fields))

    def at(
        self, points: ArrayLike, loops: int, *, marks: bool, progress: Tick, **given: ArrayLike | None
    ) -> Amplitudes:
        """`given` are the user's `alpha_s` and `mu`."""
        bound = self._bound
        check_size(bound.process, loops)
        batch = bound.batch(points, marks=marks, has_loops=loops > 0)
        couplings = couplings_for(bound.parameters, len(batch.points), **given)
        if loops:
            rescue = bound.rescue(Weighting.REAL_HELICITY)
            batch.limit_threads(rescue.most_threads)
            results = batch.evaluated(self._resolved.loops, couplings, progress=progress)
            fields = flagged(bound, batch, rescue, results) | {"accuracy": results["accuracy"].copy()}
            results["series"][np.isnan(results["finite"])] = np.nan
            fields["values"], fields["ir1"], fields["ir2"] = results["series"].transpose(1, 0, 3, 2).copy()
        elif self._mixes_orders:
            raise InputError(
                f"at order_ew={bound.order_ew}, {bound.process} is not the square of an amplitude: two orders interfere"
            )
        else:
            trees = batch.tree_level(self._resolved.trees, couplings, progress=progress)
            fields = {"values": trees.transpose(0, 2, 1).copy()}
        return Amplitudes(
            **{name: batch.shaped(each) for name, each in fields.items()},
            helicities=self._helicities.copy(),
            colours=self._colours,
            colour_matrix=self._resolved.colour_matrix(),
        )

    @cached_property
    def _mixes_orders(self) -> bool:
        """Whether amplitudes of different orders interfere in the squared Born."""
        orders, own = CouplingOrders(self._bound.request(0)), self._bound.order_ew
        present = {tree.order for tree in orders.trees(2 * own - orders.of_born())}
        return any(2 * own - order in present for order in present - {own})
