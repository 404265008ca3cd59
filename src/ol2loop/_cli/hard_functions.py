"""The part of `eval` that is for `--loops 2`: the hard function at the points, and its plot against the angle."""

import argparse
import math
from collections.abc import Iterator
from contextlib import ExitStack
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


def scheme_of(options: argparse.Namespace) -> str:
    return str(options.scheme or SCHEMES[0])


def with_loops_in_use(bound: BoundProcess, scheme: str) -> BoundProcess:
    """The process as a heading shows it: with the correction and the closed loops that its hard function has."""
    massless, plain = bound.tables(scheme).coverage.massless, bound.at(2)
    return plain.redefined(
        given=plain.parameters, given_correction=massless.correction, given_fermions=massless.loop_fermions
    )


def rows(
    amplitude: Amplitude, points: Floats, options: argparse.Namespace, plot: Output | None
) -> Iterator[dict[str, Any]]:
    """Yields the results of each point. The plot is at the energy of the first good point."""
    scheme = scheme_of(options)
    with ExitStack() as stack:
        if plot:  # what can be refused is refused before the table is built
            sqrt_s = _first_energy(bound_of(amplitude), points, marks=options.on_error == "mark")
            curve, file = points_at(bound_of(amplitude), sqrt_s, PLOTTED_ANGLES), stack.enter_context(plot.writing())
        with stage_bars() as progress:
            hard = amplitude.hard_function(points, scheme=scheme, on_error=options.on_error, progress=progress)
        if plot:
            title = f"{amplitude.process}: √s = {sqrt_s:g} GeV, μ = {amplitude.parameters.mu:g} GeV, scheme {scheme}"
            file.buffer.write(plotted(amplitude.hard_function(curve, scheme=scheme), title, plot.format.lower()))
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
