"""Show the diagram counts, ranks and cost of a process; save its integral families, or draw it."""

import argparse
import json
import sys
from contextlib import ExitStack
from typing import Any

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_LEGS
from ol2loop._integrals.families.family import Families
from ol2loop._plan.estimate import estimate
from ol2loop._tools.pictures.sections import diagram_section, family_sections
from ol2loop._tools.pictures.svg import sheet

from .options import PARTS, add_amplitude_options, amplitude_of
from .outputs import check_overwriting, output_of
from .plans import plan_figures, request_of
from .report import heading, size

_ORDERS = {
    "tree": (0, "irreducible"),
    "one loop": (1, "irreducible"),
    "two loops, irreducible": (2, "irreducible"),
    "two loops, reducible": (2, "reducible"),
}
_COLUMNS = ("diagrams", "terms", "coefficients", "rank", "multiply-adds", "memory", "output")
_MOST_DRAWN = 5000
Row = dict[str, Any]


def add_options(parser: argparse.ArgumentParser) -> None:
    add_amplitude_options(parser)
    add = parser.add_argument
    add("--estimate", action="store_true", help="only estimate the cost of two loops with six legs, without planning")
    add("--families", metavar="FILE", help="save the two-loop integral families as JSON")
    add("--part", choices=PARTS, default="all", help="whose families to save and draw (default: all)")
    add("--draw", metavar="FILE", help="draw the diagrams and families as SVG")
    add("--draw-limit", type=int, default=40, metavar="N", help="at most so many of each kind (default: 40)")


def run(options: argparse.Namespace) -> None:
    outputs = output_of(options, "families", "JSON"), output_of(options, "draw", "SVG")
    check_overwriting(options, paths := [output.path for output in outputs if output])
    amplitude = amplitude_of(options)
    is_large = len(bound_of(amplitude).process.fields) == MAX_LEGS[2]
    _check(options, is_large=is_large)
    with ExitStack() as stack:
        listing, picture = (stack.enter_context(output.writing()) if output else None for output in outputs)
        if listing:
            bound_of(amplitude).request(2, options.part)
            bound_of(amplitude).plans.born()
        # The lowest order must exist. Of the others, the table says why one does not.
        plan_figures(bound_of(amplitude), 1 if amplitude.is_loop_induced else 0)
        if not options.json:
            print(heading(bound_of(amplitude)), end="\n\n", flush=True)
        if is_large:
            _show_estimate(amplitude, options)
        if options.estimate:
            return
        rows = [_figures(amplitude, *order) for order in _ORDERS.values()]
        print(*(map(json.dumps, rows) if options.json else _table(rows)), sep="\n", flush=True)
        wanted = listing or (picture and "error" not in rows[2])
        families = amplitude.families(2, options.part) if wanted else None
        if listing and families is not None:
            listing.write(families._json())
        if picture:
            picture.write(_picture(amplitude, rows, families, options.draw_limit))
    if not options.json:
        print(*(f"Wrote {path}\n" for path in paths), sep="", end="")


def _check(options: argparse.Namespace, *, is_large: bool) -> None:
    if not 1 <= options.draw_limit <= _MOST_DRAWN:
        raise InputError(f"--draw-limit must be from 1 to {_MOST_DRAWN}, not {options.draw_limit}")
    if options.estimate and (options.families or options.draw):
        raise InputError("--families and --draw need the plan, so they cannot go with --estimate")
    if options.estimate and not is_large:
        raise InputError(
            f"--estimate is for {MAX_LEGS[2]} legs: fewer take seconds to plan, and more are past the limit"
        )


def _show_estimate(amplitude: Amplitude, options: argparse.Namespace) -> None:
    try:
        cost = estimate(bound_of(amplitude).request(2, "all"))
    except InputError:
        if options.estimate:
            raise
        return  # the table will say why
    if options.json and options.estimate:
        print(json.dumps({"process": amplitude.process, "loops": 2, "part": "all", **cost._asdict()}))
        return
    print(
        f"Estimate for two loops, within a factor of three: {cost.terms:,} terms, {cost.planning_seconds:.0f} s to "
        f"plan once, {cost.point_seconds:.2g} s a point, and {size(cost.memory_bytes)} of memory.\n",
        file=sys.stderr if options.json else sys.stdout,
        flush=True,
    )


def _figures(amplitude: Amplitude, loops: int, part: str) -> Row:
    try:
        return plan_figures(bound_of(amplitude), loops, part)
    except InputError as error:  # the other orders are still worth showing
        return {"process": amplitude.process, "loops": loops, "part": part, "error": str(error)}


def _table(rows: list[Row]) -> list[str]:
    lines = [" " * 22 + "".join(f"{column:>14}" for column in _COLUMNS)]
    for title, row in zip(_ORDERS, rows, strict=True):
        lines.append(
            f"{title:22}" + (f"  {row['error']}" if "error" in row else "".join(f"{c:>14}" for c in _cells(row)))
        )
    if (correction := rows[2].get("correction")) and correction != rows[1].get("correction", correction):
        lines.append(f"\nElectroweak loops end at one, so the two loops are those of {correction}.")
    return [*lines, "\nAt two loops the rank is the total (in q1, in q2). Costs are for one point."]


def _cells(row: Row) -> list[str]:
    rank = f"{row['rank']} ({row['ranks'][0]}, {row['ranks'][1]})" if row["loops"] == 2 else str(row["rank"])
    tensors = [f"{row['terms']:,}", f"{row['coefficients']:,}", rank] if row["loops"] else ["-"] * 3
    costs = f"{row['multiply_adds']:.2g}", size(row["memory_bytes"]), size(row["output_bytes"])
    return [f"{row['diagrams']:,}", *tensors, *costs]


def _picture(amplitude: Amplitude, rows: list[Row], families: Families | None, limit: int) -> str:
    sections = [
        diagram_section(title.capitalize(), request_of(bound_of(amplitude), loops, part), limit)
        for (title, (loops, part)), row in zip(_ORDERS.items(), rows, strict=True)
        if "error" not in row
    ]
    sections += family_sections(families, limit) if families else ()
    return sheet(heading(bound_of(amplitude)).splitlines()[0], sections, len(bound_of(amplitude).process.incoming))
