"""The identities of integration by parts, as a sparse linear system.

Each is ∫ ∂/∂k·(v × integrand) = 0, for a loop momentum k, any momentum v, and the integrand of a *seed* integral
(Chetyrkin and Tkachov, Nucl. Phys. B192 (1981) 159).
"""

from collections import defaultdict
from collections.abc import Collection
from math import lcm
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array

from .family import Indices, IntegralFamily

_BITS, _OFFSET = 5, 16  # of an index, when an integral is packed into one integer


class System(NamedTuple):
    """The columns are integrals, from simple to hard. The equations come in the order in which to solve them."""

    integrals: Array
    """[column, line]."""
    starts: Array
    """Where each equation starts in the next two arrays, and where the last one ends."""
    columns: Array
    coefficients: Array
    """A row of `forms`."""
    forms: Array
    """[form, term]: whole numbers that multiply 1, D and each invariant."""
    targets: Array
    """The column of each integral that is to be reduced."""


def system_of(family: IntegralFamily, seeds: Array, targets: Array, chosen: Collection[Indices] = ()) -> System:
    """The targets must not be scaleless. The `chosen` integrals count as the simplest of their sectors."""
    equations, integrals, coefficients = [], [], []
    identities = [(loop, along) for loop in range(family.loops) for along in range(len(family.momenta[0]))]
    with_one = np.column_stack([seeds, np.ones(len(seeds), int)])
    for number, identity in enumerate(identities):
        for shift, form in _terms(family, *identity).items():
            values, shifted = with_one @ form, seeds + shift
            (kept,) = np.nonzero(values.any(axis=1) & ~family.is_scaleless[sectors_of(shifted)])
            equations.append(kept * len(identities) + number)
            integrals.append(_packed(shifted[kept]))
            coefficients.append(values[kept])
    keys, places = np.unique(np.concatenate([_packed(targets), *integrals]), return_inverse=True)
    unpacked = (keys[:, None] >> _BITS * np.arange(family.n_lines) & (1 << _BITS) - 1) - _OFFSET
    order = _laporta_order(unpacked, np.isin(keys, _packed(np.array(list(chosen), int).reshape(-1, family.n_lines))))
    columns = np.argsort(order)[places]
    forms, form_rows = distinct_rows(np.concatenate(coefficients))
    starts, entries = _in_order(np.concatenate(equations), columns[len(targets) :])
    return System(
        unpacked[order],
        starts,
        columns[len(targets) :][entries].astype(np.int32),
        form_rows[entries].astype(np.int32),
        forms,
        columns[: len(targets)].astype(np.int32),
    )


def sectors_of(integrals: Array) -> Array:
    return np.asarray((integrals > 0) @ (1 << np.arange(integrals.shape[1])))


def dots_of(integrals: Array) -> Array:
    return np.asarray(np.maximum(integrals - 1, 0).sum(axis=1))


def ranks_of(integrals: Array) -> Array:
    return np.asarray(np.maximum(-integrals, 0).sum(axis=1))


def _terms(family: IntegralFamily, loop: int, along: int) -> dict[tuple[int, ...], Array]:
    """For each shift of the indices, its coefficient [each index and then 1, term of a form]."""
    n, unit = family.n_lines, np.eye(family.n_lines, dtype=int)
    slopes = family.derivative(loop, along)
    scale = lcm(*(value.denominator for value in slopes.ravel()))
    terms: dict[tuple[int, ...], Array] = defaultdict(lambda: np.zeros((n + 1, 2 + family.n_invariants), int))
    if along == loop:
        terms[(0,) * n][n, 1] = scale
    for line, term in np.argwhere(slopes != 0).tolist():
        shift, place = (unit[line] - unit[term], 0) if term < n else (unit[line], 2 + term - n)
        terms[tuple(shift.tolist())][line, place] -= int(scale * slopes[line, term])
    return terms


def _packed(integrals: Array) -> Array:
    return np.asarray((integrals + _OFFSET) @ (1 << _BITS * np.arange(integrals.shape[1])))


def _laporta_order(integrals: Array, is_chosen: Array) -> Array:
    """By lines, sector, dots and rank (Laporta, hep-ph/0102033)."""
    lines = (integrals > 0).sum(axis=1)
    return np.lexsort(
        (*np.abs(integrals).T, ranks_of(integrals), dots_of(integrals), ~is_chosen, sectors_of(integrals), lines)
    )


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    lowest = rows.min(axis=0)
    keys = np.ravel_multi_index(tuple((rows - lowest).T), tuple(rows.max(axis=0) - lowest + 1))
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return rows[firsts], places


def _in_order(equations: Array, columns: Array) -> tuple[Array, Array]:
    """Sorts the equations by their hardest integral and their length. Returns their starts, and the entries."""
    lengths, hardest = np.bincount(equations), np.zeros(equations.max() + 1, int)
    np.maximum.at(hardest, equations, columns)
    order = np.lexsort((lengths, hardest))
    entries = np.argsort(np.argsort(order)[equations], kind="stable")
    return np.append(0, np.cumsum(lengths[order])), entries
