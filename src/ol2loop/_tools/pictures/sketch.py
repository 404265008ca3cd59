"""All that is drawn for one graph: its lines, vertices and texts."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Complexes

from . import labels
from .graphs import Graph
from .labels import Box
from .layout import positions
from .lettering import Role, Text
from .lines import Line, lines_of
from .pages import Cell

Measure = Callable[[str, Role], complex]
"""Gives the width and height of a text."""
_PADDING = 5 + 17j  # between the sides of a cell and the labels of the legs, and between its top and the top legs
_LEG_GAP = 2.5  # between the end of a leg and its label
_CAPTION_GAP = 11  # between the centre of a caption and the lowest line or label of its graph


class Sketch(NamedTuple):
    """Positions are measured from the centre of the cell."""

    lines: list[Line]
    vertices: Complexes
    texts: list[Text]


class Sketcher:
    """Remembers its layouts, as many diagrams differ only in their particles."""

    def __init__(self, measure: Measure) -> None:
        self._measure, self._positions = cache(measure), cache(positions)

    def sketch(self, cell: Cell) -> Sketch:
        graph, names = cell.graph, cell.legs.incoming + cell.legs.outgoing
        widths = [self._measure(name, Role.LEG).real for name in names]
        sides = len(cell.legs.incoming), len(cell.legs.outgoing)
        size = cell.size - 2 * (_PADDING + max(widths) + _LEG_GAP)
        points = self._positions(tuple((edge.start, edge.end) for edge in graph.edges), sides, size)
        lines = lines_of(graph, points)

        texts = [
            Text(name, Role.LEG, points[leg] + (-1 if leg < sides[0] else 1) * (_LEG_GAP + width / 2))
            for leg, (name, width) in enumerate(zip(names, widths, strict=True))
        ]
        # The labels leave room for a caption at the bottom of the cell. The caption then moves up to its graph.
        caption = Text(f"× {graph.flavours} flavours", Role.REMARK, 1j * (5 - cell.size.imag / 2))
        captions = [caption] if graph.flavours > 1 else []
        texts += self._labels(graph, lines, texts + captions, cell.size)
        texts += [_moved_up(caption, lines, texts) for caption in captions]
        return Sketch(lines, points[len(names) : graph.n_nodes], texts)

    def _labels(self, graph: Graph, lines: list[Line], others: list[Text], size: complex) -> list[Text]:
        words = {index: edge.label for index, edge in enumerate(graph.edges) if edge.label}
        sizes = {index: self._measure(label, Role.PROPAGATOR) for index, label in words.items()}
        taken = [Box(text.position, self._measure(text.words, text.role)) for text in others]
        centres = labels.places(lines, sizes, taken, size)
        return [Text(label, Role.PROPAGATOR, centres[index]) for index, label in words.items()]


def _moved_up(caption: Text, lines: list[Line], texts: list[Text]) -> Text:
    heights = [line.arc.at(np.linspace(0, 1, 17)).imag.min() for line in lines] + [text.position.imag for text in texts]
    return caption._replace(position=1j * max(caption.position.imag, min(heights) - _CAPTION_GAP))
