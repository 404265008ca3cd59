"""The layout of a text of momenta: which lines are legs or points, and which numbers are components."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._model.process import Process
from .momenta_cells import (
    Line,
    check_decimal_commas,
    error_at,
    looks_numeric,
    not_a_number,
    quoted,
    split_cells,
    split_lines,
    to_number,
)
from .momenta_header import Columns, check_unit, parse_header
from .momenta_labels import Label, check_point, read_label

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
    """Sorts the components into E, px, py, pz."""


def parse_momenta(text: str, particles: Sequence[int]) -> NDArray[np.float64]:
    """The [points, legs, 4] momenta in a text with one leg or one point a line."""
    legs = len(particles)
    rows, gaps, point_ends = _collect_rows(text, legs)
    if not rows:
        raise InputError(f"no momenta found; write one leg a line as E px py pz, {legs} lines a point")
    check_decimal_commas([(row.line, cell) for row in rows for cell in row.numbers])
    width = len(rows[0].numbers)
    if width not in (4, 5, 6, 4 * legs, 4 * legs + 1, 5 * legs, 5 * legs + 1):
        raise error_at(rows[0].line, f"{width} numbers; write 4 for a leg (E px py pz) or {4 * legs} for a point")
    for row in rows:
        if len(row.numbers) != width:
            raise error_at(row.line, f"{len(row.numbers)} numbers, but line {rows[0].line} has {width}; write as many")
    if width <= 6:
        _check_leg_counts(rows, gaps, point_ends, legs)
    rows_per_point = legs if width <= 6 else 1
    for start in range(0, len(rows), rows_per_point):
        check_point([row.label for row in rows[start : start + rows_per_point]], particles)
    sections = [_components(list(section), legs) for _, section in groupby(rows, key=lambda row: row.order)]
    return np.concatenate(sections).reshape(-1, legs, 4)


def _collect_rows(text: str, legs: int) -> tuple[list[_Row], set[int], set[int]]:
    """The rows of numbers, and where among them blank lines fall and where a title or a bracket ends a point."""
    rows: list[_Row] = []
    gaps, point_ends = set(), set()
    columns = Columns()
    comments: dict[int, str] = {}
    for line in split_lines(text):
        cells = split_cells(line._replace(text=_PROCESS_IN_CODES.sub(_word_if_process, line.text)))
        if line.comment:
            comments[line.number] = line.comment.strip()
            columns = parse_header(line.comment, line.number, legs) or columns
        elif not line.text.replace(",", "").replace(";", "").strip():
            gaps.add(len(rows))
        elif rows and _ELLIPSIS.search(line.text):
            raise error_at(line.number, "'...' stands for momenta that were left out; save them all")
        elif _holds_momenta(cells, after_first=bool(rows)):
            rows.append(_row(line, cells, columns, comments.pop(line.number, "")))
        elif any(map(str.isalnum, line.text)):
            columns = parse_header(line.text, line.number, legs) or columns
            point_ends.add(len(rows))
        if _CLOSES_POINT.search(line.text):
            point_ends.add(len(rows))
    return rows, gaps, point_ends


def _word_if_process(match: re.Match[str]) -> str:
    """`2 -2 -> 1 -1` holds no momenta, but `1 -> 5 0 0 5` does."""
    try:
        Process.parse(match[0])
    except InputError:
        return match[0]
    return "process"


def _holds_momenta(cells: list[str], after_first: bool) -> bool:
    """Tell data, faulty data included, from a title such as `Point 2` or `g g -> t t~ at 1000 GeV`."""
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


def _check_leg_counts(rows: list[_Row], gaps: set[int], point_ends: set[int], legs: int) -> None:
    blocks = list(pairwise(sorted({0, len(rows)} | gaps)))
    # In a file with no blank lines, or one after every line, they do not mark points.
    wrong = [(start, end) for start, end in blocks if end - start != legs] if 1 < len(blocks) < len(rows) else []
    wrong += [(start, end) for start, end in pairwise(sorted({0, len(rows)} | point_ends)) if (end - start) % legs]
    for start, end in wrong[:1]:
        raise error_at(
            rows[start].line,
            f"the process has {legs} legs, but the block from here to line {rows[end - 1].line} has {end - start};"
            f" give {legs} for each point, with blank lines only between points",
        )


def _components(rows: list[_Row], legs: int) -> NDArray[np.float64]:
    """The [N, 4] momenta of rows of one width and order, without their point numbers, leg numbers and masses."""
    table = np.array([[to_number(cell, row.line) for cell in row.numbers] for row in rows])
    width = table.shape[1]
    if width > 6:
        if width % legs:
            _require(_counts_up(table[:, 0], len(table)), rows, 0, "the number of its point")
        table = table[:, width % legs :].reshape(len(table) * legs, -1)
    order = rows[0].order
    if len(order) > 4 and width <= 6:
        raise error_at(rows[0].line, f"{width} numbers, but the header names {len(order)}; write one point a line")
    numbered = _counts_up(table[:, 0], legs) | _counts_up(table[:, 0], len(table))
    if table.shape[1] == 6:
        _require(numbered, rows, 0, "the number of its leg")
    first = int(table.shape[1] > 4 and numbered.all())
    momenta = table[:, first : first + 4].reshape(-1, len(order)).take(order, axis=1).reshape(-1, 4)
    if table.shape[1] > first + 4:
        with np.errstate(all="ignore"):
            deviation = momenta**2 @ [1, -1, -1, -1] - table[:, -1] ** 2
            is_mass = np.abs(deviation) <= _MASS_TOLERANCE * momenta[:, 0] ** 2
        if not first and not is_mass.any() and numbered[:2].all():
            _require(numbered, rows, 0, "the number of its leg")
        _require(is_mass.reshape(len(rows), -1).all(axis=1), rows, -1, "the mass of its leg")
    return momenta


def _counts_up(column: NDArray[np.float64], period: int) -> NDArray[np.bool_]:
    agrees: NDArray[np.bool_] = column == np.arange(len(column)) % period + (column[0] != 0)
    return agrees


def _require(holds: NDArray[np.bool_], rows: list[_Row], column: int, meaning: str) -> None:
    if not holds.all():
        row = rows[int(holds.argmin()) * len(rows) // len(holds)]
        raise error_at(
            row.line,
            f"{len(row.numbers)} numbers, and {quoted(row.numbers[column])} is not {meaning};"
            " keep only E px py pz, or name the columns in a header such as `pdg E px py pz m`",
        )
