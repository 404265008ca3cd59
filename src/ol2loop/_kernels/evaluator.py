"""A plan with values for its parameters, ready to run on points."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .._model.parameters import Parameters, complex_mass2
from .._model.process import Process
from .._model.spectrum import coupling_value
from .._plan.monomials import exponents, monomials_of
from .._plan.program import Plan
from .._term import Term
from . import builds

_CHUNK = 1 << 15  # coefficients that one call of the kernel builds, and that terms share their memory with


class Evaluator:
    """It never changes, and each call has an arena of its own: threads may share it. Points are taken as checked."""

    def __init__(self, plan: Plan, process: Process, parameters: Parameters, build: str = builds.CHOSEN) -> None:
        self.plan = plan
        self._kernels = builds.load(build)
        self._program = plan.code, plan.tables, plan.factors[:, 0] / plan.factors[:, 1]
        self._legs = np.array(process.masses(parameters)), len(process.incoming)
        self._constants = plan.constants.copy()
        for address, coupling in plan.symbols:
            value = coupling_value(coupling, parameters)
            self._constants[address : address + 2] = value.real, value.imag

        legs = np.arange(len(process.fields))
        inflow = np.where(legs < len(process.incoming), 1.0, -1.0)
        self._offsets = np.sign(plan.offsets)[:, None] * (np.abs(plan.offsets)[:, None] >> legs & 1) * inflow
        codes, mass_index = np.unique(plan.masses, return_inverse=True)
        masses2 = _frozen(np.array([complex_mass2(parameters, code) for code in codes.tolist()], complex)[mass_index])
        routing = _frozen(plan.routing.copy())
        powers = [_frozen(exponents(monomials_of(degrees), routing.shape[1])) for degrees in plan.degrees]
        rows = [slice(*bounds) for bounds in pairwise([0, *np.cumsum(plan.term_propagators).tolist()])]
        self._terms = [
            (row, routing[row], masses2[row], powers[index]) for row, index in zip(rows, plan.term_degrees, strict=True)
        ]
        self._code_bounds = np.append(0, plan.term_ends)
        self._starts = np.cumsum([0, *(len(powers[index]) for index in plan.term_degrees)])
        first_terms = np.unique(self._starts[:-1] // _CHUNK, return_index=True)[1]
        self._chunks = list(pairwise([*first_terms.tolist(), len(rows)]))

    @property
    def coefficients(self) -> int:
        return int(self._starts[-1])

    def trees(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        values = np.zeros(len(points))
        if self._terms:
            arena = np.zeros((self.plan.arena_size, self._kernels.POINTS_AT_ONCE))
            arena[: len(self._constants)] = self._constants[:, None]
            self._kernels.run_trees(*self._program, arena, points, *self._legs, values)
        return values

    def terms(self, point: NDArray[np.float64], weights: NDArray[np.complex128] | None = None) -> Iterator[Term]:
        """`weights` [colour, helicity] are for a plan that was asked to start from them."""
        # The kernels conjugate what they start from, as befits the Born.
        given = np.zeros(0) if weights is None else np.conj(weights, dtype=complex).ravel().view(float)
        if self._terms and len(given) != 2 * self.plan.weights:
            raise ValueError(f"the plan starts from {self.plan.weights} weights, not {len(given) // 2}")
        arena = np.zeros(self.plan.arena_size + len(given))
        arena[: len(self._constants) + len(given)] = np.append(self._constants, given)
        offsets = self._offsets @ point
        dtype, reals = (np.float64, 1) if self.plan.is_real else (np.complex128, 2)
        for first, last in self._chunks:
            starts = self._starts[first : last + 1] - self._starts[first]
            values = np.zeros(starts[-1], dtype)
            code = self._code_bounds[first : last + 1]
            self._kernels.run_terms(
                *self._program, arena, point, *self._legs, code, reals * starts[:-1], values.view(float)
            )
            if not np.isfinite(values).all():
                raise FloatingPointError
            spans = pairwise(starts.tolist())
            for (row, routing, masses2, powers), (start, end) in zip(self._terms[first:last], spans, strict=True):
                yield Term(routing, offsets[row], masses2, powers, values[start:end])


def _frozen(array: NDArray[np.generic]) -> np.ndarray:
    array.flags.writeable = False
    return array
