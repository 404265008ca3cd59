"""Evaluate each event of a Les Houches file, plain or gzipped."""

import argparse
import csv
import gzip
import json
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TextIO

from .._atomic import writing_text
from .._errors import InputError
from .._events import EventEvaluator, Row
from .._formats.json_values import without_nan
from .._formats.lhe import Event, EventFile
from .._model.card import parse_card, read_card
from .._text import text_lines
from .options import (
    add_integral_options,
    add_model_options,
    add_thread_option,
    amplitude_from,
    check_output,
    parameters_from,
)
from .report import progress_bar

_LOOP_COLUMNS = ("finite", "ir1", "ir2", "loop_squared", "accuracy", "problem")
_WEIGHTS = {
    "tree": "the squared tree amplitude",
    "finite": "the finite part of the one-loop correction",
    "ir1": "its single pole",
    "ir2": "its double pole",
    "loop_squared": "the squared loop of a loop-induced process",
    "reweighted": "the event's weight times the tree, over the tree with the card in this header",
}
_ERRORS_SHOWN = 20
Writer = Callable[[Event, Row], object]


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="- is standard input")
    add_model_options(parser)
    add_integral_options(parser)
    add_thread_option(parser)
    add = parser.add_argument
    add("--loops", type=int, choices=(0, 1), default=0, help="1 adds the one-loop correction (default: 0)")
    add("-o", "--output", metavar="FILE", help="FILE.lhe or FILE.lhe.gz for a copy with new weights; any other for CSV")


def run(options: argparse.Namespace) -> None:
    check_output(options)
    with ExitStack() as stack:
        file = EventFile(stack.enter_context(text_lines(options.file)), options.file)
        is_copy = bool(options.output) and options.output.lower().endswith((".lhe", ".lhe.gz"))
        own_lines = file.card() if is_copy or not options.card else None
        own_card = parse_card(own_lines, f"the card in {options.file}") if own_lines else None
        card = read_card(options.card) if options.card else own_card or {}
        parameters_from(options, card)
        fixed = {name for name in ("alpha_s", "mu") if getattr(options, name) is not None}
        evaluator = EventEvaluator(partial(amplitude_from, options, card), options.loops, fixed)

        writers: list[Writer] = [lambda _, row: print(json.dumps(without_nan(row)))] * options.json
        if is_copy:
            original = (
                None
                if own_card is None
                else EventEvaluator(partial(amplitude_from, _unchanged(options), own_card), 0, set())
            )
            writers.append(stack.enter_context(_copy(file, options.output, options.loops, original)))
        elif options.output or not options.json:
            writers.append(
                _table(
                    stack.enter_context(writing_text(options.output)) if options.output else sys.stdout, options.loops
                )
            )
        summary = _evaluate(file, evaluator, writers)
    print(f"ol2loop: {summary}", file=sys.stderr)


def _evaluate(file: EventFile, evaluator: EventEvaluator, writers: list[Writer]) -> str:
    done, failed, largest = 0, 0, 0.0
    with progress_bar("events", None) as bar:
        for event in file.events():
            row = evaluator.row(event)
            for write in writers:
                write(event, row)
            done, failed, largest = done + 1, failed + ("error" in row), max(largest, row.get("shift", 0))
            if "error" in row and failed <= _ERRORS_SHOWN:
                warnings.warn(f"event {event.number}: {row['error']}", stacklevel=1)
            bar.update()
    if failed == done:
        raise InputError(f"none of the {done:,} events has a value")
    return f"{done - failed:,} of {done:,} events have a value; momenta were moved by up to {largest:.1e} of sqrt(s)"


def _unchanged(options: argparse.Namespace) -> argparse.Namespace:
    """The same diagrams, with no parameter overridden."""
    parameters = dict.fromkeys(("alpha_s", "alpha", "alpha_mz", "mu", "ew_scheme", "ckm", "masses", "widths"))
    return argparse.Namespace(**vars(options) | parameters)


def _table(stream: TextIO, loops: int) -> Writer:
    columns = [
        "event",
        "process",
        "order_ew",
        "weight",
        "alpha_s",
        "mu",
        "shift",
        "tree",
        *_LOOP_COLUMNS * loops,
        "error",
    ]
    table = csv.DictWriter(stream, columns, lineterminator="\n")
    table.writeheader()
    return lambda _, row: table.writerow(
        row | {name: f"'{row[name]}" for name in ("process", "error") if row.get(name, "").startswith("-")}
    )


@contextmanager
def _copy(file: EventFile, path: str, loops: int, original: EventEvaluator | None) -> Iterator[Writer]:
    names = ["tree", *_LOOP_COLUMNS[:4] * loops, *["reweighted"] * bool(original)]
    with ExitStack() as stack:
        target: Any = stack.enter_context(writing_text(path)).buffer
        if path.lower().endswith(".gz"):
            target = stack.enter_context(gzip.GzipFile("", "wb", 6, target))

        def write(text: str) -> None:
            target.write(text.encode(errors="surrogateescape"))

        def write_event(event: Event, row: Row) -> None:
            values = dict(row)
            if original and row.get("tree") is not None and (before := original.row(event).get("tree")):
                values["reweighted"] = row["weight"] * row["tree"] / before
            write(event.before + event.with_weights({f"ol2loop_{name}": values.get(name, math.nan) for name in names}))

        write(file.header_with_weights({f"ol2loop_{name}": _WEIGHTS[name] for name in names}))
        yield write_event
        write(file.trailer)
