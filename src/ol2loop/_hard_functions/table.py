"""Tables of the finite remainders over the scattering angle, as Chebyshev series in pieces of y = ln(t/u).

The remainders grow like powers of y, and are analytic near its real axis. Their nearest singularities are the zeros of
the tree, at about y = ±1.4i, so the pieces can grow wider away from y = 0.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ol2loop._base.arrays import Floats
from ol2loop._base.cache import Fields, cached, load
from ol2loop._base.threads import FLINT_LOCK, StageProgress

from .massless import MasslessProcess
from .stamp import STAMP

if TYPE_CHECKING:
    from .calculation import Calculation

SCHEMES = "msbar", "catani", "qt"
EDGES = -14.0, -10.0, -6.5, -3.5, -1.5, 0.0, 1.5, 3.5, 6.5, 10.0, 14.0  # y = ±14 is -t/s = 8e-7 or -u/s = 8e-7
_NODES_A_PIECE = 24
_BITS_OF_A_NODE = 16
_LAST_COEFFICIENTS = 3
_ROUNDING = 8 * np.finfo(float).eps
_ANY_X = Fraction(1, 3)  # for a form factor


class Table(NamedTuple):
    """The polynomials of `Remainders` as functions of y. A constant has one term, on one piece that covers all y."""

    edges: Floats
    coefficients: Floats
    """[piece, Chebyshev polynomial, quantity, power of L]."""
    errors: Floats
    """[piece, quantity, power of L]: an estimate of the absolute error anywhere on the piece."""


def ignore_stage(stage: str, done: float) -> None:
    """The `StageProgress` of a caller that wants no report."""


class Tables:
    """Makes the table of one massless process in one scheme, and the values at angles outside it."""

    def __init__(self, massless: MasslessProcess, scheme: str, threads: int, *, is_spacelike: bool) -> None:
        self._massless, self._scheme, self._threads, self._is_spacelike = massless, scheme, threads, is_spacelike
        self._key = f"table {scheme} {'space-like' if is_spacelike else 'time-like'} {massless}"
        self._fields: Fields | None = None

    def whole(self, progress: StageProgress) -> Table:
        """The table, from the cache if it is there. A thread that finds another one building it waits for that."""
        if fields := self._fields or load(self._key, STAMP):
            return Table(**fields)
        with FLINT_LOCK:
            self._fields = self._fields or cached(self._key, STAMP, lambda: self._built(progress)._asdict())
        return Table(**self._fields)

    def at(self, xs: Sequence[Fraction], progress: StageProgress) -> list[Table]:
        """For each x = -t/s, a constant table with the values that are computed directly there."""
        with FLINT_LOCK:
            found = self._calculation(progress).remainders(xs, self._scheme, is_spacelike=self._is_spacelike)
        return list(map(constant, *found))

    def _built(self, progress: StageProgress) -> Table:
        xs = [_ANY_X] if self._massless.is_form_factor else nodes()
        calculation = self._calculation(progress)
        progress(f"planning the two-loop table of {self._massless.name}, which is built once and then cached", 0.0)
        progress(f"building it will take about {_in_words(calculation.estimated_seconds(xs))}", 0.0)
        polynomials, errors = calculation.remainders(xs, self._scheme, is_spacelike=self._is_spacelike)
        return constant(polynomials[0], errors[0]) if self._massless.is_form_factor else fitted(polynomials, errors)

    def _calculation(self, progress: StageProgress) -> "Calculation":
        from .calculation import Calculation  # loads python-flint, which reading a table does not need

        return Calculation(self._massless, self._threads, progress)


def nodes() -> list[Fraction]:
    """The values of x = -t/s from which a table is made, in rising order.

    They are short fractions next to the Chebyshev points, and so the same on every machine. With x they have 1 - x.
    """
    points = chebyshev.chebpts1(_NODES_A_PIECE)
    ys = [(low + high + (high - low) * z) / 2 for low, high in pairwise(EDGES) if low < 0 for z in points]
    forward = [_shortened(1 / (1 + math.exp(-y))) for y in ys]
    return forward + [1 - x for x in reversed(forward)]


def fitted(polynomials: Floats, errors: Floats) -> Table:
    """The table through the `Remainders` at the nodes."""
    shape = len(EDGES) - 1, _NODES_A_PIECE
    edges, values = np.array(EDGES), polynomials.reshape(*shape, *polynomials.shape[1:])
    ys, low, high = np.reshape([math.log(x / (1 - x)) for x in nodes()], shape), edges[:-1, None], edges[1:, None]
    matrices = chebyshev.chebvander((2 * ys - low - high) / (high - low), _NODES_A_PIECE - 1)
    coefficients = np.linalg.solve(matrices, values.reshape(*shape, -1)).reshape(values.shape)
    found = np.abs(coefficients[:, -_LAST_COEFFICIENTS:]).max(axis=1)
    found[..., 0] = np.maximum(found[..., 0], errors.reshape(*shape, -1).max(axis=1))
    return Table(edges, np.ascontiguousarray(coefficients), found + _ROUNDING * np.abs(values).max(axis=1))


def constant(polynomials: Floats, errors: Floats) -> Table:
    """The table that has the `Remainders` of one angle at every angle."""
    found = np.zeros(polynomials.shape)
    found[:, 0] = errors
    return Table(np.array([-np.inf, np.inf]), np.ascontiguousarray(polynomials[None, None]), found[None])


def _shortened(x: float) -> Fraction:
    mantissa, exponent = math.frexp(x)
    return Fraction(round(math.ldexp(mantissa, _BITS_OF_A_NODE)), 2 ** (_BITS_OF_A_NODE - exponent))


def _in_words(seconds: float) -> str:
    return f"{math.ceil(seconds / 5) * 5} seconds" if seconds < 100 else f"{round(seconds / 60)} minutes"
