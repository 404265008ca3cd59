"""Renormalised one-loop results for a user's points, each with its accuracy and, in words, its problem."""

from dataclasses import fields
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Array
from ol2loop._base.threads import Tick, ignore
from ol2loop._kernels.status import Status
from ol2loop._plan.request.request import Weighting

from .arguments import check_size, couplings_for
from .batch import Batch
from .bound_process import BoundProcess
from .low_energy import LOWEST_S, squared_energies
from .one_loop_methods import Method
from .rescue import Rescue, Results, blank_noise
from .results import LoopSquared, Virtual

Result = TypeVar("Result", Virtual, LoopSquared)


def one_loop(
    kind: type[Result],
    bound: BoundProcess,
    points: ArrayLike,
    *,
    alpha_s: ArrayLike | None = None,
    mu: ArrayLike | None = None,
    marks: bool = False,
    progress: Tick = ignore,
) -> Result:
    """Evaluates `Virtual` or `LoopSquared` at a user's points."""
    check_size(bound.process, 1)
    batch = bound.batch(points, marks=marks, has_loops=True)
    couplings = couplings_for(bound.parameters, len(batch.points), alpha_s=alpha_s, mu=mu)
    rescue = bound.rescue(Weighting.BORN if kind is Virtual else Weighting.REAL)
    batch.limit_threads(rescue.most_threads)
    results = batch.evaluated(rescue.evaluate, couplings, progress=progress)
    texts = flagged(bound, batch, rescue, results)
    names = [field.name for field in fields(kind)]
    return kind(**{name: batch.shaped(texts[name] if name in texts else results[name].copy()) for name in names})


def flagged(bound: BoundProcess, batch: Batch, rescue: Rescue, results: Results) -> dict[str, Array]:
    """Blanks the results of which no digit is known, and returns the "method" and the "problem" of each in words."""
    blank_noise(results, batch.codes)
    results["accuracy"][np.isnan(results["accuracy"])] = np.inf
    # A point that was not evaluated has NaN as its method, and gets the empty label at the end.
    labels = np.array([*(method.label for method in Method), ""], object)
    texts = {
        "method": labels[np.nan_to_num(results["method"], nan=-1).astype(int)],
        "problem": np.full(len(results), "", object),
    }
    for index in np.flatnonzero(batch.codes).tolist():
        was_tried = batch.codes[index] in (Status.INTEGRAL_FAILED, Status.IMPRECISE, Status.NO_DIGIT)
        problem = batch.problem(index)
        texts["problem"][index] = problem + rescue.shortfall() if was_tried else problem
    if flag := bound.missing_masses(True).flag:
        texts["problem"][(squared_energies(batch.points) < LOWEST_S) & (texts["problem"] == "")] = flag
    return texts
