"""An amplitude in figures: what is in use, and the size and cost of its plans."""

from typing import Any

from ol2loop._amplitudes.arguments import part_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.request.request import Request, Weighting

from .report import progress_bar


def in_use(bound: BoundProcess) -> dict[str, Any]:
    """The settings that `heading` prints, as values for JSON."""
    return {
        "model": bound.definition.model.name,
        "order_ew": bound.order_ew,
        "correction": bound.correction,
        "loop_fermions": list(bound.definition.loop_fermions),
        "exclude": list(bound.definition.excluded),
        "parameters": bound.parameters.as_dict(),
    }


def request_of(bound: BoundProcess, loops: int, part: str) -> Request:
    """The request that the commands report on at so many loops. Without a Born, one loop is squared."""
    if loops == 1 and bound.is_loop_induced:
        return bound.request(1).with_output(weighting=Weighting.REAL)
    return bound.request(loops, part_of(loops, part)) if loops else bound.request(0)


def planned(bound: BoundProcess, request: Request) -> Plan:
    """The plan of a request. A bar shows the progress if it has yet to be made."""
    loops = request.diagrams.loops
    with progress_bar(f"planning {loops} loops" if loops > 1 else "planning", 1) as bar:
        return bound.at(loops).plans.evaluator(request, lambda done: bar.update(done - bar.n)).plan


def plan_figures(bound: BoundProcess, loops: int, part: str = "irreducible") -> dict[str, Any]:
    """The size and cost of a plan, with the settings in use. The process is planned if that is not done yet."""
    plan = planned(bound, request_of(bound, loops, part))
    ranks = [pair for degrees in plan.degrees for pair in degrees]
    return {
        "process": str(bound.process),
        "loops": loops,
        "part": part,
        "diagrams": plan.diagrams,
        "terms": len(plan.term_ends),
        "coefficients": int(plan.term_sizes.sum()),
        "rank": max(map(sum, ranks), default=0),
        "ranks": [max((pair[loop] for pair in ranks), default=0) for loop in range(loops)],
        "multiply_adds": plan.operations,
        "memory_bytes": 8 * plan.arena_size + plan.code.nbytes + plan.tables.nbytes,
        "output_bytes": int(plan.term_sizes.sum()) * (8 if plan.is_real else 16),
        **in_use(bound.at(loops)),
    }
