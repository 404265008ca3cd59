"""Build the tensor coefficients of the interference of the Born with the two-loop diagrams."""

import argparse
import json
import time
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._amplitude import Amplitude
from .._arguments import check_size
from .._formats.coefficient_layout import Header
from .._formats.coefficient_writer import PointResult, write_coefficients
from .._term import Term
from .options import (
    PARTS,
    add_amplitude_options,
    add_point_options,
    add_thread_option,
    amplitude_of,
    check_output,
    points_of,
)
from .report import heading, plan_figures, progress_bar, size

_POINTS_SHOWN = 5


def add_options(parser: argparse.ArgumentParser) -> None:
    add_amplitude_options(parser)
    add_point_options(parser)
    add_thread_option(parser)
    parser.add_argument("--part", choices=PARTS, default="irreducible", help="of the diagrams (default: irreducible)")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the coefficients to this HDF5 file")


def run(options: argparse.Namespace) -> None:
    amplitude = amplitude_of(options)
    check_size(amplitude._process, 2)
    points = amplitude._batch(points_of(options, amplitude)).points
    results = _results(amplitude, points, amplitude.tree(points), options)
    if options.output is None:
        for result in results:
            deque(result.terms, maxlen=0)
    else:
        check_output(options)
        write_coefficients(options.output, _header(amplitude, options.part), results)
    if not options.json:
        print("To keep the coefficients, add --output FILE." if options.output is None else f"Wrote {options.output}")


def _results(
    amplitude: Amplitude, points: NDArray[np.float64], trees: NDArray[np.float64], options: argparse.Namespace
) -> Iterator[PointResult]:
    """All the long work happens as this is read, and so after the output has proved writable."""
    figures = plan_figures(amplitude, 2, options.part)
    if not options.json:
        print(heading(amplitude))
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
            yield PointResult(point, tree, terms(point))
            if options.json:
                counts = {
                    name: figures[name] for name in ("process", "part", "diagrams", "terms", "coefficients", "rank")
                }
                print(json.dumps({"point": index, **counts, "tree": tree, "momenta": point.tolist()}), flush=True)
    if not options.json:
        _summarise(trees, time.perf_counter() - start)


def _summarise(trees: NDArray[np.float64], seconds: float) -> None:
    for index, tree in enumerate(trees[:_POINTS_SHOWN]):
        print(f"point {index}: tree = {tree:.15g}")
    if len(trees) > _POINTS_SHOWN:
        print(f"and {len(trees) - _POINTS_SHOWN:,} more")
    print(f"\nBuilt in {seconds / len(trees):.2g} s a point.", end=" ")


def _header(amplitude: Amplitude, part: str) -> Header:
    return Header(
        process=amplitude.process,
        incoming=amplitude._process.incoming,
        outgoing=amplitude._process.outgoing,
        parameters=amplitude.parameters,
        order_ew=amplitude.order_ew,
        correction=amplitude.correction,
        loop_fermions=amplitude.loop_fermions,
        exclude=amplitude.exclude,
        loops=2,
        part=part,
    )
