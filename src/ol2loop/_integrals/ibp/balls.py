"""Replays a recorded elimination in the ball arithmetic of python-flint, which gives a value to every target."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from ol2loop._base.arrays import Array

from .elimination import Elimination


class Row(NamedTuple):
    lead: int
    equation: list[tuple[int, int]]
    """The column and the form of each entry."""
    steps: list[int]
    """The earlier rows that were subtracted from the equation."""
    terms: list[int]
    """The columns of the simpler integrals that were left."""


def target_values(elimination: Elimination, forms: Array, masters: Array) -> Array:
    """From forms [probe, form] and masters [probe, master] to [probe, target]."""
    fields, passed, targets = elimination.record()
    rows, found = list(map(Row._make, fields)), []
    for own_forms, own_masters in zip(forms.tolist(), masters.tolist(), strict=True):
        solutions = _solved(rows, own_forms)
        # Any other integral that no row solves for cancels in every target, so its value does not matter.
        values: dict[int, acb] = defaultdict(acb, zip(elimination.masters, own_masters, strict=True))
        for index in reversed(passed):
            values[rows[index].lead] = sum((values[column] * factor for column, factor in solutions[index]), acb())
        found.append([values[target] for target in targets])
    return np.array(found, object)


def _solved(rows: list[Row], forms: list[arb]) -> list[list[tuple[int, arb]]]:
    """The leading integral of each row, as a sum of simpler ones with their factors."""
    solutions: list[list[tuple[int, arb]]] = []
    for lead, equation, steps, terms in rows:
        sums = {column: forms[form] for column, form in equation}
        for step in steps:
            weight = sums[rows[step].lead]
            for column, factor in solutions[step]:
                sums[column] = sums[column] + weight * factor if column in sums else weight * factor
        inverse = -1 / sums[lead]
        solutions.append([(column, sums[column] * inverse) for column in terms])
    return solutions
