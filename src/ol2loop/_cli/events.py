"""Evaluate each event of a Les Houches file, plain or compressed."""

import argparse
import codecs
import csv
import json
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from itertools import chain
from typing import Any, NamedTuple, TextIO

from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._base.errors import InputError
from ol2loop._base.text import lines_of, name_of_file, text_stream
from ol2loop._formats.json_values import without_nan
from ol2loop._formats.lhe.events import Event, EventFile
from ol2loop._formats.lhe.weights import event_with_weights, header_with_weights
from ol2loop._model.parameters import parse_card, read_card
from ol2loop._tools.events.evaluation import EventEvaluator, Row
from ol2loop._tools.events.resonance_masses import ResonanceMasses

from .options import (
    PARAMETER_OPTIONS,
    add_integral_options,
    add_model_options,
    add_thread_option,
    amplitude_from,
    parameters_from,
)
from .outputs import output_of
from .report import heading, progress_bar

_LOOP_COLUMNS = ("finite", "ir1", "ir2", "loop_squared", "accuracy", "problem")
_WEIGHTS = {
    "tree": "the squared tree amplitude",
    "finite": "the finite part of the one-loop correction",
    "ir1": "its single pole",
    "ir2": "its double pole",
    "loop_squared": "the squared loop of a loop-induced process",
    "reweighted": "the event's weight times the tree, over the tree with the card in this header",
}
_COPY = "Les Houches events"
_ERRORS_SHOWN = 20


class Result(NamedTuple):
    """An event with its values."""

    event: Event
    row: Row
    original: Row | None
    """The values with the card in the file's header, from which a copy of the file is reweighted."""


Writer = Callable[[Result], object]


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="- is standard input")
    add_model_options(parser)
    add_integral_options(parser)
    add_thread_option(parser)
    add = parser.add_argument
    add("--loops", type=int, choices=(0, 1), default=0, help="1 adds the one-loop correction (default: 0)")
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="FILE.csv, FILE.jsonl, or FILE.lhe for a copy with new weights; .gz packs it",
    )


def run(options: argparse.Namespace) -> None:
    output = output_of(options, "output", "CSV", "JSON Lines", _COPY)
    with ExitStack() as stack:
        stream = stack.enter_context(output.writing()) if output else sys.stdout
        printed_layout = "JSON Lines" if options.json else "CSV"
        layout = output.format if output else printed_layout
        text = stack.enter_context(text_stream(options.file))
        file = EventFile(text.blocks, name_of_file(options.file))
        results = _results(file, options, is_copy=layout == _COPY)
        results = chain([next(results)], results)  # bad input shows before any output
        if layout == _COPY:
            writers = [stack.enter_context(_copy(stream, file, text.encoding, options.loops))]
        else:
            writers = [_table(stream, options.loops) if layout == "CSV" else _json_lines(stream)]
        if output and options.json:
            writers.append(_json_lines(sys.stdout))
        done, good, largest = _write(results, writers)
    if not good:
        raise InputError(f"none of the {done:,} events has a value")
    summary = f"{good:,} of {done:,} events have a value; momenta were moved by up to {largest:.1e} of sqrt(s)"
    print(f"ol2loop: {summary}", file=sys.stderr)


def _results(file: EventFile, options: argparse.Namespace, *, is_copy: bool) -> Iterator[Result]:
    """Yields each event with its values. Where files were joined, each part uses the card in its own header."""
    given = None if options.card is None else read_card(options.card)
    fixed = {name for name in ("alpha_s", "mu") if getattr(options, name) is not None}

    @lru_cache(4)
    def evaluators(text: str | None) -> tuple[EventEvaluator, EventEvaluator | None]:
        """For the text of a header's card: the evaluator that the options ask for, and one with that card alone."""
        name = f"the card in {file.name}"
        own: dict[str, Any] = parse_card(lines_of(text, name), name) if text else {}
        card = own if given is None else given
        parameters_from(options, card)  # bad parameters end the run here, and do not fail each event
        wanted = EventEvaluator(partial(_bind, options, card), options.loops, fixed)
        if not (is_copy and text):
            return wanted, None
        return wanted, EventEvaluator(partial(_bind, _without_overrides(options), own), 0, set())

    show = _parameter_display(fixed)
    resonances = ResonanceMasses()
    for event in file.events():
        if event.has_header:
            wanted, original = evaluators(event.card() if is_copy or given is None else None)
        row, bound = wanted.row(event)
        if bound and not isinstance(event.hard_process, str):
            show(bound)
            resonances.add(event.hard_process, bound.parameters)
        yield Result(event, row, original.row(event)[0] if original else None)
    for mismatch in resonances.mismatches():
        warnings.warn(mismatch, stacklevel=1)


