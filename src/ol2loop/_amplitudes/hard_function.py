"""Hard functions at a user's points, each with its accuracy and, in words, its problem."""

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Array, Floats
from ol2loop._base.threads import StageProgress, in_pieces
from ol2loop._hard_functions.reader import FIELDS, OUTSIDE, Reader
from ol2loop._hard_functions.table import ignore_stage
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
) -> HardFunction:
    """Reads the table, and computes the points outside it directly. With `is_direct`, all points are computed so."""
    tables, bound = bound.tables(scheme), bound.at(2)
    massless, parameters = tables.coverage.massless, bound.parameters
    batch = bound.batch(points, marks=marks, has_loops=True)
    count = len(batch.points)
    strong = for_each_point("alpha_s", parameters.alpha_s if alpha_s is None else alpha_s, count)
    scales = for_each_point("mu", parameters.mu if mu is None else mu, count)
    trees = np.zeros(count) if massless.is_loop_induced else _trees(bound, batch, strong)
    values = np.empty((len(FIELDS), count))

    def read(reader: Reader, at: slice) -> None:
        reader.evaluate(
            batch.points[at], trees[at], parameters.alpha, strong[at], scales[at], values[:, at], batch.codes[at]
        )

    whole = tables.reader(progress)
    in_pieces(lambda piece, _: read(whole, piece), count, bound.threads)
    if is_direct and not massless.is_form_factor:
        batch.codes[batch.codes == Status.GOOD] = OUTSIDE
    outside = np.flatnonzero(batch.codes == OUTSIDE).tolist()
    batch.codes[outside] = Status.GOOD
    batch.refuse_bad_input()
    if outside:
        for index, reader in zip(outside, tables.direct_readers(batch.points[outside], progress), strict=True):
            read(reader, slice(index, index + 1))
    fields = dict(zip(FIELDS, values, strict=True))
    if not massless.is_loop_induced:
        fields["loop_induced_nlo"][:] = np.nan
    fields["accuracy"][np.isnan(fields["accuracy"])] = np.inf
    fields["problem"] = _problems(batch, fields["accuracy"], bound.numerics.target_accuracy)
    return HardFunction(**{name: batch.shaped(each) for name, each in fields.items()}, omits=tables.coverage.omits)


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
