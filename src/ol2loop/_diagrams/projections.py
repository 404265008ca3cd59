"""Projections turn the colour structures of a whole diagram into numbers, one for each colour structure of the weights.

For an interference these numbers are the colour sums with the Born: Σ_col M0* C in the weights U_0 of the paper's
sections 2 and 3. For given weights they are the coefficients in the trace basis.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import permutations
from math import gcd

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._model.particles import particle

from .colour import NONE, Basis, ColourAlgebra, Flow, N, Tensor

Matrix = NDArray[np.float64]  # holds integers, as doubles so that products of matrices are fast
_EXACT = 2.0**53  # below this bound, doubles add and multiply integers exactly
_FLOWS_AT_ONCE = 1024  # the products of all flows with each other could take many GB


class Projection(ABC):
    """A list of linear maps from colour structures of the external legs to numbers."""

    scale = Fraction(1)

    def __init__(self) -> None:
        self._rows: dict[Flow, Matrix] = {}

    @abstractmethod
    def _of_flows(self, flows: list[Flow]) -> Matrix:
        """The matrix [flow, map] of the value of each map on each flow, in units of `scale`."""

    def __call__(self, basis: Basis, legs: tuple[int, ...]) -> tuple[NDArray[np.int64], Fraction]:
        """The matrix [structure, map] as coprime integers, and their common factor. `legs` are the basis' slots."""
        local_flows, matrix, scale = self._as_matrix(basis)
        if not local_flows:
            return np.zeros((len(basis), 0), np.int64), Fraction(0)
        leg_of, slots = (*legs, NONE), sorted(range(len(legs)), key=legs.__getitem__)
        flows = [tuple([leg_of[flow[slot]] for slot in slots]) for flow in local_flows]
        missing = [flow for flow in flows if flow not in self._rows]
        for some in (missing[start : start + _FLOWS_AT_ONCE] for start in range(0, len(missing), _FLOWS_AT_ONCE)):
            self._rows.update(zip(some, self._of_flows(some), strict=True))
        values = _exact_product(matrix, np.array([self._rows[flow] for flow in flows])).astype(np.int64)
        unit = int(np.gcd.reduce(values, axis=None))
        return values // max(unit, 1), unit * scale * self.scale

    @memoised
    def _as_matrix(self, basis: Basis) -> tuple[list[Flow], Matrix, Fraction]:
        flows, matrix, unit = _dense(basis.tensors)
        return flows, matrix, unit * basis.scale


class ScalarProducts(Projection):
    """The colour sum with the conjugate of each structure of a basis."""

    def __init__(self, basis: Basis) -> None:
        super().__init__()
        flows, self._matrix, unit = _dense([_traceless(tensor) for tensor in basis.tensors])
        self._starts = [slot for slot, after in enumerate(flows[0]) if after != NONE]
        gluons = [slot for slot in self._starts if slot in flows[0]]
        self.scale = basis.scale * unit / N ** len(gluons)
        self._preceding = np.zeros((len(flows), len(flows[0])), np.int8)  # as an index into the starts
        for row, flow in zip(self._preceding, flows, strict=True):
            row[[flow[slot] for slot in self._starts]] = range(len(self._starts))

    def _of_flows(self, flows: list[Flow]) -> Matrix:
        # Two U(N) flows give a factor N for each closed line, which runs forwards along one and back along the other.
        lines = [_count_cycles(self._preceding[:, [flow[slot] for slot in self._starts]]) for flow in flows]
        return _exact_product(np.power(N, lines, dtype=np.float64), self._matrix.T)


class Coefficients(Projection):
    """The coefficient of each flow of the trace basis."""

    def __init__(self, fields: tuple[int, ...]) -> None:
        super().__init__()
        self.flows = trace_basis(fields)

    def _of_flows(self, flows: list[Flow]) -> Matrix:
        places, matrix = {flow: k for k, flow in enumerate(self.flows)}, np.zeros((len(flows), len(self.flows)))
        matrix[range(len(flows)), [places[flow] for flow in flows]] = 1
        return matrix


