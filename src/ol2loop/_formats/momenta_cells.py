"""The spelling of a text of momenta: comments, brackets, separators and numbers."""

import io
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from .._errors import InputError

_PLAIN_CHARACTERS = str.maketrans("−–‐‑“”‘’'", '----"""""', "\ufeff\u200b\u200e\u200f\x1a")
_COMMENT = re.compile(r"#|!|//|^\s*%")
_FAILED_CELL = re.compile(r"[^#!]*(#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?))")  # a spreadsheet's, and no comment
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
_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+))(?:`[\d.]*)?(?:(?:[edq]|\*\^)([-+]?\d+))?(?:_[a-z]\w*|_8)?", re.IGNORECASE
)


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
    unfinished: list[tuple[int, str]] = []
    depth = 0
    for number, line in enumerate(io.StringIO(text.translate(_PLAIN_CHARACTERS), newline=None), start=1):
        if failed := _FAILED_CELL.match(line):
            raise not_a_number(failed[1], number)
        content, *comment = _COMMENT.split(line.rstrip("\n"), maxsplit=1)
        content = _DECORATION.sub(r"\1", content)
        depth += content.count("[") + content.count("{") - content.count("]") - content.count("}")
        if comment:
            yield Line(number, "", comment[0] or " ")
            if not content.strip(' \t"'):
                continue
        continues = _OPEN_BRACKET.search(content) or (bool(unfinished) and set(content).isdisjoint("]})"))
        unfinished.append((number, content))
        if not continues:
            first = next((start for start, part in unfinished if _has_digit(part)), number)
            for vector in _split_vectors(" ".join(part for _, part in unfinished)):
                yield Line(first, vector, "")
            unfinished.clear()
    if unfinished or depth > 0:
        raise error_at(unfinished[0][0] if unfinished else number, "a bracket is still open; is the file cut off?")


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _split_vectors(text: str) -> list[str]:
    """Cut the text after each bracket of four cells or more, so that each vector keeps the label before it."""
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
    match = _NUMBER.fullmatch(cell)
    value = float(f"{match[1].replace(',', '.')}e{match[2] or 0}") if match else math.nan
    if not math.isfinite(value):
        raise not_a_number(cell, line)
    return value


def check_decimal_commas(numbers: list[tuple[int, str]]) -> None:
    """Refuse commas in the (line, cell) pairs unless the file as a whole shows that they are decimal marks."""
    commas = [(line, cell) for line, cell in numbers if "," in cell]
    if commas and (any("." in cell for _, cell in numbers) or all(_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        line, cell = commas[0]
        raise error_at(line, f"the comma in {quoted(cell)} is ambiguous; use decimal points and no thousands marks")
