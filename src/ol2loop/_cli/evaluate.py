"""Print the tree and the one-loop correction, the squared loop of a loop-induced process, or the two-loop result."""

import argparse
import json
import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from typing import Any

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import Error, InputError
from ol2loop._base.threads import Tick
from ol2loop._formats.json_values import without_nan
from ol2loop._plan.request.request import Weighting

from . import hard_functions
from .options import (
    add_amplitude_options,
    add_integral_options,
    add_point_options,
    add_thread_option,
    amplitude_of,
    points_of,
)
from .outputs import check_overwriting, output_of
from .plans import in_use, planned
from .report import heading, progress_bar

Row = dict[str, Any]
_EXTRAS = {
    "loop-squared": "the squared one-loop amplitude",
    "i-operator": "the I-operator",
    "correlations": "colour, charge and spin correlations",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_amplitude_options(parser)
    add_point_options(parser)
    add_integral_options(parser)
    add_thread_option(parser)
    add = parser.add_argument_group("results").add_argument
    add("--loops", type=int, choices=(0, 1, 2), help="0 for the tree alone, 2 for the hard function (default: 1)")
    for name, text in _EXTRAS.items():
        add(f"--{name}", action="store_true", help=f"add {text}")
    add("--on-error", choices=("raise", "mark"), default="raise", help="mark: report a bad point and go on")
    add("-o", "--output", metavar="FILE", help="write the results to this file, as JSON Lines")
    hard_functions.add_options(parser)


def run(options: argparse.Namespace) -> None:
    output = output_of(options, "output", "JSON Lines")
    plot = output_of(options, "plot", "SVG", "PDF", "PNG")
    check_overwriting(options, [each.path for each in (output, plot, output_of(options, "save-table", "HDF5")) if each])
    _check_loops(options)
    amplitude = amplitude_of(options)
    bound = bound_of(amplitude)
    is_hard = options.loops == 2
    correction = bound.tables(hard_functions.scheme_of(options)).coverage.correction if is_hard else bound.correction
    if is_hard:
        bound = hard_functions.with_loops_in_use(bound, hard_functions.scheme_of(options))
    points = points_of(options, amplitude)
    rows = hard_functions.rows(amplitude, points, options, plot) if is_hard else _rows(amplitude, points, options)
    described = in_use(bound) | {"correction": correction}
    with output.writing() if output else nullcontext(sys.stdout) as stream:
        for row in rows:
            if options.json or output:
                print(json.dumps(without_nan(row) | described), file=stream)
            else:
                if row["point"] == 0:
                    print(heading(bound, correction))
                print(*_lines(row), sep="\n")


def _check_loops(options: argparse.Namespace) -> None:
    """Refuses the options that belong to another number of loops."""
    for name in hard_functions.OPTIONS if options.loops != 2 else ():
        if getattr(options, name.replace("-", "_")) is not None:
            raise InputError(f"--{name} needs --loops 2")
    given = [name for name in (*_EXTRAS, "reduction", "scalars") if getattr(options, name.replace("-", "_"))]
    if options.loops == 2 and given:
        raise InputError(f"--{given[0]} cannot go with --loops 2: use a separate run")


def _rows(amplitude: Amplitude, points: Floats, options: argparse.Namespace) -> Iterator[Row]:
    """Yields the results of each point.

    If the loop is refused, the rows still have the tree. The refusal comes after them, as an error if the user asked
    for the loop, and else as a warning.
    """
    bound = bound_of(amplitude)
    marks = options.on_error == "mark"
    has_born = options.loops == 0 or not amplitude.is_loop_induced
    has_loops = options.loops != 0 or options.loop_squared
    # These two checks are quick, and name a bad point before the long work starts.
    if has_born:
        amplitude.tree(points, on_error=options.on_error)
    batch = bound.batch(points, marks=marks)
    refusal: Error | None = None
    with progress_bar("computing", len(points)) as bar:

        def advance(index: int, part: float) -> None:
            bar.update(max(index + part - bar.n, 0))

        for index, point in enumerate(points):
            row: Row = {"point": index, "process": amplitude.process}
            try:
                if has_loops and index == 0:
                    bound.batch(points, marks=marks, has_loops=True)  # at low energy, loops need more masses than trees
                    for weighting in _weightings(options, has_born=has_born):
                        planned(bound, bound.rescue(weighting).request)
                if not refusal:
                    row |= _loops(amplitude, point, options, partial(advance, index), has_born=has_born)
            except Error as error:
                if not has_born:
                    raise
                refusal = error
            if has_born:
                row.setdefault("tree", amplitude.tree(point, on_error="mark"))
            if refusal:
                row["no_loop"] = str(refusal)
            row |= _extras(amplitude, point, options)
            if not row.get("problem") and math.isnan(row.get("tree", 0)):
                row["problem"] = batch.problem(index) or "the point lies on a pole"
            yield row | {"momenta": point.tolist()}
            advance(index, 1)
    if refusal:
        if options.loops or options.correction or options.loop_squared or not isinstance(refusal, InputError):
            raise refusal
        warnings.warn(f"only the tree is given: {refusal}", stacklevel=1)


def _weightings(options: argparse.Namespace, *, has_born: bool) -> list[Weighting]:
    """Which of the interference with the Born and the squared loop are wanted."""
    wanted = {Weighting.BORN: has_born and options.loops != 0, Weighting.REAL: options.loop_squared or not has_born}
    return [weighting for weighting, is_wanted in wanted.items() if is_wanted]


def _loops(amplitude: Amplitude, point: Floats, options: argparse.Namespace, progress: Tick, *, has_born: bool) -> Row:
    row: Row = {}
    weightings = _weightings(options, has_born=has_born)
    has_square = Weighting.REAL in weightings
    if Weighting.BORN in weightings:
        # The squared loop takes much longer, so it alone moves the progress bar.
        tick = (lambda _: progress(0)) if has_square else progress
        row = vars(amplitude.virtual(point, on_error="mark", progress=tick)).copy()
    if has_square:
        squared = vars(amplitude.loop_squared(point, on_error="mark", progress=progress)).copy()
        row |= {"problem": squared.pop("problem") or row.get("problem", ""), "loop_squared": squared}
    return {name: value for name, value in row.items() if name != "problem" or value}


def _extras(amplitude: Amplitude, point: Floats, options: argparse.Namespace) -> Row:
    row: Row = {}
    if options.i_operator:
        row["i_operator"] = vars(amplitude.i_operator(point, on_error="mark"))
    if options.correlations:
        emitters = bound_of(amplitude).process.emitters
        row["colour_correlations"] = amplitude.colour_correlations(point, on_error="mark").tolist()
        row["charge_correlations"] = amplitude.charge_correlations(point, on_error="mark").tolist()
        row["spin_correlations"] = {
            k: amplitude.spin_correlations(point, k, on_error="mark").tolist() for k in emitters
        }
    return row


def _lines(row: Row) -> Iterator[str]:
    """The lines that show a row to a person."""
    yield f"\npoint {row['point']}"
    for name, value in row.items():
        if isinstance(value, dict):
            for key, entry in value.items():
                yield from _entry_lines(f"{name} {key}", entry)
        elif name not in ("point", "process"):
            yield from _entry_lines(name, value)


def _entry_lines(label: str, entry: Any) -> Iterator[str]:
    if isinstance(entry, list):
        yield f"  {label}"
        yield from ("  " + "".join(f"{number:24.15e}" for number in line) for line in entry)
    elif isinstance(entry, str):
        yield f"  {label:24}{entry}"
    else:
        digits = 1 if label.endswith("accuracy") else 15
        yield f"  {label:24}{entry: .{digits}e}"
