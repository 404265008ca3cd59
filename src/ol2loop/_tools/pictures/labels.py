"""Finds a place for the label of each line: never on another label, and off all lines where there is room."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Complexes, Floats

from .lines import SAMPLES, Line

# The places that are tried: fractions of the way along the line, both sides, and distances from the ink.
_FRACTIONS, _SIDES, _DISTANCES = (
    grid.ravel() for grid in np.meshgrid([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8], [1, -1], [1.5, 3, 6, 10, 16])
)
_ON_A_LINE, _ON_A_LABEL = 100, 1e6  # costs, beside 1 for each point of distance from the label's own line
_ROOM = 5.0  # a label that is closer to a foreign line could be mistaken for the label of that line
_SPACING = 1.0  # between labels
_PASSES = 2


class Box(NamedTuple):
    centre: complex
    size: complex


def places(lines: Sequence[Line], sizes: dict[int, complex], taken: Sequence[Box], cell: complex) -> dict[int, complex]:
    """The centres of labels with the given `sizes`, by the index of their line. They stay in the `cell` about 0."""
    ink = np.array([line.arc.at(SAMPLES) for line in lines])
    reaches = np.array([line.reach for line in lines])
    candidates, costs = {}, {}
    for index, size in sizes.items():
        candidates[index] = centres = _beside(lines[index], size)
        gaps = _gaps(centres[:, None, None] - ink, size).min(axis=2) - reaches  # [candidate, line]
        foreign = np.delete(gaps, index, axis=1).min(axis=1)
        costs[index] = (
            _DISTANCES
            + 6 * abs(_FRACTIONS - 0.5)
            + np.maximum(0, _ROOM + _DISTANCES - foreign)
            + _ON_A_LINE * np.maximum(0, 0.7 - gaps).sum(axis=1)
            + np.where(_gaps(centres, cell - size) > 0, _ON_A_LABEL, 0)
            - 0.02 * (abs(centres - ink.mean()) + 0.1 * centres.imag)  # of two equal sides, the outer or upper one
        )

    # The label with the worst prospects chooses first. In the next pass each sees all others, and may move again.
    placed: dict[int, Box] = {}
    for index in sorted(sizes, key=lambda index: -costs[index].min()) * _PASSES:
        placed.pop(index, None)
        centres, other_sizes = np.array([*taken, *placed.values()]).T
        gaps = _gaps(candidates[index][:, None] - centres, sizes[index] + other_sizes).min(axis=1)
        total = costs[index] + np.where(gaps < _SPACING, _ON_A_LABEL, np.maximum(0, _ROOM - gaps))
        placed[index] = Box(candidates[index][np.argmin(total)], sizes[index])
    return {index: box.centre for index, box in placed.items()}


def _beside(line: Line, size: complex) -> Complexes:
    normals = 1j * _SIDES * line.arc.direction(_FRACTIONS)
    half_extents = (abs(normals.real) * size.real + abs(normals.imag) * size.imag) / 2
    return np.asarray(line.arc.at(_FRACTIONS) + normals * (line.reach + _DISTANCES + half_extents))


def _gaps(offsets: Complexes, size: complex | Complexes) -> Floats:
    """The distances of points from a rectangle about 0, which are zero inside it."""
    across, up = abs(offsets.real) - size.real / 2, abs(offsets.imag) - size.imag / 2
    return np.asarray(np.sqrt(np.maximum(across, 0) ** 2 + np.maximum(up, 0) ** 2))
