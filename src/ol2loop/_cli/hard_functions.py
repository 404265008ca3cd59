"""The part of `eval` that is for `--loops 2`: the hard function at the points, and its plot against the angle."""

import argparse
import math
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.low_energy import squared_energies
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._hard_functions.table import SCHEMES
from ol2loop._tools.angles import PLOTTED_ANGLES, plotted, points_at

from .outputs import Output
from .report import stage_bars

OPTIONS = "scheme", "direct", "plot", "load-table", "save-table", "scheduler"


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("hard functions, with --loops 2").add_argument
    add("--scheme", choices=SCHEMES, help="of the infrared subtraction (default: msbar)")
    add("--direct", action="store_true", default=None, help="compute each point by itself, and build no table")
    add("--plot", metavar="FILE", help="plot the hard function against the angle, as SVG, PDF or PNG")
    add("--load-table", metavar="FILE", help="first put the table in this file into the cache")
    add("--save-table", metavar="FILE", help="afterwards save all that is built of the table, as HDF5")
    add("--scheduler", metavar="ADDRESS", help="build the table on this Dask cluster, such as tcp://host:8786")


def scheme_of(options: argparse.Namespace) -> str:
    return str(options.scheme or SCHEMES[0])


def with_loops_in_use(bound: BoundProcess, scheme: str) -> BoundProcess:
    """The process as a heading shows it: with the correction and the closed loops that its hard function has."""
    coverage, plain = bound.tables(scheme).coverage, bound.at(2)
    return plain.redefined(
        given=plain.parameters, given_correction=plain.correction, given_fermions=coverage.loop_fermions
    )


def rows(
    amplitude: Amplitude, points: Floats, options: argparse.Namespace, plot: Output | None
) -> Iterator[dict[str, Any]]:
    """Yields the results of each point. The plot is at the energy of the first good point."""
    scheme = scheme_of(options)
    if options.load_table is not None:
        from ol2loop._formats.tables import load_table  # HDF5 is slow to import

        load_table(amplitude, options.load_table, scheme=scheme)
    with ExitStack() as stack:
        if plot:  # what can be refused is refused before the table is built
            sqrt_s = _first_energy(bound_of(amplitude), points, marks=options.on_error == "mark")
            curve, file = points_at(bound_of(amplitude), sqrt_s, PLOTTED_ANGLES), stack.enter_context(plot.writing())
        if (path := options.save_table) is not None and (Path(path).is_dir() or not Path(path).parent.is_dir()):
            raise InputError(f"cannot write {path}: it is a folder, or its folder does not exist")
        progress = stack.enter_context(stage_bars())
        compute = partial(amplitude.hard_function, scheme=scheme, progress=progress, scheduler=options.scheduler)
        hard = compute(points, direct=bool(options.direct), on_error=options.on_error)
        if plot:
            title = f"{amplitude.process}: √s = {sqrt_s:g} GeV, μ = {amplitude.parameters.mu:g} GeV, scheme {scheme}"
            file.buffer.write(plotted(compute(curve), title, plot.format.lower()))
    if options.save_table is not None:
        from ol2loop._formats.tables import save_table

        save_table(amplitude, options.save_table, scheme=scheme)
    fields = {name: values.tolist() for name, values in vars(hard).items() if name != "omits"}
    if not amplitude.is_loop_induced:
        del fields["loop_induced_nlo"]
    for index, point in enumerate(points):
        results = {name: values[index] for name, values in fields.items() if values[index] != ""}
        notes = {"scheme": scheme, "omits": hard.omits, "momenta": point.tolist()}
        yield {"point": index, "process": amplitude.process} | results | notes


def _first_energy(bound: BoundProcess, points: Floats, *, marks: bool) -> float:
    batch = bound.batch(points, marks=marks)
    if batch.codes.all():
        raise InputError("--plot takes its energy from the points, but none of them is good")
    return math.sqrt(squared_energies(batch.points[batch.codes == 0])[0])
