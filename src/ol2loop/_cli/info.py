"""Show the diagram counts, ranks and cost of a process; save its families, draw it, or list its subprocesses."""

import argparse
import json
import sys
from contextlib import ExitStack
from typing import Any

from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.subprocesses import has_partons
from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_LEGS
from ol2loop._integrals.families.family import Families, json_of
from ol2loop._plan.estimate import estimate
from ol2loop._plan.request.request import Weighting
from ol2loop._tools.pictures.sections import Section, diagram_section, family_sections

from .channels import list_channels
from .options import PARTS, add_amplitude_options, amplitude_of
from .outputs import check_overwriting, output_of
from .picture_files import PictureFiles
from .plans import plan_figures, request_of
from .report import heading, progress_bar, size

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
    add("--estimate", action="store_true", help="with six legs or more, only estimate the cost of the highest order")
    add("--families", metavar="FILE", help="save the two-loop integral families as JSON")
    add("--part", choices=PARTS, default="all", help="whose families to save and draw (default: all)")
    add("--draw", metavar="FILE", help="draw the diagrams and families as SVG, PDF or PNG, by the ending")
    add("--draw-limit", type=int, default=40, metavar="N", help="draw at most so many of each kind (default: 40)")


def run(options: argparse.Namespace) -> None:
    (list_channels if has_partons(options.process) else _describe)(options)


def _describe(options: argparse.Namespace) -> None:
    listing, picture = output_of(options, "families", "JSON"), output_of(options, "draw", "SVG", "PDF", "PNG")
    check_overwriting(options, [output.path for output in (listing, picture) if output])
    amplitude = amplitude_of(options)
    bound = bound_of(amplitude)
    is_large = len(bound.process.fields) >= MAX_LEGS[2]
    _check(options, is_large=is_large)
    with ExitStack() as stack:
        listing_file = stack.enter_context(listing.writing()) if listing else None
        picture_files = PictureFiles(picture, stack, other_output=listing) if picture else None
        if listing:  # these raise, before any planning, if the process has no two-loop families
            bound.request(2, options.part)
            bound.plans.born()
        # The lowest order must exist. If a higher order does not, the table says why.
        if not options.estimate or _highest_order(bound) == 2:
            plan_figures(bound, 1 if bound.is_loop_induced else 0)
        if not options.json:
            print(heading(bound), end="\n\n", flush=True)
        if is_large:
            _show_estimate(bound, options)
        if options.estimate:
            return
        rows = [_figures(bound, *order) for order in _ORDERS.values()]
        print(*(map(json.dumps, rows) if options.json else _table(rows)), sep="\n", flush=True)
        needs_families = listing or (picture and "error" not in rows[2])
        families = amplitude.families(2, options.part) if needs_families else None
        if listing_file and families is not None:
            listing_file.write(json_of(families))
        if picture_files:
            picture_files.draw(_title(bound, rows), _sections(bound, rows, families, options.draw_limit))
    if listing and not options.json:
        print(f"Wrote {listing.path}")
    if picture_files and not options.json:
        print(picture_files.summary())


def _check(options: argparse.Namespace, *, is_large: bool) -> None:
    if not 1 <= options.draw_limit <= _MOST_DRAWN:
        raise InputError(f"--draw-limit must be from 1 to {_MOST_DRAWN}, not {options.draw_limit}")
    if options.estimate and (options.families or options.draw):
        raise InputError("--families and --draw need the plan, so they cannot go with --estimate")
    if options.estimate and not is_large:
        raise InputError(f"--estimate is for {MAX_LEGS[2]} legs or more: fewer take seconds to plan")


def _highest_order(bound: BoundProcess) -> int:
    return max(loops for loops, legs in MAX_LEGS.items() if len(bound.process.fields) <= legs)


def _show_estimate(bound: BoundProcess, options: argparse.Namespace) -> None:
    loops = _highest_order(bound)
    part = "all" if loops == 2 else "irreducible"
    try:
        if loops == 1:
            cost = estimate(bound.rescue(Weighting.REAL if bound.is_loop_induced else Weighting.BORN).request)
        else:
            cost = estimate(bound.request(loops, part))
    except InputError:
        if options.estimate:
            raise
        return  # the table will say why
    if options.json and options.estimate:
        print(json.dumps({"process": str(bound.process), "loops": loops, "part": part, **cost._asdict()}))
        return
    print(
        f"Estimate for {('the tree', 'one loop', 'two loops')[loops]}, within a factor of three: "
        + (f"{cost.terms:,} terms, {cost}.\n" if loops else f"{cost}.\n"),
        file=sys.stderr if options.json else sys.stdout,
        flush=True,
    )


def _figures(bound: BoundProcess, loops: int, part: str) -> Row:
    try:
        return plan_figures(bound, loops, part)
    except InputError as error:  # the other orders are still worth showing
        return {"process": str(bound.process), "loops": loops, "part": part, "error": str(error)}


def _table(rows: list[Row]) -> list[str]:
    lines = [" " * 22 + "".join(f"{column:>14}" for column in _COLUMNS)]
    for title, row in zip(_ORDERS, rows, strict=True):
        lines.append(
            f"{title:22}" + (f"  {row['error']}" if "error" in row else "".join(f"{c:>14}" for c in _cells(row)))
        )
    if other := _other_correction(rows):
        lines.append(f"\nol2loop has no electroweak two-loop diagrams, so the two-loop rows are those of {other}.")
    return [*lines, "\nAt two loops the rank is the total (in q1, in q2). Costs are for one point."]


def _other_correction(rows: list[Row]) -> str | None:
    """The correction at two loops, if it differs from that at one loop."""
    correction: str | None = rows[2].get("correction")
    return None if correction == rows[1].get("correction", correction) else correction


def _title(bound: BoundProcess, rows: list[Row]) -> str:
    """The line at the top of each page of a picture."""
    if other := _other_correction(rows):
        return f"{bound.process}: {bound.correction} at one loop and {other} at two loops, order_ew = {bound.order_ew}"
    return heading(bound).splitlines()[0]


def _cells(row: Row) -> list[str]:
    rank = f"{row['rank']} ({row['ranks'][0]}, {row['ranks'][1]})" if row["loops"] == 2 else str(row["rank"])
    tensors = [f"{row['terms']:,}", f"{row['coefficients']:,}", rank] if row["loops"] else ["-"] * 3
    costs = f"{row['multiply_adds']:.2g}", size(row["memory_bytes"]), size(row["output_bytes"])
    return [f"{row['diagrams']:,}", *tensors, *costs]


def _sections(bound: BoundProcess, rows: list[Row], families: Families | None, limit: int) -> list[Section]:
    sections = []
    with progress_bar("choosing diagrams", len(rows)) as bar:
        for (title, (loops, part)), row in zip(_ORDERS.items(), rows, strict=True):
            if "error" not in row:
                request = request_of(bound, loops, part)
                sections.append(diagram_section(title.capitalize(), request, row["diagrams"], limit))
            bar.update()
    return [*sections, *family_sections(families, bound.process, limit)] if families else sections
