"""Time the two-loop coefficients of QED and QCD processes on this machine, and draw that against their diagrams."""

import argparse
import json
import platform
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._amplitudes.arguments import threads_of
from ol2loop._base.atomic import replacing
from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_BENCH_POINTS
from ol2loop._base.threads import available_cores
from ol2loop._kernels import builds
from ol2loop._model.particles import CHARGED_LEPTONS, HIGGS, QUARKS, W, Z
from ol2loop._plan.request.selection import CouplingOrders
from ol2loop._tools.bench.figure import drawn
from ol2loop._tools.bench.measure import Job, Row, measured

from .options import add_model_options, add_thread_option, number, two_loop_amplitude_of
from .outputs import check_overwriting, output_of

PROCESSES = (
    "e- e+ -> mu- mu+",
    "e- e+ -> e- e+",
    "e- e+ -> a a",
    "e- e+ -> mu- mu+ a",
    "e- e+ -> a a a",
    "u u~ -> d d~",
    "u u~ -> t t~",
    "u u~ -> g g",
    "g g -> t t~",
    "g g -> g g",
    "d d~ -> u u~ g",
    "u u~ -> t t~ g",
    "u u~ -> g g g",
    "g g -> t t~ g",
    "g g -> g g g",
)
FORMAT_VERSION = 1
_COLUMNS: dict[str, Callable[[Row], str]] = {
    "diagrams": lambda row: f"{row.diagrams:,}",
    "t_VV, ms": lambda row: f"{1e3 * row.t_vv:.2f}",
    "µs/diagram": lambda row: f"{1e6 * row.t_vv / row.diagrams:.1f}",
    "VV/RV": lambda row: _ratio(row.t_vv_over_t_rv),
    "VV/RV full": lambda row: _ratio(row.t_vv_over_t_rv_full),
    "set-up, s": lambda row: f"{row.setup_seconds:.1f}",
    "MiB": lambda row: f"{row.peak_memory_bytes / 2**20:.0f}",
    "mult-adds": lambda row: f"{row.multiply_adds:.1e}",
    "of peak": lambda row: f"{row.fraction_of_peak:.0%}",
    "speed-up": lambda row: f"{row.speed_up:.2f}x",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("processes", nargs="*", metavar="process", help=f"each in quotes (default: {len(PROCESSES)} of them)")
    add_model_options(parser)
    add("--points", type=int, default=9, metavar="N", help="how many are timed for each process (default: 9)")
    add("--seed", type=int, default=1, metavar="N", help="default: 1")
    add("--sqrt-s", type=number, default=1000.0, metavar="GEV", help="default: 1000")
    add_thread_option(parser)
    text = "a folder for bench.json, .svg and .pdf, or the name of the JSON file (default: ol2loop-bench)"
    add("-o", "--output", default="ol2loop-bench", metavar="PATH", help=text)


def run(options: argparse.Namespace) -> None:
    if not 1 <= options.points <= MAX_BENCH_POINTS:
        raise InputError(f"--points must be from 1 to {MAX_BENCH_POINTS}, not {options.points}")
    output = Path(options.output)
    is_file = output.suffix.lower() == ".json"
    output_of(options, "output", "JSON" if is_file else "a folder")
    base = output if is_file else output / "bench.json"
    paths = {"json": base} | {kind: base.with_suffix(f".{kind}") for kind in ("svg", "pdf")}
    check_overwriting(options, paths.values())
    jobs = [_job(options, process) for process in options.processes or PROCESSES]
    with ExitStack() as stack:
        try:
            base.parent.mkdir(parents=True, exist_ok=True)
            files = {kind: stack.enter_context(replacing(path)) for kind, path in paths.items()}
        except OSError as error:
            raise InputError(f"cannot write {output}: {error.strerror}") from None
        if not options.json:
            print(_line("process", list(_COLUMNS)), flush=True)
        rows = []
        for job in jobs:
            row = measured(job)
            rows.append(row)
            cells = [cell(row) for cell in _COLUMNS.values()]
            print(json.dumps(asdict(row)) if options.json else _line(row.process, cells), flush=True)
        files["json"].write_text(json.dumps(_record(rows), indent=1) + "\n")
        for kind in ("svg", "pdf"):
            files[kind].write_bytes(drawn(rows, kind))
    if not options.json:
        peak = max(row.peak_flops for row in rows)
        print(f"\nOne core of {_processor()}, whose peak is {peak / 1e9:.0f} GFLOP/s. The last column is for", end=" ")
        print(f"{rows[0].threads} threads.\nWrote {', '.join(map(str, paths.values()))}")


def _job(options: argparse.Namespace, process: str) -> Job:
    """The job for a process. Bad input shows here, before any timing.

    Unless the options say otherwise, the theory is that of arXiv:2201.11615. It has no Z, W or H inside a diagram, and
    its closed loops have the massless flavours and those of the legs.
    """
    given = two_loop_amplitude_of(argparse.Namespace(**vars(options), process=process))
    given.random_points(1, options.sqrt_s, options.seed)
    if given.correction == "EW":
        raise InputError("the study times two loops, and electroweak loops are available at one loop only")
    if given.is_loop_induced:
        raise InputError(f"{given.process} has no Born to interfere two loops with")
    bound = bound_of(given)
    external = set(map(abs, bound.process.fields))
    family = CHARGED_LEPTONS if given.correction == "QED" else QUARKS
    fermions = [code for code in family if code in external or not given.parameters.masses.get(code)]
    arguments = {
        "process": given.process,
        "parameters": bound.definition.given,
        "model": given.model,
        "order_ew": options.order_ew,
        "correction": given.correction,
        "loop_fermions": fermions if options.loop_fermions is None else given.loop_fermions,
        "exclude": {Z, W, HIGGS} - external if options.exclude is None else given.exclude,
    }
    try:
        CouplingOrders(bound_of(Amplitude(**arguments)).request(0)).of_born()
    except InputError as error:
        raise InputError(f"{error}; the study leaves out Z, W and H, unless you give --exclude, even bare") from None
    threads = threads_of(options.threads) or available_cores()
    return Job(arguments, options.points, options.sqrt_s, options.seed, threads)


def _record(rows: list[Row]) -> dict[str, object]:
    """The content of bench.json."""
    machine = {"ol2loop": version("ol2loop"), "processor": _processor(), "kernels": builds.CHOSEN}
    return {"format": "ol2loop bench", "format_version": FORMAT_VERSION, **machine, "processes": [*map(asdict, rows)]}


def _processor() -> str:
    with suppress(OSError, IndexError):
        return Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip("\t: ")
    return platform.processor() or platform.machine()


def _line(process: str, cells: list[str]) -> str:
    return f"{process:20}" + "".join(f"{c:>{max(len(name), 5) + 2}}" for name, c in zip(_COLUMNS, cells, strict=True))


def _ratio(value: float | None) -> str:
    return "-" if value is None else f"{value:.1f}"
