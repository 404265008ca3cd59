"""An amplitude in figures: what is in use, and the size and cost of its plans."""

from typing import Any

from ol2loop._amplitudes.amplitude import Amplitude
from ol2loop._amplitudes.arguments import check_size
from ol2loop._plan.request.request import Request, Weighting

from .report import progress_bar


def in_use(amplitude: Amplitude) -> dict[str, Any]:
    """What the heading says, for JSON."""
    return {
        "order_ew": amplitude.order_ew,
        "correction": amplitude.correction,
        "loop_fermions": list(amplitude.loop_fermions),
        "exclude": list(amplitude.exclude),
        "parameters": amplitude.parameters.as_dict(),
    }


def request_of(amplitude: Amplitude, loops: int, part: str) -> Request:
    """Without a Born, one loop is squared."""
    if loops == 1 and amplitude.is_loop_induced:
        check_size(amplitude._process, 1)
        return amplitude._engine.request(1, weighting=Weighting.REAL)
    return amplitude._request(loops, part) if loops else amplitude._engine.request(0)


def plan_figures(amplitude: Amplitude, loops: int, part: str = "irreducible") -> dict[str, Any]:
    """Plans the process, if that is not done yet."""
    request = request_of(amplitude, loops, part)
    with progress_bar(f"planning {loops} loops" if loops > 1 else "planning", 1) as bar:
        evaluator = amplitude._at(loops)._engine.evaluator(request, lambda done: bar.update(done - bar.n))
    plan = evaluator.plan
    ranks = [pair for degrees in plan.degrees for pair in degrees]
    return {
        "process": amplitude.process,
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
        **in_use(amplitude._at(loops)),
    }
