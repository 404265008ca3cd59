"""Random loops for the tests, and the C interface as Python functions."""

import ctypes
import itertools
from typing import NamedTuple

import numpy as np

from ol2loop._integrals.one_loop.loading import entry_points
from ol2loop.integrals import _bindings

LIBRARIES = ["collier", "oneloop"]
METRIC = np.array([1.0, -1.0, -1.0, -1.0])
MASSES = {"massless": [0], "real": [0, 0, 1.25, 2.25], "complex": [0, 0, 1.25 - 0.25j, 2.25]}


class Loop(NamedTuple):
    offsets: np.ndarray
    invariants: np.ndarray
    masses2: np.ndarray

    def part(self, members):
        members = list(members)
        return Loop(self.offsets[members], self.invariants[np.ix_(members, members)], self.masses2[members])


def loop_with(offsets, masses2):
    offsets = np.array(offsets, float)
    return Loop(offsets, (offsets[:, None] - offsets) ** 2 @ METRIC, np.array(masses2, complex))


def random_loop(rng, n, masses):
    """Its legs are often on the mass shells that give soft and collinear poles."""
    masses2 = rng.choice(MASSES[masses], n).astype(complex)
    shells = [rng.choice([0, masses2[i].real, masses2[i + 1].real, 3.5, 20, -2]) for i in range(n - 1)]
    steps = [rng.normal(size=4)]
    for shell in shells:
        direction = rng.normal(size=3)
        momentum = rng.uniform(1.5, 4) * direction / np.linalg.norm(direction)
        steps.append([rng.choice([-1, 1]) * np.sqrt(momentum @ momentum + shell), *momentum])
    loop = loop_with(np.cumsum(steps, axis=0), masses2)
    for i, shell in enumerate(shells):
        loop.invariants[i, i + 1] = loop.invariants[i + 1, i] = shell
    # No scattering has a box that is space-like throughout, and OneLOop refuses those with complex masses.
    if any(np.sum(loop.part(box).invariants < 0) == 12 for box in itertools.combinations(range(n), 4)):
        return random_loop(rng, n, masses)
    return loop.part(np.roll(range(n), rng.integers(n)))


def invariants_of(*values):
    """The matrix for a bubble (p²), a triangle (p1², p2², p3²) or a box (p1², p2², p3², p4², s12, s23)."""
    n, pairs = {1: (2, ["01"]), 3: (3, ["01", "12", "20"]), 6: (4, ["01", "12", "23", "30", "02", "13"])}[len(values)]
    matrix = np.zeros((n, n))
    for (i, j), value in zip(pairs, values, strict=True):
        matrix[int(i), int(j)] = value
    return matrix + matrix.T


def monomials(rank):
    return [m for degree in range(rank + 1) for m in itertools.combinations_with_replacement(range(4), degree)]


def random_numerator(rng, rank):
    return rng.normal(size=(len(monomials(rank)), 2)) @ [1, 1j]


def assert_close(actual, expected, tolerance, note=None):
    assert np.abs(np.subtract(actual, expected)).max() <= tolerance * np.abs(expected).max(), note


def call(address, result, *arguments):
    """Calls C without the GIL. Arrays go as pointers."""
    simple = {int: ctypes.c_int, float: ctypes.c_double}
    values = [ctypes.c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else a for a in arguments]
    return ctypes.CFUNCTYPE(result, *(simple.get(type(value), type(value)) for value in values))(address)(*values)


def c_tensors(loop, rank, mu2):
    size = len(monomials(rank))
    values, errors = np.zeros((size, 4), complex), np.zeros(size)
    address = entry_points("collier").tensor_integrals
    return call(address, ctypes.c_int, len(loop.masses2), rank, *loop, mu2, values, errors), values


def c_recursive(library, loop, rank, mu2):
    points, size = entry_points(library), len(monomials(rank))
    memo = ctypes.c_void_p(call(points.new_scalars, ctypes.c_void_p, points.library, mu2))
    values, errors = np.zeros((size, 4), complex), np.zeros(size)
    status = call(points.recursive_integrals, ctypes.c_int, memo, len(loop.masses2), rank, *loop, values, errors)
    call(points.free_scalars, None, memo)
    return status, values, errors


def c_integrate(library, mu2, integrands, qtilde2_power=0):
    """The status and the series for each (loop, rank, numerator), with one memo for all."""
    points = entry_points(library)
    memo = ctypes.c_void_p(call(points.new_scalars, ctypes.c_void_p, points.library, mu2))
    results = []
    for loop, rank, numerator in integrands:
        series = np.zeros(4, complex)
        arguments = (len(loop.masses2), rank, qtilde2_power, *loop, np.array(numerator, complex), series, np.zeros(1))
        results.append((call(points.integrate, ctypes.c_int, memo, *arguments), series))
    call(points.free_scalars, None, memo)
    return results


def c_precise_scalar(library, invariants, masses2):
    """The finite part, as two complex numbers that add up to it."""

    def pairs(numbers):
        return np.stack([numbers, np.zeros(np.shape(numbers))], axis=-1)

    points, n, series = entry_points(library), len(masses2), np.zeros((4, 2, 2))
    memo = ctypes.c_void_p(call(points.new_scalars, ctypes.c_void_p, points.library, 1.0))
    arrays = np.zeros((n, 4)), invariants, np.column_stack([np.real(masses2), np.imag(masses2)]), [1.0, 0]
    assert call(points.integrate, ctypes.c_int, memo, n, 0, 0, *map(pairs, arrays), series, np.zeros(2)) == 0
    call(points.free_scalars, None, memo)
    return series[0, 0] + 1j * series[0, 1]


class Scalar(NamedTuple):
    """`series + rest` is the Laurent series. The error is that of the finite part."""

    series: np.ndarray
    rest: np.ndarray
    error: float

    @property
    def size(self):
        return np.abs(self.series).max()

    def distance(self, other):
        return np.abs((self.series - other.series) + (self.rest - other.rest))


def scalar_by(library, method, invariants, masses2, mu2=1.7):
    """The method is "chosen" as for amplitudes, "library" alone, or "closed form" alone. A failure gives None."""
    series, error = np.zeros((2, 4), complex), np.zeros(1)
    numbers = entry_points(library).library, ["chosen", "library", "closed form"].index(method)
    status = _bindings().compared_scalar(*numbers, invariants, np.array(masses2, complex), mu2, series.T, error)
    return Scalar(*series, error[0]) if status == 0 and error[0] < 1e300 else None


def c_lower_rank(loop, is_complex, open_loop, targets):
    pointers = np.array([0 if target is None else target.ctypes.data for target in targets], np.uintp)
    widths = np.array([0 if target is None else target.shape[2] for target in targets], np.intc)
    arguments = (*loop, *open_loop.shape[:2], int(is_complex), open_loop, pointers, widths)
    return call(entry_points("collier").lower_rank, ctypes.c_int, *arguments)
