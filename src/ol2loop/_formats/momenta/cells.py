"""Splits a text of momenta into lines and cells, past its comments and brackets, and reads its numbers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ol2loop._base.errors import InputError
from ol2loop._base.text import INVISIBLE, MAX_LINE, fortran_number

MAX_IDLE_LINES, MAX_IDLE_CHARACTERS = 20_000, 2_000_000  # how long a text may go on without momenta
_MAX_LINES = 4_000_000
_LONGEST_LIST = 16 << 20  # characters in a line of bracketed vectors
_LONG_LINE = re.compile(rf"(?<![^\r\n])[^\r\n]{{{_LONGEST_LIST}}}")
# A long list on one line, as JSON has it, is taken in pieces that end after a vector.
_PIECE = re.compile(
    rf"(?P<line>[^\r\n]{{0,{MAX_LINE}}}+)(?:\r\n?|\n|\Z)|(?P<part>[^\r\n#!/%]{{1,{MAX_LINE}}}[\]}})],)|(?P<excess>.)"
)
_PLAIN_CHARACTERS = str.maketrans("−–‐‑“”‘’'", '----"""""', INVISIBLE)
_COMMENT = re.compile(r"#|!|//|^\s*%")
# A spreadsheet's error starts with "#", but must not be taken for a comment.
_FAILED_CELL = re.compile(r"[^#!]*(#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?))")
# What programs print around numbers: np.float64(1.0), Fortran's (/ and /), and the unit GeV.
_DECORATION = re.compile(r"(?:np|numpy)\.float\d+\(([^()]*)\)|(?<=\()/|/(?=\))|(?<=[\d.])\s*GeV\b(?!\^)")
_OPEN_BRACKET = re.compile(r"[\[{(][^\[\]{}()]*$")
_BRACKETED = re.compile(r"[\[{(]([^\[\]{}()]*)[\]})][\s,\]})]*")
# "(5)" keeps its brackets: it may be a spreadsheet's -5.
_CELL = re.compile(r'\([\d.]+(?:,\d+)?\)|[=:]|[^\s;|&"=:\[\]{}()]+')
_EMPTY_CELL = re.compile(r'[\d.]"?\s*([,;])[\s"]*\1[\s",;]*[-+.]?\d')
_QUOTED_NUMBER = re.compile(r'"\s*([^\s",;]+,[^\s",;]+)\s*"')
_COMMA_NUMBER = re.compile(r"[-+]?[\d.]*\d,\d[^,]*")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_NUMERIC = re.compile(r"\(?[-+]?[.,]?\d|[-+]?(?:nan|inf|infinity)$", re.IGNORECASE)
# Mathematica marks precision with a backtick, and Fortran kinds with an underscore.
_PRECISION = re.compile(r"(?<=[\d.])(?:`[\d.]*|_(?:[a-z]\w*|8)$)", re.IGNORECASE)


class Line(NamedTuple):
    """A line of the text, or one bracketed vector of it, however many lines that takes."""

    number: int
    text: str
    comment: str


def error_at(line: int, message: str) -> InputError:
    return InputError(f"line {line}: {message}")


def not_a_number(cell: str, line: int) -> InputError:
    return error_at(line, f"{quoted(cell)} is not a finite number; write one like -1234.5 or 1.2e3")


