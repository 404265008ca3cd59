"""Spreads sections over pages, with their graphs in a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from textwrap import wrap
from typing import NamedTuple, TypeVar

from .graphs import Graph
from .lettering import Role, Text
from .sections import Legs, Section

Item = TypeVar("Item")
WIDTH, A4_HEIGHT = 595.28, 841.89
MARGIN = 32.0
_TITLE_HEIGHT, _HEADING_HEIGHT, _FORMULA_HEIGHT = 16, 28, 14
_TITLE_LENGTH = 80  # characters on a line
_FORMULA_COLUMNS = 3
# For graphs with up to so many edges, the number of columns and the height of a row. A leg counts twice, for its label.
_GRIDS = (11, 4, 100), (19, 3, 134), (math.inf, 2, 175)


class Cell(NamedTuple):
    graph: Graph
    legs: Legs
    centre: complex
    size: complex


@dataclass
class Page:
    """Positions are measured from the top left corner."""

    texts: list[Text] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    filled: float = MARGIN  # the height that is in use

    def write(self, words: str, role: Role, height: float) -> None:
        self.texts.append(Text(words, role, complex(MARGIN, 8 - self.filled - height)))
        self.filled += height

    def write_formulas(self, formulas: Sequence[str]) -> None:
        for row in _rows(range(len(formulas)), _FORMULA_COLUMNS):
            for column, index in enumerate(row):
                left = MARGIN + column * (WIDTH - 2 * MARGIN) / _FORMULA_COLUMNS
                self.texts.append(Text(formulas[index], Role.FORMULA, complex(left, -self.filled - 7)))
            self.filled += _FORMULA_HEIGHT

    def add_row(self, graphs: Sequence[Graph], legs: Legs, size: complex) -> None:
        for column, graph in enumerate(graphs):
            centre = complex(MARGIN + (column + 0.5) * size.real, -self.filled - size.imag / 2)
            self.cells.append(Cell(graph, legs, centre, size))
        self.filled += size.imag


def paginate(title: str, sections: Sequence[Section], height: float = A4_HEIGHT) -> list[Page]:
    """Each page repeats the title, and the heading and formulas of a section that goes on from the page before."""
    pages = [_titled(title)]
    for section in sections:
        edges = max((len(graph.edges) for graph in section.graphs), default=0) + sum(map(len, section.legs))
        _, columns, row_height = next(grid for grid in _GRIDS if edges <= grid[0])
        size = complex((WIDTH - 2 * MARGIN) / columns, row_height if section.graphs else 0)
        head_height = _HEADING_HEIGHT + _FORMULA_HEIGHT * len(range(0, len(section.formulas), _FORMULA_COLUMNS))
        for number, row in enumerate(_rows(section.graphs, columns) or [()]):
            is_full = pages[-1].filled + (0 if number else head_height) + size.imag > height - MARGIN
            if is_full:
                pages.append(_titled(title))
            if is_full or not number:
                heading = f"{section.heading} (continued)" if number else section.heading
                pages[-1].write(heading, Role.HEADING, _HEADING_HEIGHT)
                pages[-1].write_formulas(section.formulas)
            pages[-1].add_row(row, section.legs, size)
    if len(pages) > 1:
        for number, page in enumerate(pages, 1):
            page.texts.append(Text(f"Page {number} of {len(pages)}", Role.REMARK, WIDTH - MARGIN - 24 - 24j))
    return pages


def _titled(title: str) -> Page:
    page = Page()
    for line in wrap(title, _TITLE_LENGTH):
        page.write(line, Role.TITLE, _TITLE_HEIGHT)
    return page


def _rows(items: Sequence[Item], length: int) -> list[Sequence[Item]]:
    return [items[first : first + length] for first in range(0, len(items), length)]
