"""Finds the layout of a text of momenta: which lines are legs or points, and which numbers are components."""

import re
from array import array
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._model.dirac import METRIC_SIGNS
from ol2loop._model.process import Process

from .cells import (
    MAX_IDLE_CHARACTERS,
    MAX_IDLE_LINES,
    DecimalMarks,
    Line,
    error_at,
    looks_numeric,
    not_a_number,
    split_cells,
    split_lines,
    to_number,
)
from .header import Columns, check_unit, parse_header
from .labels import Label, check_point, read_label

_INDEX = re.compile(r"\(?-?\d+\)?")
_CLOSES_POINT = re.compile(r"\][\s,]*\]|\}[\s,]*\}|^\s*\]")
_ELLIPSIS = re.compile(r"(?<!\S)(?:\.\.\.|…)(?![^\s,])")
_PROCESS_IN_CODES = re.compile(r"(?<![\w.-])(?:-?\d+\s+)?-?\d+\s*(?:-*>|→)\s*-?\d+(?:\s+-?\d+)+")
# Wide enough for masses printed to a few digits: it only has to tell a mass from a component.
_MASS_TOLERANCE = 1e-3


class _Row(NamedTuple):
    line: int
    label: Label
    numbers: list[str]
    order: tuple[int, ...]
    """The permutation that sorts the components into E, px, py, pz."""


class _Table:
    """The rows that have been read. Only their numbers are kept, so that a large file fits in memory.

    A row of 4 to 6 numbers is a leg, perhaps with its number and its mass. A wider row is a whole point.
    """

    def __init__(self, particles: Sequence[int]) -> None:
        self.lines = array("q")  # the line number of each row
        self.gaps: set[int] = set()  # the rows that follow a blank line
        self.point_ends: set[int] = set()  # the rows before which a title or a bracket ends a point
        self._particles, self._legs = particles, len(particles)
        self._width = 0
        self._numbers = array("d")
        self._marks = DecimalMarks()
        self._sections: list[tuple[int, tuple[int, ...]]] = []  # each row where the order changes, with the new order
        self._labels: list[Label] = []
        self._wrong_label: InputError | None = None

    def add(self, row: _Row) -> None:
        legs, width = self._legs, len(row.numbers)
        if not self.lines and width not in (4, 5, 6, 4 * legs, 4 * legs + 1, 5 * legs, 5 * legs + 1):
            raise error_at(row.line, f"{width} numbers; write 4 for a leg (E px py pz) or {4 * legs} for a point")
        if self.lines and width != self._width:
            raise error_at(row.line, f"{width} numbers, but line {self.lines[0]} has {self._width}; write as many")
        if not self._sections or self._sections[-1][1] != row.order:
            self._sections.append((len(self.lines), row.order))
        self._width = width
        self.lines.append(row.line)
        self._marks.note(row.numbers, row.line)
        self._numbers.extend([to_number(cell, row.line) for cell in row.numbers])
        self._labels.append(row.label)
        if len(self._labels) == (legs if width <= 6 else 1):
            try:
                check_point(self._labels, self._particles)
            except InputError as error:  # a missing leg may be the cause, so that is looked for first
                self._wrong_label = self._wrong_label or error
            self._labels = []

    def momenta(self) -> Floats:
        legs = self._legs
        if not self.lines:
            raise InputError(f"no momenta found; write one leg a line as E px py pz, {legs} lines a point")
        self._marks.check()
        if self._width <= 6:
            _check_leg_counts(self.lines, self.gaps, self.point_ends, legs)
        if self._wrong_label:
            raise self._wrong_label
        rows = np.frombuffer(self._numbers).reshape(-1, self._width)
        sections = [
            _components(rows[start:end], self.lines[start:end], order, legs)
            for (start, order), (end, _) in pairwise([*self._sections, (len(rows), ())])
        ]
        return np.concatenate(sections).reshape(-1, legs, 4)


