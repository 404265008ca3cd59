"""A user's points on their way through a method: cleaned, with the bad ones refused or marked."""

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


class Batch:
    def __init__(self, points: ArrayLike, checker: PointChecker, *, marks: bool = False, threads: int = 1) -> None:
        """Unless it `marks` them, a bad point raises an error that names it."""
        given = checker.as_points(points)
        self.is_single = given.ndim == 2
        self._given = self.points = given[None].copy() if self.is_single else given  # terms are built later
        self._checker, self._marks, self._threads = checker, marks, threads
        self.codes = np.zeros(len(self.points), np.int32)
        if not checker.shells.are_clean(self.points):  # a copy costs as much as a small tree
            self.points = self._given.copy()
            checker.shells.clean(self.points, self.codes)
            self._refuse()

    def evaluated(self, compute: Callable[[Floats, Tick], tuple[Array, Codes]], progress: Tick = ignore) -> Array:
        """Runs on the points that are still good, and takes note of its codes. Where there is no value, it is NaN."""
        is_good = self.codes == Status.GOOD
        good = self.points if is_good.all() else self.points[is_good]
        pieces = in_pieces(lambda piece, tick: compute(good[piece], tick), len(good), self._threads, progress)
        found, self.codes[is_good] = map(np.concatenate, zip(*pieces, strict=True)) if pieces[1:] else pieces[0]
        if not self.codes.any():
            return found
        self._refuse()
        values = np.empty((len(self.codes), *found.shape[1:]), found.dtype)
        values[is_good] = found
        values[~np.isin(self.codes, (Status.GOOD, Status.IMPRECISE))] = np.nan
        return values

    def tree_level(self, compute: Callable[[Floats], Array]) -> Array:
        """For what is finite everywhere but on a pole."""

        def with_codes(points: Floats, _: Tick) -> tuple[Array, Codes]:
            values = compute(points)
            is_finite = np.isfinite(values.astype(float, copy=False)).all(axis=tuple(range(1, values.ndim)))
            return values, np.where(is_finite, Status.GOOD, Status.ON_A_POLE).astype(np.int32)

        return self.evaluated(with_codes)

    def shaped(self, values: Array) -> Any:
        """Without the first axis for a single point, and then a Python number in place of a NumPy one."""
        return values if not self.is_single else values[0] if values.ndim > 1 else values.item()

    def problem(self, index: int, code: int | None = None) -> str:
        return self._checker.describe(self.codes[index] if code is None else code, self._given[index])

    def _refuse(self) -> None:
        """A loop that fails is no fault of the input."""
        if not self._marks and self.codes.any():
            is_bad = ~np.isin(self.codes, (Status.GOOD, Status.INTEGRAL_FAILED, Status.IMPRECISE))
            for index in np.flatnonzero(is_bad)[:1].tolist():
                raise InputError(f"point {index} (counted from 0): " * (len(self.codes) > 1) + self.problem(index))
