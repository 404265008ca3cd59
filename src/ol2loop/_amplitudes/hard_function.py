"""Hard functions at a user's points, each with its accuracy and, in words, its problem."""

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Array, Floats
from ol2loop._base.errors import InputError
from ol2loop._base.threads import StageProgress, ignore_stage
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.reader import FIELDS
from ol2loop._kernels.status import Status

from .arguments import for_each_point
from .batch import Batch
from .bound_process import BoundProcess
from .results import HardFunction


def hard_function(
    bound: BoundProcess,
    points: ArrayLike,
    alpha_s: ArrayLike | None = None,
    mu: ArrayLike | None = None,
    scheme: str = "msbar",
    *,
    marks: bool = False,
    is_direct: bool = False,
    progress: StageProgress = ignore_stage,
    scheduler: str | None = None,
) -> HardFunction:
    """Reads the tables, and builds what they lack. With `is_direct`, all points are computed without them."""
    if not isinstance(scheduler, str | None):
        raise InputError(f"scheduler must be an address such as 'tcp://host:8786', not {scheduler!r}")
    if not isinstance(is_direct, bool | np.bool_):
        raise InputError(f"direct must be True or False, not {is_direct!r}")
    tables, bound = bound.tables(scheme), bound.at(2)
    coverage, parameters = tables.coverage, bound.parameters
    batch = bound.batch(points, marks=marks, has_loops=True)
    count = len(batch.points)
    strong = for_each_point("alpha_s", parameters.alpha_s if alpha_s is None else alpha_s, count)
    scales = for_each_point("mu", parameters.mu if mu is None else mu, count)
    trees = np.zeros(count) if coverage.is_loop_induced else _trees(bound, batch, strong)
    values = tables.values(batch, trees, strong, scales, Workers(bound.threads, progress, scheduler), is_direct)
    fields = dict(zip(FIELDS, values, strict=True))
    if not coverage.is_loop_induced:
        fields["loop_induced_nlo"][:] = np.nan
    fields["accuracy"][np.isnan(fields["accuracy"])] = np.inf
    fields["problem"] = _problems(batch, fields["accuracy"], bound.numerics.target_accuracy)
    return HardFunction(**{name: batch.shaped(each) for name, each in fields.items()}, omits=coverage.omits)


def _trees(bound: BoundProcess, batch: Batch, alpha_s: Floats) -> Floats:
    """The squared Born, which has one fixed power of α_s."""
    trees = batch.tree_level(lambda clean: bound.plans.born().trees(clean)[:, 0])
    return trees * (alpha_s / bound.parameters.alpha_s) ** (bound.tree_power - bound.order_ew)


def _problems(batch: Batch, accuracy: Floats, target: float | None) -> Array:
    """Without a target, only a point of which no digit is known is flagged as inaccurate."""
    problems = np.full(len(accuracy), "", object)
    for index in np.flatnonzero(accuracy > (target or 1)).tolist():
        problems[index] = batch.problem(index, batch.codes[index] or Status.IMPRECISE)
    return problems
