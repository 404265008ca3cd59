"""Build the tensor coefficients of the interference of the Born with the two-loop diagrams."""

import argparse
import json
import time
from collections import deque
from collections.abc import Iterator
from itertools import chain
from textwrap import fill
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._amplitudes.results import CAVEAT, SCHEME, Counterterms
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
    points = bound_of(amplitude).batch(points_of(options, amplitude)).points
    results = _results(amplitude, points, amplitude.tree(points), options)
    if options.output is None:
        for result in results:
            deque(chain(result.terms, result.counterterms.ct11 if result.counterterms else ()), maxlen=0)
    else:
        write_coefficients(options.output, _header(amplitude, options), results)
    if not options.json:
        print("To keep the coefficients, add --output FILE." if options.output is None else f"Wrote {options.output}")


def _results(
    amplitude: Amplitude, points: NDArray[np.float64], trees: NDArray[np.float64], options: argparse.Namespace
) -> Iterator[PointResult]:
    """All the long work happens as this is read, and so after the output has proved writable."""
    first = amplitude.counterterms(points[0]) if options.counterterms else None  # a refusal comes before long work
    figures = plan_figures(bound_of(amplitude), 2, options.part)
    if not options.json:
        print(heading(bound_of(amplitude)))
        kind = "" if options.part == "all" else f"{options.part} "
        print(
            f"{figures['diagrams']:,} {kind}two-loop diagrams in {figures['terms']:,} terms, of rank up to "
            f"{figures['rank']}: {figures['coefficients']:,} coefficients ({size(figures['output_bytes'])}) a point\n",
            flush=True,
        )
    start = time.perf_counter()
    with progress_bar("computing", len(points) * figures["terms"]) as bar:

        def terms(point: NDArray[np.float64]) -> Iterator[Term]:
            for term in amplitude.integrands(point, loops=2, part=options.part):
                yield term
                bar.update()

        for index, (point, tree) in enumerate(zip(points, trees.tolist(), strict=True)):
            counterterms = amplitude.counterterms(point) if options.counterterms else None
            yield PointResult(point, tree, terms(point), counterterms)
            if options.json:
                counts = {
                    name: figures[name] for name in ("process", "part", "diagrams", "terms", "coefficients", "rank")
                }
                row = {"point": index, **counts, "tree": tree, "momenta": point.tolist(), **in_use(bound_of(amplitude))}
                if counterterms:
                    row["counterterms"] = _trees(counterterms) | {"scheme": SCHEME, "caveat": CAVEAT}
                print(json.dumps(row), flush=True)
    if not options.json:
        _summarise(trees, first, time.perf_counter() - start)


def _trees(counterterms: Counterterms) -> dict[str, Any]:
    return {name: getattr(counterterms, name) for name in TREE_COUNTERTERMS}


def _summarise(trees: NDArray[np.float64], counterterms: Counterterms | None, seconds: float) -> None:
    for index, tree in enumerate(trees[:_POINTS_SHOWN]):
        print(f"point {index}: tree = {tree:.15g}")
    if len(trees) > _POINTS_SHOWN:
        print(f"and {len(trees) - _POINTS_SHOWN:,} more")
    if counterterms:
        print(f"\nThe counterterms of point 0: ct11 has {sum(1 for _ in counterterms.ct11):,} one-loop terms, and")
        for name, series in _trees(counterterms).items():
            parts = (f"{value:+.15g}{('', '/ε', '/ε²')[-power]}" for power, value in series.items())
            print(f"{name:>7} = {' '.join(parts)}")
        print(fill(f"Scheme: {SCHEME} {CAVEAT}", 100))
    print(f"\nBuilt in {seconds / len(trees):.2g} s a point.", end=" ")


def _header(amplitude: Amplitude, options: argparse.Namespace) -> Header:
    return Header(
        process=amplitude.process,
        incoming=bound_of(amplitude).process.incoming,
        outgoing=bound_of(amplitude).process.outgoing,
        parameters=amplitude.parameters,
        order_ew=amplitude.order_ew,
        correction=amplitude.correction,
        loop_fermions=amplitude.loop_fermions,
        exclude=amplitude.exclude,
        loops=2,
        part=options.part,
        has_counterterms=options.counterterms,
    )
