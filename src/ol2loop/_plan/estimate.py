"""Estimates the cost of a large two-loop plan, to about a factor of three, by planning a few of its terms."""

from typing import NamedTuple

import numpy as np

from ol2loop._plan.program.program import Op
from ol2loop._plan.recursion.block_factory import BlockFactory
from ol2loop._plan.recursion.bundles import Bundles, skeleton_groups
from ol2loop._plan.request.electroweak_orders import check_at_most_one_loop
from ol2loop._plan.request.request import Request
from ol2loop._plan.request.selection import Selection

from .planner import build_plan

_COUNTED, _PLANNED = 1500, 16  # on about so many skeletons and dumbbells the terms are counted, and planned
_GROWTH = 2.0  # the factor by which each further segment raises the work of a term
# Fitted to the 2 -> 4 processes of docs/performance.md, on the core that is named there.
_SECONDS_TO_START, _SECONDS_A_STEP = 10.0, 1.4e-4
_SECONDS_OF_BLOCKS, _OPERATIONS_A_SECOND = 0.15, 4e9
_BYTES_TO_START, _BYTES_A_STEP = 1.2e8, 2.8e3


class Estimate(NamedTuple):
    terms: int
    planning_seconds: float
    point_seconds: float
    memory_bytes: int  # at the peak, planning included


def estimate(request: Request) -> Estimate:
    if request.diagrams.is_electroweak:
        check_at_most_one_loop(request.diagrams)
    bundles = Bundles(Selection(request), BlockFactory(request))
    shapes = sorted((shape for group in skeleton_groups(request) for shape in group), key=lambda shape: shape.segments)
    counted = shapes[:: max(len(shapes) // _COUNTED, 1)]
    terms = np.array([len(bundles.diagrams_on(shape)) for shape in counted]) * len(shapes) / len(counted)
    work = terms * _GROWTH ** np.array([shape.segments for shape in counted])
    # The sample is drawn in proportion to the likely work, as a few large skeletons hold most of it.
    drawn = np.unique(np.searchsorted(work.cumsum(), (np.arange(_PLANNED) + 0.5) / _PLANNED * work.sum()))
    plan = build_plan(request, sample=[(counted[index],) for index in drawn])
    scale = len(shapes) / len(counted) * work.sum() / max(work[drawn].sum(), 1)
    steps = scale * np.count_nonzero(plan.code[:, 0] == Op.ADVANCE)
    return Estimate(
        terms=int(terms.sum()),
        planning_seconds=float(_SECONDS_TO_START + _SECONDS_A_STEP * steps),
        point_seconds=float(_SECONDS_OF_BLOCKS + scale * plan.step_operations / _OPERATIONS_A_SECOND),
        memory_bytes=int(_BYTES_TO_START + _BYTES_A_STEP * steps),
    )