def trace_basis(fields: tuple[int, ...]) -> list[Flow]:
    """All products of traces and strings for these incoming fields. A string starts at an incoming antiquark."""
    gluons = [leg for leg, field in enumerate(fields) if particle(field).colours == 8]
    quarks = [leg for leg, field in enumerate(fields) if particle(field).colours == 3]
    starts, ends = gluons + [leg for leg in quarks if fields[leg] < 0], gluons + [q for q in quarks if fields[q] > 0]
    pairings = (dict(zip(starts, order, strict=True)) for order in permutations(ends))
    flows = (tuple(pairing.get(leg, NONE) for leg in range(len(fields))) for pairing in pairings)
    return [flow for flow in flows if all(flow[gluon] != gluon for gluon in gluons)]


def factors_of(flow: Flow) -> list[tuple[int, ...]]:
    """The legs of each string of generators in a flow, and then those of each trace, which starts at its lowest leg.

    A string (i, a, b, j) is (T^a T^b)_ij, and a trace (a, b, c) is tr(T^a T^b T^c).
    """
    factors, passed = [], set[int]()
    for start in sorted((leg for leg, after in enumerate(flow) if after != NONE), key=lambda leg: leg in flow):
        legs, leg = [], start
        while leg != NONE and leg not in passed:
            passed.add(leg)
            legs.append(leg)
            leg = flow[leg]
        if legs:
            factors.append(tuple(legs))
    return factors


def trace_products(fields: tuple[int, ...], correlated: tuple[int, int] | None = None) -> Matrix:
    """The colour sums between the flows of the trace basis, made of the generators T.

    With `correlated` = (i, j), the operator T_i·T_j stands between the two flows.
    """
    basis = Basis(tuple({flow: 1} for flow in trace_basis(fields)))
    acted_on = ColourAlgebra().correlated(basis, *correlated) if correlated else basis
    matrix, unit = ScalarProducts(basis)(acted_on, tuple(range(len(fields))))
    if not unit:
        return np.zeros((len(basis), len(basis)))
    return matrix.astype(float) * float(unit / 2 ** sum(particle(field).colours == 8 for field in fields))


def _traceless(tensor: Tensor) -> Tensor:
    """Writes an SU(N) tensor in U(N) flows, by taking off the U(1) part of each gluon. Each gluon adds a factor N."""
    sample = next(iter(tensor))
    for gluon in (slot for slot, after in enumerate(sample) if after != NONE and slot in sample):
        projected: Tensor = defaultdict(int)
        for flow, c in tensor.items():
            if flow[gluon] != gluon:
                detached = [flow[gluon] if after == gluon else after for after in flow]
                detached[gluon] = gluon
                projected[flow] += N * c
                projected[tuple(detached)] -= c
        tensor = {flow: c for flow, c in projected.items() if c}
    return tensor


def _dense(tensors: Sequence[Tensor]) -> tuple[list[Flow], Matrix, int]:
    """The flows that occur, the matrix [tensor, flow] of coprime coefficients, and their common factor."""
    columns = {flow: index for index, flow in enumerate(dict.fromkeys(flow for tensor in tensors for flow in tensor))}
    unit = gcd(*(c for tensor in tensors for c in tensor.values()))
    matrix = np.zeros((len(tensors), len(columns)))
    for row, tensor in zip(matrix, tensors, strict=True):
        row[[columns[flow] for flow in tensor]] = [c // unit for c in tensor.values()]
    return list(columns), matrix, unit


def _exact_product(left: Matrix, right: Matrix) -> Matrix:
    if np.abs(left).sum(axis=1).max() * np.abs(right).max() >= _EXACT:
        raise Error("the colour factors of this process are too large to be held exactly")
    return left @ right


def _count_cycles(maps: NDArray[np.int8]) -> NDArray[np.int64]:
    """How many cycles each row has, as a permutation. A cycle is counted at its lowest member."""
    rows, members = np.arange(len(maps))[:, None], np.arange(maps.shape[1])
    lowest, image = np.minimum(members, maps), maps
    for _ in range(maps.shape[1] - 2):
        image = maps[rows, image]
        lowest = np.minimum(lowest, image)
    return np.asarray(np.count_nonzero(lowest == members, axis=1))