def parse_momenta(text: str, particles: Sequence[int]) -> Floats:
    """The [points, legs, 4] momenta in a text with one leg or one point a line."""
    legs = len(particles)
    table = _Table(particles)
    columns = Columns()
    comments: dict[int, str] = {}
    idle_lines = idle_characters = 0
    for line in split_lines(text):
        cells = split_cells(line._replace(text=_PROCESS_IN_CODES.sub(_word_if_process, line.text)))
        idle_lines += 1
        idle_characters += len(line.text) + len(line.comment)
        if line.comment:
            comments[line.number] = line.comment.strip()
            columns = parse_header(line.comment, line.number, legs) or columns
        elif not line.text.replace(",", "").replace(";", "").strip():
            table.gaps.add(len(table.lines))
        elif table.lines and _ELLIPSIS.search(line.text):
            raise error_at(line.number, "'...' stands for momenta that were left out; save them all")
        elif _holds_momenta(cells, after_first=bool(table.lines)):
            table.add(_row(line, cells, columns, comments.get(line.number, "")))
            comments = {}
            idle_lines = idle_characters = 0
        elif any(map(str.isalnum, line.text)):
            columns = parse_header(line.text, line.number, legs) or columns
            table.point_ends.add(len(table.lines))
        if _CLOSES_POINT.search(line.text):
            table.point_ends.add(len(table.lines))
        if idle_lines > MAX_IDLE_LINES or idle_characters > MAX_IDLE_CHARACTERS:
            limit = f"{MAX_IDLE_LINES:,} lines or {MAX_IDLE_CHARACTERS:,} characters"
            raise error_at(line.number, f"no momenta for over {limit}; is this the right file?")
    return table.momenta()


def _word_if_process(match: re.Match[str]) -> str:
    """Replaces a process such as `2 -2 -> 1 -1` by a word. A labelled leg such as `1 -> 5 0 0 5` stays."""
    try:
        Process.parse(match[0])
    except InputError:
        return match[0]
    return "process"


def _holds_momenta(cells: list[str], after_first: bool) -> bool:
    """Tells data, faulty data included, from a title such as `Point 2` or `g g -> t t~ at 1000 GeV`."""
    kinds = _kinds(_unpunctuated(cells))
    numbers, words = kinds.count("n"), kinds.count("w")
    if "nnnn" in kinds or numbers > max(words, 2):
        return True
    if after_first:
        return numbers > words or kinds.startswith("n")
    return kinds.startswith("n") and numbers >= max(words, 2) and "->" not in cells


def _kinds(cells: list[str]) -> str:
    """A letter for each cell: n for a number and w for a word."""
    return "".join("n" if looks_numeric(cell) else "w" for cell in cells)


def _unpunctuated(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell not in ("=", ":")]


def _row(line: Line, cells: list[str], columns: Columns, comment: str) -> _Row:
    """Splits a line into its label and its numbers, by the names of the columns if the line fits them."""
    check_unit(line.text, line.number)
    named = _unpunctuated(cells)
    if len(named) == len(columns.names):
        first = min(columns.components)
        by_column = zip(columns.names, named, strict=True)
        label = read_label(line.number, named[:first], [*named[first:], comment], by_column)
        return _Row(line.number, label, [named[at] for at in columns.components], Columns().components)
    if columns.names and len(named) <= max(columns.components):
        raise error_at(line.number, f"{len(named)} cells, but the header names {len(columns.names)}; fill them all")
    start, end = _find_numbers(cells, line.number)
    before = _unpunctuated(cells[:start])
    # With no header, a word names the cell after it, as in `pdg = 21`.
    label = read_label(line.number, before, [*cells[end:], comment], pairwise(["label", *before]))
    ranked = sorted(columns.components)
    return _Row(line.number, label, cells[start:end], tuple(map(ranked.index, columns.components)))


