"""What the commands say about an amplitude and its plans, and their progress bars."""

import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NoReturn

from tqdm import tqdm

from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._base.threads import StageProgress
from ol2loop._model.parameters import Parameters, given_arguments, has_mixing, is_decoupled, mass_scale, yukawa_scale
from ol2loop._model.particles import QUARKS, name_of


def progress_bar(what: str, total: float | None) -> "tqdm[NoReturn]":
    """A bar on standard error, which appears once the work takes a while. A log file is updated only rarely."""
    delay, interval = (0.7, 0.1) if sys.stderr.isatty() else (3, 3)
    layout = "{desc} {percentage:3.0f}% |{bar:24}| {elapsed}, {remaining} left" if total else "{desc} {n:,} | {elapsed}"
    return tqdm(desc=what, total=total, delay=delay, mininterval=interval, miniters=0, leave=False, bar_format=layout)


@contextmanager
def stage_bars() -> Iterator[StageProgress]:
    """Shows the build of a table on standard error: a line for each note on its cost, and a bar for each stage."""
    bars: dict[str, tqdm[NoReturn]] = {}
    lock = threading.Lock()

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    def progress(stage: str, done: float) -> None:
        with lock:
            if not done:
                print(f"ol2loop: {stage}", file=sys.stderr, flush=True)
                return
            if stage not in bars:
                close()
                bars[stage] = progress_bar(stage, 1)
            bars[stage].update(max(done - bars[stage].n, 0))

    try:
        yield progress
    finally:
        close()


def heading(bound: BoundProcess, correction: str = "") -> str:
    """Four lines with the process and all the settings in use. A hard function has a `correction` of its own."""
    parameters, request = bound.parameters, bound.definition.request
    excluded = f"; without {_names(bound.definition.excluded)}" if bound.definition.excluded else ""
    quarks = [code for code in request.theory.loop_fermions if code in QUARKS]
    flavours = len([code for code in quarks if not is_decoupled(parameters, code)])
    scheme = given_arguments(parameters).get("ew_scheme", "no scheme")
    fixed = "" if parameters.complex_mass_scheme is True else " (fixed)"
    closed = request.theory.loop_fermions if request.diagrams.is_mixed else bound.definition.loop_fermions
    effective = ", with the effective Higgs coupling" if request.theory.model.operators else ""
    trilinear = "" if parameters.lambda_hhh == 1 else f"; lambda_hhh = {parameters.lambda_hhh:g}"
    lines = [
        f"{bound.process}: {correction or bound.correction} corrections at order_ew = {bound.order_ew}{effective}",
        f"closed loops: {_names(closed)}{excluded}",
        f"alpha_s = {parameters.alpha_s:.6g} ({flavours} flavours), alpha = 1/{1 / parameters.alpha:.6g} ({scheme}); "
        f"in GeV: mu {parameters.mu:g}, {_masses(parameters)}",
        f"widths{fixed}: {_values(parameters.widths)}; {_yukawas(parameters)}{_mixing(parameters)}{trilinear}",
    ]
    return "\n".join(lines)


def _names(codes: tuple[int, ...]) -> str:
    return " ".join(map(name_of, codes)) or "none"


def _values(by_code: Mapping[int, float]) -> str:
    return ", ".join(f"{name_of(code)} {value:g}" for code, value in by_code.items() if value) or "none"


def _masses(parameters: Parameters) -> str:
    scales = {code: mass_scale(parameters, code) for code in QUARKS}
    running = f"; scales of MS-bar masses: {_values(scales)}" if any(scales.values()) else ""
    return _values(parameters.masses) + running


def _yukawas(parameters: Parameters) -> str:
    def kind(scale: float | None) -> str:
        if scale is None:
            return "MS-bar at mu"
        return f"MS-bar at {scale:g}" if scale else "pole"

    entries = [
        f"{name_of(code)} {mass:g} ({kind(yukawa_scale(parameters, code))})"
        for code, mass in parameters.yukawas.items()
        if mass != parameters.masses[code] or yukawa_scale(parameters, code) or mass_scale(parameters, code)
    ]
    return f"Yukawa masses: {', '.join(entries) or 'the pole masses'}"


def _mixing(parameters: Parameters) -> str:
    sizes = " / ".join(" ".join(f"{abs(entry):.4g}" for entry in row) for row in parameters.ckm)
    return f"; |ckm|: {sizes}" if has_mixing(parameters) else "; no quark mixing"


def size(n_bytes: int) -> str:
    for unit, name, digits in (1e9, "GB", 1), (1e6, "MB", 1), (1e3, "kB", 0):
        if n_bytes >= unit:
            return f"{n_bytes / unit:.{digits}f} {name}"
    return "<1 kB"
