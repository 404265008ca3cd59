"""Draws graphs in a grid, under headings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.particles import GHOST, GLUON, WEAK_GHOSTS, Spin, anticommutes, particle

from .graphs import Edge, Graph
from .layout import positions

_COLUMNS, _CELL, _MARGIN, _LINE = 5, 260, 38, 20  # in pixels
_STYLE = (
    "path{fill:none;stroke:#000;stroke-width:1.1;stroke-linejoin:round}.scalar{stroke-dasharray:5 3}"
    ".ghost{stroke-dasharray:1 3}.massive{stroke-width:3}.arrow{fill:#000}text{font:13px sans-serif}"
    ".label,.leg{text-anchor:middle;dominant-baseline:central}.label{font-size:11px;fill:#05a}"
    ".heading{font-size:17px;font-weight:bold}"
)


class Section(NamedTuple):
    heading: str
    graphs: Sequence[Graph]
    leg_labels: Sequence[str]
    notes: Sequence[str] = ()


def sheet(title: str, sections: Sequence[Section], incoming: int) -> str:
    parts, y = [_text(10 + 30j, title, "heading")], 2 * _LINE
    for section in sections:
        y += 2 * _LINE
        parts.append(_text(complex(10, y), section.heading, "heading"))
        for note in section.notes:
            y += _LINE
            parts.append(_text(complex(10, y), note, "note"))
        for index, graph in enumerate(section.graphs):
            row, column = divmod(index, _COLUMNS)
            shapes = "".join(_shapes(graph, section.leg_labels, incoming))
            parts.append(f'<g transform="translate({(column + 0.5) * _CELL} {y + (row + 0.5) * _CELL})">{shapes}</g>')
        y += -(-len(section.graphs) // _COLUMNS) * _CELL
    width, height = _COLUMNS * _CELL, y + _LINE
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">'
    paper = f'<style>{_STYLE}</style><rect width="100%" height="100%" fill="#fff"/>'
    return "\n".join([head, paper, *parts, "</svg>\n"])


def _shapes(graph: Graph, leg_labels: Sequence[str], incoming: int) -> Iterator[str]:
    nodes = (_CELL - 2 * _MARGIN) * positions(graph, incoming)
    parallel = defaultdict(list)
    for edge in graph.edges:
        parallel[frozenset(edge[:2])].append(edge)
    for edges in parallel.values():
        for place, edge in enumerate(edges):
            start, end = nodes[edge.start], nodes[edge.end]
            bulge = (2 * place + 1 - len(edges)) / max(len(edges) - 1, 1) * (1 if edge.start < edge.end else -1)
            if edge.start == edge.end:  # a self-loop is two arcs, on the side away from its neighbours
                others = [nodes[sum(pair) - edge.start] for pair in parallel if edge.start in pair and len(pair) == 2]
                end = start + 30 * np.exp(1j * np.angle(np.sum(start - np.array(others)) + 1j))
                yield from _line(edge._replace(label=""), end, start, bulge := 1)
            yield from _line(edge, start, end, bulge)
            if edge.start < len(leg_labels):
                yield _text(start + 18 * (start - end) / abs(start - end), leg_labels[edge.start], "leg")
    yield from (f'<circle cx="{z.real:.1f}" cy="{z.imag:.1f}" r="2.2"/>' for z in nodes[len(leg_labels) :])
    if graph.flavours > 1:
        yield _text(_CELL * (0.48j - 0.46), f"× {graph.flavours} flavours", "caption")


def _line(edge: Edge, start: complex, end: complex, bulge: float) -> Iterator[str]:
    """A straight line, or for a bulge of ±1 an arc to one side."""
    turns = max(2, round(abs(end - start) * (1.3 if bulge else 1) / 7))
    t = np.linspace(0, 1, 10 * turns + 1)
    shape = (1 - np.cos(np.pi * t)) / 2 + 0.36j * bulge * np.sin(np.pi * t) if bulge else t
    curve = np.asarray(start + (end - start) * shape, complex)
    along = np.gradient(curve) / abs(np.gradient(curve))
    middle, heading, phase = curve[5 * turns], along[5 * turns], 2 * np.pi * turns * t
    kind = "massive" if edge.is_massive else "plain"
    if edge.field == GLUON:
        curve = curve + 3 * along * (
            np.sin(phase) + 1j * (1 - np.cos(phase)) - 1j * np.minimum(1, turns * np.minimum(t, 1 - t) * 2)
        )
    elif edge.field and abs(edge.field) in (GHOST, *WEAK_GHOSTS):
        kind = "ghost"
    elif edge.field and particle(edge.field).spin is Spin.VECTOR:
        curve = curve + 2.5j * along * np.sin(phase)
    elif edge.field and particle(edge.field).spin is Spin.SCALAR:
        kind = "scalar"
    elif not bulge:
        curve = curve[[0, -1]]
    yield _path(curve, kind)
    if edge.field and anticommutes(edge.field):
        yield _path(middle + np.sign(edge.field) * heading * np.array([3.5, -2.5 + 2.2j, -2.5 - 2.2j, 3.5]), "arrow")
    if edge.label and edge.field != GLUON:
        outwards = bulge or np.sign((middle / (1j * heading)).real) or 1
        yield _text(middle + 11j * heading * outwards, edge.label, "label")


def _path(points: NDArray[np.complexfloating], kind: str) -> str:
    return f'<path class="{kind}" d="M{" ".join(f"{z.real:.1f} {z.imag:.1f}" for z in points)}"/>'


def _text(at: complex, text: str, kind: str) -> str:
    return f'<text class="{kind}" x="{at.real:.1f}" y="{at.imag:.1f}">{escape(text)}</text>'
