"""What the commands say about an amplitude and its plans, and their progress bars."""

import sys
from typing import Any, NoReturn

from tqdm import tqdm

from .._amplitude import Amplitude
from .._model.particles import name_of


def progress_bar(what: str, total: float | None) -> "tqdm[NoReturn]":
    """It appears once the work takes a while, on standard error. A log file gets it only now and then."""
    delay, interval = (0.7, 0.1) if sys.stderr.isatty() else (3, 3)
    layout = "{desc} {percentage:3.0f}% |{bar:24}| {elapsed}, {remaining} left" if total else "{desc} {n:,} | {elapsed}"
    return tqdm(desc=what, total=total, delay=delay, mininterval=interval, miniters=0, leave=False, bar_format=layout)


def plan_figures(amplitude: Amplitude, loops: int, part: str = "irreducible") -> dict[str, Any]:
    """Plans the process, if that is not done yet."""
    request = amplitude._request(loops, part) if loops else amplitude._engine.request(0)
    with progress_bar(f"planning {loops} loops" if loops > 1 else "planning", 1) as bar:
        evaluator = amplitude._engine.evaluator(request, lambda done: bar.update(done - bar.n))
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
    }


def heading(amplitude: Amplitude) -> str:
    def names(codes: tuple[int, ...]) -> str:
        return " ".join(map(name_of, codes)) or "none"

    parameters, request = amplitude.parameters, amplitude._engine.request(1)
    masses = ", ".join(f"{name_of(code)} {mass:g}" for code, mass in parameters.masses.items() if mass)
    excluded = f"; without {names(amplitude.exclude)}" if amplitude.exclude else ""
    return (
        f"{amplitude.process}: {amplitude.correction} corrections at order_ew = {amplitude.order_ew}\n"
        f"closed loops: {names(request.loop_fermions if request.is_mixed else amplitude.loop_fermions)}{excluded}\n"
        f"alpha_s = {parameters.alpha_s:.6g}, alpha = 1/{1 / parameters.alpha:.6g}; "
        f"in GeV: mu {parameters.mu:g}, {masses}"
    )


def size(n_bytes: int) -> str:
    for unit, name, digits in (1e9, "GB", 1), (1e6, "MB", 1), (1e3, "kB", 0):
        if n_bytes >= unit:
            return f"{n_bytes / unit:.{digits}f} {name}"
    return "<1 kB"
