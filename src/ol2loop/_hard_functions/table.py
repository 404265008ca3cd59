"""Tables of the finite remainders over the scattering angle, as Chebyshev series in pieces of y = ln(t/u).

The remainders grow like powers of y, and are analytic near its real axis. Their nearest singularities are the zeros of
the tree, at about y = ±1.4i, so the pieces can grow wider away from y = 0.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ol2loop._base.arrays import Floats
from ol2loop._base.cache import Fields, cached, load, store
from ol2loop._base.threads import FLINT_LOCK
from ol2loop._base.workers import Workers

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
_SHAPE = 3, 5  # the quantities, and the powers of L
_ANY_X = Fraction(1, 3)  # for a form factor


class Table(NamedTuple):
    """The polynomials of `Remainders` as functions of y. A constant has one term, on one piece that covers all y."""

    edges: Floats
    coefficients: Floats
    """[piece, Chebyshev polynomial, quantity, power of L]."""
    errors: Floats
    """[piece, quantity, power of L]: an estimate of the absolute error anywhere on the piece."""


EMPTY = Table(np.full(2, np.inf), np.zeros((1, 1, *_SHAPE)), np.zeros((1, *_SHAPE)))
"""All points are outside this table."""


class Tables:
    """Makes the table of one massless process in one scheme, and the values at angles outside it."""

    def __init__(self, massless: MasslessProcess, scheme: str, *, is_spacelike: bool) -> None:
        self._massless, self._scheme, self._is_spacelike = massless, scheme, is_spacelike
        self._key = f"table {scheme} {'space-like' if is_spacelike else 'time-like'} {massless}"
        self._fields: Fields | None = None

    @property
    def description(self) -> dict[str, Any]:
        """All that the table depends on, for a file."""
        massless = self._massless
        diagrams = {"process": str(massless.process), "correction": massless.correction, "order_ew": massless.order_ew}
        return diagrams | {
            "closed loops": massless.loop_fermions,
            "scheme": self._scheme,
            "space-like": self._is_spacelike,
        }

    def whole(self, workers: Workers) -> Table:
        """The table, from the cache if it is there. A thread that finds another one building it waits for that."""
        if not self.pieces():
            with FLINT_LOCK:
                self._fields = self._fields or cached(self._key, STAMP, lambda: self._built(workers)._asdict())
        return Table(**self.pieces()["whole"])

    def at(self, xs: Sequence[Fraction], workers: Workers) -> list[Table]:
        """For each x = -t/s, a constant table with the values that are computed directly there."""
        with FLINT_LOCK:
            found = self._calculation(workers).remainders(xs, self._scheme, is_spacelike=self._is_spacelike)
        return list(map(constant, *found))

    def pieces(self) -> dict[str, Fields]:
        """The table by its name, if it has been built."""
        self._fields = self._fields or load(self._key, STAMP)
        return {"whole": self._fields} if self._fields else {}

    def fits(self, name: str, fields: Fields) -> bool:
        """Whether this could be one of the `pieces`."""
        if name != "whole" or fields.keys() != {*Table._fields} or any(each.dtype != float for each in fields.values()):
            return False
        edges, coefficients, errors = Table(**fields)
        has_pieces = edges.shape == (len(errors) + 1,) == (len(coefficients) + 1,) and coefficients.size > 0
        if not (has_pieces and coefficients.shape[2:] == errors.shape[1:] == _SHAPE):
            return False
        return bool(np.isfinite(coefficients).all() and (errors >= 0).all() and (edges[1:] > edges[:-1]).all())

    def adopt(self, name: str, fields: Fields) -> None:
        store(self._key, STAMP, fields)
        self._fields = fields

    def _built(self, workers: Workers) -> Table:
        xs, calculation = [_ANY_X] if self._massless.is_form_factor else nodes(), self._calculation(workers)
        workers.progress(
            f"planning the two-loop table of {self._massless.name}, which is built once and then cached", 0.0
        )
        workers.progress(f"building it will take about {in_words(calculation.estimated_seconds(xs))}", 0.0)
        polynomials, errors = calculation.remainders(xs, self._scheme, is_spacelike=self._is_spacelike)
        return constant(polynomials[0], errors[0]) if self._massless.is_form_factor else fitted(polynomials, errors)

    def _calculation(self, workers: Workers) -> "Calculation":
        from .calculation import Calculation  # loads python-flint, which reading a table does not need

        return Calculation(self._massless, workers)


def nodes() -> list[Fraction]:
    """The values of x = -t/s from which a table is made, in rising order.

    They are short fractions next to the Chebyshev points, and so the same on every machine. With x they have 1 - x.
    """
    points = chebyshev.chebpts1(_NODES_A_PIECE)
    ys = [(low + high + (high - low) * z) / 2 for low, high in pairwise(EDGES) if low < 0 for z in points]
    forward = [shortened(1 / (1 + math.exp(-y))) for y in ys]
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


def shortened(x: float) -> Fraction:
    mantissa, exponent = math.frexp(x)
    return round(math.ldexp(mantissa, _BITS_OF_A_NODE)) * Fraction(2) ** (exponent - _BITS_OF_A_NODE)


def in_words(seconds: float) -> str:
    return f"{math.ceil(seconds / 5) * 5} seconds" if seconds < 100 else f"{round(seconds / 60)} minutes"
