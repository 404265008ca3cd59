"""Estimates the cost of a large plan to about a factor of three, and refuses one that the machine could not hold.

The cost of loops is extrapolated from the plan of a few terms. That of a large tree lies in its sum over colours.
"""

from math import comb, factorial
from typing import NamedTuple

import numpy as np

from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_LEGS
from ol2loop._base.memory import available_memory, source_of_limit
from ol2loop._model.particles import particle
from ol2loop._plan.program.program import Op
from ol2loop._plan.recursion.block_factory import BlockFactory
from ol2loop._plan.recursion.bundles import Bundles, skeleton_groups
from ol2loop._plan.request.electroweak_orders import check_at_most_one_loop
from ol2loop._plan.request.request import Request, Weighting
from ol2loop._plan.request.selection import Selection

from .planner import build_plan

_SAMPLES = {1: (300, 8), 2: (1500, 16)}  # by loops: on about so many skeletons the routes are counted, and planned
_GROWTH = 2.0  # the factor by which each further segment raises the work of a route
# Fitted to the largest processes of docs/performance.md, on the core that is named there.
_BYTES_TO_START, _OPERATIONS_A_SECOND = 1e8, 3e9
_SECONDS_A_STEP, _BYTES_A_STEP = 1.6e-4, 2.8e3
_SECONDS_AN_INTEGRAL, _BYTES_AN_INTEGRAL = 3e-5, 6e4  # of a one-loop term; the memory is that of quadruple precision
_SECONDS_A_PAIR_OF_FLOWS, _BYTES_A_PAIR_OF_FLOWS = 4e-7, 12


class Estimate(NamedTuple):
    terms: int
    planning_seconds: float
    point_seconds: float
    memory_bytes: int  # at the peak, planning included

    def __str__(self) -> str:
        return (
            f"{self.memory_bytes / 1e9:.2g} GB of memory, {self.planning_seconds:.0f} s to plan once, and "
            f"{self.point_seconds:.2g} s a point"
        )


def check_memory(request: Request) -> None:
    """Refuses a plan that would not fit. Only those with more legs than two loops allow can take many GB."""
    if len(request.process.fields) > MAX_LEGS[2]:
        cost, available = estimate(request), available_memory()
        if cost.memory_bytes > available:
            plan = "one loop" if request.diagrams.has_loop_momenta else "the tree"
            raise InputError(
                f"the plan for {plan} of {request.process} is too large: it would take about {cost}, and "
                f"{source_of_limit()} {available / 1e9:.3g} GB. To try it anyway, set OL2LOOP_MEMORY to a larger "
                f"number of GB"
            )


def estimate(request: Request) -> Estimate:
    return _of_loops(request) if request.diagrams.has_loop_momenta else _of_trees(request)


def _of_loops(request: Request) -> Estimate:
    if request.diagrams.is_electroweak:
        check_at_most_one_loop(request.diagrams)
    request, loops = request.with_output(on_the_fly=False), request.diagrams.loop_momenta
    n_counted, n_planned = _SAMPLES[loops]
    bundles = Bundles(Selection(request), BlockFactory(request))
    shapes = sorted((shape for group in skeleton_groups(request) for shape in group), key=lambda shape: shape.segments)
    counted = shapes[:: max(len(shapes) // n_counted, 1)]
    sizes = [[*map(len, bundles.diagrams_on(shape).values())] for shape in counted]
    terms = sum(map(len, sizes)) * len(shapes) // len(counted)
    work = np.array([sum(each) * _GROWTH**shape.segments for each, shape in zip(sizes, counted, strict=True)])
    # The sample is drawn in proportion to the likely work, as a few large skeletons hold most of it.
    drawn = np.unique(np.searchsorted(work.cumsum(), (np.arange(n_planned) + 0.5) / n_planned * work.sum()))
    plan = build_plan(request, sample=[(counted[index],) for index in drawn])
    scale = len(shapes) / len(counted) * work.sum() / max(work[drawn].sum(), 1)
    steps = scale * np.isin(plan.code[:, 0], (Op.ADVANCE, Op.RETREAT)).sum()
    integrals = terms if loops == 1 else 0
    return Estimate(
        terms=terms,
        planning_seconds=float(_SECONDS_A_STEP * steps),
        point_seconds=float(scale * plan.step_operations / _OPERATIONS_A_SECOND + _SECONDS_AN_INTEGRAL * integrals),
        memory_bytes=int(_BYTES_TO_START + _BYTES_A_STEP * steps + _BYTES_AN_INTEGRAL * integrals),
    )


def _of_trees(request: Request) -> Estimate:
    """Each term has a matrix between colour structures. It is made from that between their SU(N) and U(N) flows."""
    colours = [particle(field).colours for field in request.process.fields]
    gluons, lines = colours.count(8), colours.count(3) // 2

    def strings(gluons: int) -> int:
        return lines * factorial(gluons + lines - 1)

    if request.output.weighting is not Weighting.BORN:  # the whole trace basis
        with_singlets = factorial(gluons + lines)
        structures = flows = sum((-1) ** k * comb(gluons, k) * factorial(gluons + lines - k) for k in range(gluons + 1))
    elif lines:
        structures = flows = strings(gluons)
        with_singlets = sum(comb(gluons, k) * strings(k) for k in range(gluons + 1))
    else:
        structures, flows = factorial(max(gluons - 2, 0)), factorial(max(gluons - 1, 0))
        with_singlets = flows
    terms = 1 + comb(len(colours) + 1, 2) if request.output.colour_correlated else 1
    stored = structures * (with_singlets + 2 * flows + terms * structures)
    return Estimate(
        terms=terms,
        planning_seconds=_SECONDS_A_PAIR_OF_FLOWS * flows * (with_singlets + terms * structures),
        point_seconds=terms * structures**2 * 2 ** len(colours) / _OPERATIONS_A_SECOND,
        memory_bytes=int(_BYTES_TO_START + _BYTES_A_PAIR_OF_FLOWS * stored),
    )
