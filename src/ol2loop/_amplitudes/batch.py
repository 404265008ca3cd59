"""The phase-space points of one call, with the status of each."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.arrays import Array, Floats
from ol2loop._base.errors import InputError
from ol2loop._base.threads import Tick, ignore, in_pieces
from ol2loop._kernels.status import Status

from .point_checker import PointChecker

Codes = NDArray[np.int32]
"""The status code of each point, as `ol2loop._kernels.status` defines it."""


class Batch:
    """A user's points, cleaned for the kernels: on shell and balanced to within rounding.

    `points` is [points, legs, 4] even if a single point was given, and `codes` has the status code of each. A bad point
    raises an error that names it, unless the batch `marks` bad points. Then it gets NaN as its value.
    """

    def __init__(self, points: ArrayLike, checker: PointChecker, *, marks: bool = False, threads: int = 1) -> None:
        given = checker.as_points(points)
        self.is_single = given.ndim == 2
        # A single point is copied, because its integrand terms may be built after the caller has changed the array.
        self._given = self.points = given[None].copy() if self.is_single else given
        self._checker, self._marks, self._threads = checker, marks, threads
        self.codes = np.zeros(len(self.points), np.int32)
        if not checker.shells.are_clean(self.points):  # asked first, since a copy costs as much as a small tree
            self.points = self._given.copy()
            checker.shells.clean(self.points, self.codes)
            self.refuse_bad_input()

    def limit_threads(self, most: int) -> None:
        self._threads = min(self._threads, most)

    def evaluated(self, compute: Callable[..., tuple[Array, Codes]], *others: Array, progress: Tick = ignore) -> Array:
        """Runs `compute` on the good points, and records its codes. A point without a value gets NaN.

        `compute` takes points, a tick, and the entries for those points of each of the `others`.
        """
        is_good = self.codes == Status.GOOD
        good, *others_good = (self.points, *others) if is_good.all() else (x[is_good] for x in (self.points, *others))

        def work(piece: slice, tick: Tick) -> tuple[Array, Codes]:
            return compute(good[piece], tick, *(each[piece] for each in others_good))

        pieces = in_pieces(work, len(good), self._threads, progress)
        found, codes = pieces[0] if len(pieces) == 1 else map(np.concatenate, zip(*pieces, strict=True))
        self.codes[is_good] = codes
        if not self.codes.any():
            return found
        self.refuse_bad_input()
        values = np.empty((len(self.codes), *found.shape[1:]), found.dtype)
        values[is_good] = found
        values[~np.isin(self.codes, (Status.GOOD, Status.IMPRECISE))] = np.nan
        return values

    def tree_level(self, compute: Callable[..., Array], *others: Array, progress: Tick = ignore) -> Array:
        """Evaluates a tree-level quantity. Where it is not finite, the point lies on the pole of a propagator."""

        def with_codes(points: Floats, _: Tick, *entries: Array) -> tuple[Array, Codes]:
            values = compute(points, *entries)
            numbers = values.astype(float) if values.dtype == object else values
            is_finite = np.isfinite(numbers).all(axis=tuple(range(1, values.ndim)))
            return values, np.where(is_finite, Status.GOOD, Status.ON_A_POLE).astype(np.int32)

        return self.evaluated(with_codes, *others, progress=progress)

    def shaped(self, values: Array) -> Any:
        """The values as the user gets them. A single point loses the first axis, and its number is a Python one."""
        if not self.is_single:
            return values
        return values[0] if values.ndim > 1 else values.item()

    def problem(self, index: int, code: int | None = None) -> str:
        """Says in words what is wrong with a point, by its own status code unless another is given."""
        return self._checker.describe(self.codes[index] if code is None else code, self._given[index])

    def refuse_bad_input(self) -> None:
        """Raises for the first bad point, unless bad points are marked. A failed loop is no fault of the input."""
        if self.codes.any():
            self.refuse(~np.isin(self.codes, (Status.GOOD, Status.INTEGRAL_FAILED, Status.IMPRECISE)))

    def refuse(self, is_bad: NDArray[np.bool_]) -> None:
        """Raises for the first of these points, unless bad points are marked."""
        if not self._marks and is_bad.any():
            index = int(is_bad.argmax())
            place = f"point {index} (counted from 0): " if len(self.codes) > 1 else ""
            raise InputError(place + self.problem(index))
