"""Build the tensor coefficients of the interference of the Born with the two-loop diagrams."""

import argparse
import json
import time
from collections import deque
from collections.abc import Iterator
from itertools import chain
from textwrap import fill
from typing import Any

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.results import CAVEAT, SCHEME, Counterterms
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._formats.coefficients.layout import TREE_COUNTERTERMS, Header
from ol2loop._formats.coefficients.writer import PointResult, write_coefficients
from ol2loop._terms.term import Term

from .options import (
    PARTS,
    add_amplitude_options,
    add_point_options,
    add_thread_option,
    points_of,
    two_loop_amplitude_of,
)
from .outputs import output_of
from .plans import in_use, plan_figures
from .report import heading, progress_bar, size

_POINTS_SHOWN = 5
_FIGURES_IN_JSON = "process", "part", "diagrams", "terms", "coefficients", "rank"


def add_options(parser: argparse.ArgumentParser) -> None:
    add_amplitude_options(parser)
    add_point_options(parser)
    add_thread_option(parser)
    parser.add_argument("--part", choices=PARTS, help="of the diagrams (default: irreducible)")
    text = "add the MS-bar counterterm amplitudes, which go with --part all"
    parser.add_argument("--counterterms", action="store_true", help=text)
    parser.add_argument("-o", "--output", metavar="FILE", help="write the coefficients to this HDF5 file")


def run(options: argparse.Namespace) -> None:
    options.part = options.part or ("all" if options.counterterms else "irreducible")
    if options.counterterms and options.part != "all":
        raise InputError(f"the counterterms renormalise the sum of all diagrams: leave out --part {options.part}")
    output_of(options, "output", "HDF5")
    amplitude = two_loop_amplitude_of(options)
    bound = bound_of(amplitude)
    points = bound.batch(points_of(options, amplitude)).points
    results = _results(amplitude, points, amplitude.tree(points), options)
    if options.output is None:
        for result in results:
            deque(chain(result.terms, result.counterterms.ct11 if result.counterterms else ()), maxlen=0)
    else:
        write_coefficients(options.output, _header(bound, options), results)
    if not options.json:
        print("To keep the coefficients, add --output FILE." if options.output is None else f"Wrote {options.output}")


def _results(amplitude: Amplitude, points: Floats, trees: Floats, options: argparse.Namespace) -> Iterator[PointResult]:
    """Yields the result of each point. The long work is done only then, after the output has proved writable."""
    first = amplitude.counterterms(points[0]) if options.counterterms else None  # a refusal comes before long work
    bound = bound_of(amplitude)
    figures = plan_figures(bound, 2, options.part)
    if not options.json:
        print(heading(bound))
        kind = "" if options.part == "all" else f"{options.part} "
        print(
            f"{figures['diagrams']:,} {kind}two-loop diagrams in {figures['terms']:,} terms, of rank up to "
            f"{figures['rank']}: {figures['coefficients']:,} coefficients ({size(figures['output_bytes'])}) a point\n",
            flush=True,
        )
    start = time.perf_counter()
    with progress_bar("computing", len(points) * figures["terms"]) as bar:

        def terms(point: Floats) -> Iterator[Term]:
            for term in amplitude.integrands(point, loops=2, part=options.part):
                yield term
                bar.update()

        for index, (point, tree) in enumerate(zip(points, trees.tolist(), strict=True)):
            counterterms = amplitude.counterterms(point) if options.counterterms else None
            yield PointResult(point, tree, terms(point), counterterms)
            if options.json:
                counts = {name: figures[name] for name in _FIGURES_IN_JSON}
                row = {"point": index, **counts, "tree": tree, "momenta": point.tolist(), **in_use(bound)}
                if counterterms:
                    row["counterterms"] = _tree_counterterms(counterterms) | {"scheme": SCHEME, "caveat": CAVEAT}
                print(json.dumps(row), flush=True)
    if not options.json:
        _summarise(trees, first, time.perf_counter() - start)


def _tree_counterterms(counterterms: Counterterms) -> dict[str, Any]:
    return {name: getattr(counterterms, name) for name in TREE_COUNTERTERMS}


def _summarise(trees: Floats, counterterms: Counterterms | None, seconds: float) -> None:
    for index, tree in enumerate(trees[:_POINTS_SHOWN]):
        print(f"point {index}: tree = {tree:.15g}")
    if len(trees) > _POINTS_SHOWN:
        print(f"and {len(trees) - _POINTS_SHOWN:,} more")
    if counterterms:
        print(f"\nThe counterterms of point 0: ct11 has {sum(1 for _ in counterterms.ct11):,} one-loop terms, and")
        for name, series in _tree_counterterms(counterterms).items():
            parts = (f"{value:+.15g}{('', '/ε', '/ε²')[-power]}" for power, value in series.items())
            print(f"{name:>7} = {' '.join(parts)}")
        print(fill(f"Scheme: {SCHEME} {CAVEAT}", 100))
    print(f"\nBuilt in {seconds / len(trees):.2g} s a point.", end=" ")


def _header(bound: BoundProcess, options: argparse.Namespace) -> Header:
    return Header(
        process=str(bound.process),
        incoming=bound.process.incoming,
        outgoing=bound.process.outgoing,
        parameters=bound.parameters,
        order_ew=bound.order_ew,
        correction=bound.correction,
        loop_fermions=bound.definition.loop_fermions,
        exclude=bound.definition.excluded,
        loops=2,
        part=options.part,
        has_counterterms=options.counterterms,
        model=bound.definition.model.name,
    )
