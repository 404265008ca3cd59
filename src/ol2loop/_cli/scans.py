"""Measure how many digits trees, one-loop results, two-loop coefficients or hard functions have, at many points."""

import argparse
import json
from pathlib import Path
from typing import Any

from ol2loop._base.errors import InputError
from ol2loop._formats.json_values import without_nan
from ol2loop._hard_functions.table import SCHEMES
from ol2loop._tools.scans.folder import ScanFolder
from ol2loop._tools.scans.run import scan

from .hard_functions import with_loops_in_use
from .options import (
    PARTS,
    add_amplitude_options,
    add_integral_options,
    add_point_options,
    amplitude_of,
    number,
    points_of,
    warn_of_fixed_energy,
)
from .outputs import check_overwriting, output_of
from .plans import in_use
from .report import heading, progress_bar, stage_bars

_DEFAULT_POINTS = 1000
_REWRITTEN = "worst.txt", "errors.*", "*.json"  # the files of the folder that resuming a scan writes again


def add_options(parser: argparse.ArgumentParser) -> None:
    add_amplitude_options(parser)
    add_point_options(parser, _DEFAULT_POINTS)
    add_integral_options(parser)
    add = parser.add_argument_group("scan").add_argument
    add("-o", "--output", required=True, metavar="DIR", help="a new folder, or that of a scan to resume")
    add(
        "--loops",
        type=int,
        choices=(0, 1, 2),
        default=2,
        help="trees, one-loop results or (default) two-loop coefficients",
    )
    text = "scan the table of the hard function in this scheme (default: msbar) against direct values"
    add("--hard-function", nargs="?", const=SCHEMES[0], choices=SCHEMES, help=text)
    add("--part", choices=PARTS, default="irreducible", help="of the two-loop diagrams (default: irreducible)")
    add("--soft", type=int, metavar="LEG", help="make this leg soft; legs are counted from 1")
    add("--collinear", type=int, nargs=2, metavar="LEG", help="make these two legs collinear")
    add("--down-to", type=number, metavar="X", help="the smallest energy fraction or angle (default: 1e-6)")
    add("--reference", choices=("double-double", "mpmath"), help="default: double-double, and mpmath for ten points")
    add("--workers", type=int, metavar="N", help="how many processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://host:8786")


def run(options: argparse.Namespace) -> None:
    output_of(options, "output", "a folder")
    check_overwriting(options, [path for name in _REWRITTEN for path in Path(options.output).glob(name)])
    amplitude = amplitude_of(options)
    if options.down_to is not None and options.soft is None and options.collinear is None:
        raise InputError("--down-to needs --soft or --collinear")
    if options.loops != 1 and (options.reduction or options.scalars or "target_accuracy" in options):
        raise InputError("--reduction, --scalars and --target-accuracy need --loops 1")
    if options.momenta is None and options.sqrt_s:
        warn_of_fixed_energy(options, amplitude)
    count = _DEFAULT_POINTS if options.points is None else options.points
    given = None if options.momenta is None else points_of(options, amplitude, allows_seed=True)
    names = "loops", "hard_function", "part", "sqrt_s", "seed", "down_to", "reference", "workers", "scheduler"
    settings = {name: value for name in names if (value := getattr(options, name)) is not None}
    settings["soft"] = None if options.soft is None else options.soft - 1
    settings["collinear"] = options.collinear and tuple(leg - 1 for leg in options.collinear)
    with progress_bar("scanning", count if given is None else len(given)) as bar, stage_bars() as stages:
        settings["table_progress"] = stages
        points = count if given is None else given
        result = scan(amplitude, points, options.output, progress=lambda done: bar.update(done - bar.n), **settings)
    figures = result.summary()
    scanned = ScanFolder(options.output).settings().bind()  # a resumed scan keeps the parameters that it began with
    if options.hard_function:
        scanned = with_loops_in_use(scanned, options.hard_function)
    if options.json:
        print(json.dumps(without_nan(figures) | in_use(scanned)))
    else:
        print(heading(scanned), "", *_lines(figures), "", sep="\n")
        print(f"Wrote errors.csv, worst.txt and the plot to {Path(options.output)}")


def _lines(figures: dict[str, Any]) -> list[str]:
    lines = [f"{figures['points']:,} points: median error {figures['median']:.1e}, worst {figures['worst']:.1e}"]
    if figures["flagged"] or figures["not_a_number"]:
        lines.append(
            f"{figures['flagged']:,} are flagged and left out of the worst; {figures['not_a_number']:,} give NaN"
        )
    if "methods" in figures:
        lines.append(
            f"before rescue: median {figures['median_before_rescue']:.1e}, worst {figures['worst_before_rescue']:.1e}"
        )
        lines.append(
            "results by method: " + ", ".join(f"{name} {count:,}" for name, count in figures["methods"].items())
        )
    if "too_hopeful" in figures:
        lines.append(f"accuracy is too hopeful by over a factor 100 at {figures['too_hopeful']:,} points")
    if "reference_error" in figures:
        lines.append(f"double-double differs from mpmath by up to {figures['reference_error']:.1e} on reruns")
    return lines