def _find_numbers(cells: list[str], line: int) -> tuple[int, int]:
    """The span of the longest run of numbers. A label with a few indices may precede it, and words may follow."""
    kinds = _kinds(cells)
    start, end = max((run.span() for run in re.finditer("n+", kinds)), key=lambda span: span[1] - span[0])
    is_short = end - start < 4
    if end < len(cells) and (is_short or "n" in kinds[end:]):
        raise not_a_number(cells[end], line)
    indices = list(filter(looks_numeric, cells[:start]))
    lacks_first_number = is_short and start > 0 and cells[start - 1] not in ("=", ":")
    if lacks_first_number or len(indices) > 3 or not all(map(_INDEX.fullmatch, indices)):
        raise not_a_number(cells[start - 1], line)
    if cells[start].startswith("(") and end - start > 4:  # the index of `p(1)`
        start += 1
    return start, end


def _check_leg_counts(lines: Sequence[int], gaps: set[int], point_ends: set[int], legs: int) -> None:
    """Refuses a table of legs in which blank lines, titles or brackets mark a point with too many or too few."""
    edges = {0, len(lines)} | gaps
    blocks = list(pairwise(sorted(edges)))
    # A blank line is a stray one if few points end with one, or if it only splits a point that does.
    are_stray = 2 * len(blocks) <= len(lines) // legs or edges.issuperset(range(0, len(lines), legs))
    marks_points = 1 < len(blocks) < len(lines) and not (are_stray and len(lines) % legs == 0)
    wrong = [(start, end) for start, end in blocks if end - start != legs] if marks_points else []
    wrong += [(start, end) for start, end in pairwise(sorted({0, len(lines)} | point_ends)) if (end - start) % legs]
    for start, end in wrong[:1]:
        raise error_at(
            lines[start],
            f"the process has {legs} legs, but the block from here to line {lines[end - 1]} has {end - start};"
            f" give {legs} for each point, with blank lines only between points",
        )


def _components(rows: Floats, lines: Sequence[int], order: tuple[int, ...], legs: int) -> Floats:
    """The [N, 4] momenta in rows that share an order, without their point numbers, leg numbers and masses."""

    def require(holds: NDArray[np.bool_], column: int, meaning: str) -> None:
        if not holds.all():
            row = int(holds.argmin()) * len(rows) // len(holds)
            raise error_at(
                lines[row],
                f"{rows.shape[1]} numbers, and '{rows[row, column]:.15g}' is not {meaning};"
                " keep only E px py pz, or name the columns in a header such as `pdg E px py pz m`",
            )

    table = rows
    width = table.shape[1]
    if width > 6:
        if width % legs:
            require(_counts_up(table[:, 0], len(table)), 0, "the number of its point")
        table = table[:, width % legs :].reshape(len(table) * legs, -1)
    if len(order) > 4 and width <= 6:
        raise error_at(lines[0], f"{width} numbers, but the header names {len(order)}; write one point a line")
    numbered = _counts_up(table[:, 0], legs) | _counts_up(table[:, 0], len(table))
    if table.shape[1] == 6:
        require(numbered, 0, "the number of its leg")
    first = 1 if table.shape[1] > 4 and numbered.all() else 0  # the column of the first component
    momenta = table[:, first : first + 4].reshape(-1, len(order)).take(order, axis=1).reshape(-1, 4)
    if table.shape[1] > first + 4:
        with np.errstate(all="ignore"):
            deviation = momenta**2 @ METRIC_SIGNS - table[:, -1] ** 2
            is_mass = np.abs(deviation) <= _MASS_TOLERANCE * momenta[:, 0] ** 2
        if not first and not is_mass.any() and numbered[:2].all():
            require(numbered, 0, "the number of its leg")
        require(is_mass, -1, "the mass of its leg")
    return momenta


def _counts_up(column: Floats, period: int) -> NDArray[np.bool_]:
    """For each entry, whether it continues a count that starts from 0 or 1, and starts anew after `period` entries."""
    start = 0 if column[0] == 0 else 1
    agrees: NDArray[np.bool_] = column == start + np.arange(len(column)) % period
    return agrees