def quoted(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def split_lines(text: str) -> Iterator[Line]:
    """Yields the lines of a text. A comment gets a line of its own, and a bracketed vector is joined into one."""
    unfinished: list[tuple[int, str]] = []  # the numbers and contents of the lines since a bracket was opened
    depth = size = 0
    for number, line in _pieces(text):
        if failed := _FAILED_CELL.match(line):
            raise not_a_number(failed[1], number)
        content, *comment = _COMMENT.split(line, maxsplit=1)
        content = _DECORATION.sub(r"\1", content)
        depth += content.count("[") + content.count("{") - content.count("]") - content.count("}")
        if comment:
            yield Line(number, "", comment[0] or " ")
            if not content.strip(' \t"'):
                continue
        continues = _OPEN_BRACKET.search(content) or (bool(unfinished) and set(content).isdisjoint("]})"))
        unfinished.append((number, content))
        size += len(content) + 1
        if size > 4 * MAX_LINE:
            raise error_at(unfinished[0][0], f"a bracket stays open for over {4 * MAX_LINE:,} characters")
        if not continues:
            first = next((start for start, part in unfinished if _has_digit(part)), number)
            for vector in _split_vectors(" ".join(part for _, part in unfinished)):
                yield Line(first, vector, "")
            unfinished, size = [], 0
    if unfinished or depth > 0:
        raise error_at(unfinished[0][0] if unfinished else number, "a bracket is still open; is the file cut off?")


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """Yields each line with its number, and with plain dashes and quotes. A very long list comes in several pieces."""
    if max(map(text.count, "\r\n]})")) > _MAX_LINES:
        raise InputError(f"it has over {_MAX_LINES:,} lines or brackets; save the points as .npy, or in several files")
    if _LONG_LINE.search(text):
        raise InputError(
            f"it has a line of over {_LONGEST_LIST >> 20} MiB; write one point a line, or save a .npy file"
        )
    number = 1
    for piece in _PIECE.finditer(text):
        if piece["excess"]:
            raise error_at(number, f"over {MAX_LINE:,} characters; write one leg or one point a line")
        if piece[0]:
            yield number, (piece["part"] or piece["line"]).translate(_PLAIN_CHARACTERS)
        if not piece["part"]:
            number += 1


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _split_vectors(text: str) -> list[str]:
    """Cuts the text after each bracket of four cells or more, so that each vector keeps the label before it."""
    ends = [group.end() for group in _BRACKETED.finditer(text) if len(re.findall(r"[^\s,;]+", group[1])) >= 4]
    if len(ends) < 2 or not _has_digit(text[ends[0] : ends[1]]):
        return [text]
    return [text[start:end] for start, end in zip([0, *ends[:-1]], [*ends[:-1], None], strict=True)]


def split_cells(line: Line) -> list[str]:
    """The cells of a line. A comma stays inside a number only if something else separates the numbers."""
    if empty := _EMPTY_CELL.search(line.text):
        raise error_at(line.number, f"an empty cell in {quoted(empty[0])}; write 0 for a component that vanishes")
    cells: list[str] = _CELL.findall(line.text)
    if "," not in line.text:
        return cells
    numeric = [cell for cell in cells if looks_numeric(cell)]
    if len(numeric) >= 4 and all(_COMMA_NUMBER.fullmatch(cell) for cell in cells if "," in cell):
        return cells
    whole = _QUOTED_NUMBER.findall(line.text)
    return [part for cell in cells for part in ([cell] if cell in whole else cell.split(",")) if part]


def looks_numeric(cell: str) -> bool:
    """Whether the cell is meant as a number, be it a faulty one."""
    return _NUMERIC.match(cell) is not None


def to_number(cell: str, line: int) -> float:
    try:
        return fortran_number(_PRECISION.sub("", cell).replace("*^", "e").replace(",", "."))
    except ValueError:
        raise not_a_number(cell, line) from None


class DecimalMarks:
    """Decides whether the commas inside numbers are decimal marks.

    They are refused if the file also has decimal points, or if every one of them could separate thousands.
    """

    def __init__(self) -> None:
        self._first_comma: tuple[int, str] | None = None
        self._has_points = False
        self._may_be_thousands = True

    def note(self, cells: list[str], line: int) -> None:
        for cell in cells:
            self._has_points |= "." in cell
            if "," in cell:
                self._first_comma = self._first_comma or (line, cell)
                self._may_be_thousands &= bool(_THOUSANDS.fullmatch(cell))

    def check(self) -> None:
        if self._first_comma and (self._has_points or self._may_be_thousands):
            line, cell = self._first_comma
            raise error_at(line, f"the comma in {quoted(cell)} is ambiguous; use decimal points and no thousands marks")