def _bind(options: argparse.Namespace, card: dict[str, Any], process: str) -> BoundProcess:
    return bound_of(amplitude_from(options, card, process))


def _parameter_display(fixed: set[str]) -> Callable[[BoundProcess], None]:
    """Makes a function that prints the parameters of a subprocess, unless an earlier one had the same."""
    shown: set[str] = set()

    @lru_cache(512)
    def show(bound: BoundProcess) -> None:
        text = heading(bound)
        if (settings := text.removeprefix(str(bound.process))) not in shown:
            shown.add(settings)
            own = [name for name in ("alpha_s", "mu") if name not in fixed]
            note = f"\nWhere an event has its own {' or '.join(own)}, that is used." if own else ""
            print(f"ol2loop: for subprocesses like {text}{note}", file=sys.stderr)

    return show


def _write(results: Iterator[Result], writers: list[Writer]) -> tuple[int, int, float]:
    """Writes all results, and returns the number of events, the number with a good value, and the largest shift."""
    done = failed = flagged = 0
    largest = 0.0
    with progress_bar("events", None) as bar:
        for result in results:
            for write in writers:
                write(result)
            row = result.row
            done += 1
            if "error" in row:
                failed += 1
            if "problem" in row:
                flagged += 1
            largest = max(largest, row.get("shift", 0))
            if (trouble := row.get("error") or row.get("problem")) and failed + flagged <= _ERRORS_SHOWN:
                warnings.warn(f"event {row['event']}: {trouble}", stacklevel=1)
            bar.update()
    if failed == done:  # raising while the output is still open keeps an earlier file of its name
        raise InputError(f"none of the {done:,} events has a value")
    return done, done - failed - flagged, largest


def _without_overrides(options: argparse.Namespace) -> argparse.Namespace:
    """The options that select the same diagrams, but override no parameter of a card."""
    return argparse.Namespace(**vars(options) | dict.fromkeys(PARAMETER_OPTIONS))


def _json_lines(stream: TextIO) -> Writer:
    return lambda result: print(json.dumps(without_nan(result.row)), file=stream)


def _table(stream: TextIO, loops: int) -> Writer:
    columns = ["event", "process", "order_ew", "weight", "alpha_s", "mu", "shift", "tree"]
    table = csv.DictWriter(stream, [*columns, *(_LOOP_COLUMNS if loops else ()), "error"], lineterminator="\n")
    table.writeheader()

    def write(result: Result) -> None:
        row = result.row
        # A spreadsheet would take a text that starts with a minus sign for a formula.
        table.writerow(row | {name: f"'{row[name]}" for name in ("process", "error") if row.get(name, "")[:1] == "-"})

    return write


@contextmanager
def _copy(stream: TextIO, file: EventFile, encoding: str, loops: int) -> Iterator[Writer]:
    """Yields a writer that copies the file with new weights, in its own encoding so that no letter changes."""
    target = codecs.getwriter(encoding)(stream.buffer, "surrogateescape")

    def write(result: Result) -> None:
        event, row, original = result
        weights = {"tree": row.get("tree", math.nan)}
        for name in _LOOP_COLUMNS[:4] if loops else ():
            weights[name] = math.nan if "problem" in row else row.get(name, math.nan)
        if original:
            weights["reweighted"] = row.get("weight", math.nan) * weights["tree"] / (original.get("tree") or math.nan)
        meanings = {name: _WEIGHTS[name] for name in weights}
        target.write(header_with_weights(event.before, meanings) if event.has_header else event.before)
        target.write(event_with_weights(event.text, weights))

    yield write
    target.write(file.trailer)
