"""The results of a finished scan, read from its folder."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ol2loop._amplitudes.one_loop_methods import Method
from ol2loop._base.arrays import Floats, read_only
from ol2loop._base.checks import one_of
from ol2loop._base.errors import InputError
from ol2loop._kernels.status import Status

from .folder import ScanFolder
from .measure import Records
from .settings import ScanSettings

RERUNS = "mpmath.json"
_WORST = 10


def read_scan(folder: str | os.PathLike[str]) -> "Scan":
    """Opens the folder of a finished scan.

    Args:
        folder: The folder that `scan` or the command `ol2loop scan` wrote.

    Returns:
        The results of the scan.

    Raises:
        InputError: The folder holds no scan, or one that is unfinished, damaged or of a newer format.
    """
    return Scan(folder)


class Scan:
    """The results of a finished scan, as `scan` and `read_scan` return them.

    The error of a point is |W - W_ref| / |W_ref|, where W is the result in double precision and W_ref that in a higher
    one. Arrays have one entry for each point, in the order of the points. Some members read the scan's folder, so it
    must stay in place.

    Args:
        folder: The folder of the scan.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = ScanFolder(folder)
        self._settings = self._folder.settings()
        self._errors, self._codes = self._columns("error", "code")

    @property
    def process(self) -> str:
        """The process that was scanned."""
        return str(self._settings.amplitude["process"])

    @property
    def points(self) -> int:
        """The number of points."""
        return self._settings.points

    @property
    def errors(self) -> Floats:
        """The relative error of each point. It is NaN where the point has no value or no reference."""
        return self._errors

    @property
    def flagged(self) -> NDArray[np.bool_]:
        """For each point, whether ol2loop itself reports that it has no value or misses the target accuracy."""
        return np.asarray(self._codes != Status.GOOD)

    @property
    def median(self) -> float:
        """The median of `errors`, with NaN counted as the largest error."""
        return float(np.median(np.nan_to_num(self._errors, nan=np.inf, posinf=np.inf)))

    @property
    def worst(self) -> float:
        """The largest error among the points that are not flagged.

        It is NaN if one of them has no reference, or if all points are flagged.
        """
        errors = self._errors[~self.flagged]
        return float(errors.max()) if len(errors) else np.nan

    @cached_property
    def worst_points(self) -> Floats:
        """The momenta [points, legs, 4] of up to ten points with the largest errors, the worst first.

        Flagged points are included, and an error that is NaN counts as the largest.
        """
        return read_only(momenta_of(self, ranking_of(self)[:_WORST]))

    def column(self, name: str) -> Floats:
        """Returns a number for each point.

        Args:
            name: "error", or "distance" for the energy fraction or the angle in a soft or collinear scan, which is NaN
                in other scans. A one-loop scan also has "accuracy", which is ol2loop's own estimate of the error, and
                "error_before" and "accuracy_before", which are the values before rescue. A scan of a hard function has
                "accuracy", and the "distance" of its random points is the smaller of -t/s and -u/s.

        Raises:
            InputError: The scan has no such column.
        """
        choices = ["error", "distance"]
        if self._settings.hard_function:
            choices.append("accuracy")
        if self._settings.loops == 1:
            choices += ["accuracy", "error_before", "accuracy_before"]
        return self._columns(one_of("a column", name, *choices))[0]

    def summary(self) -> dict[str, Any]:
        """Returns the figures of summary.json.

        Every scan has "process", "loops", "points", "median" and "worst", and the counts "flagged" and "not_a_number".
        The settings "part", "sqrt_s", "soft", "collinear" and "down_to" appear where they apply. If mpmath has checked
        the double-double reference, "reference_error" is their largest relative difference.

        A one-loop scan adds "methods", which counts the unflagged results of each method, and "too_hopeful", which
        counts the errors above 100 times their `accuracy`. It also has "median_before_rescue", "worst_before_rescue"
        and "too_hopeful_before_rescue". A scan of a hard function has its scheme in "hard_function", and "too_hopeful".
        """
        settings = self._settings
        figures: dict[str, Any] = {"process": self.process, "loops": settings.loops, "points": self.points}
        if settings.hard_function:
            figures |= {"hard_function": settings.hard_function, "too_hopeful": self._too_hopeful()}
        elif settings.loops == 2:
            figures["part"] = settings.part
        for name in ("sqrt_s", "soft", "collinear", "down_to"):
            if (value := getattr(settings, name)) is not None:
                figures[name] = value
        figures |= {"median": self.median, "worst": self.worst, "flagged": int(self.flagged.sum())}
        figures["not_a_number"] = int(np.isnan(self._errors).sum())
        if reruns := reruns_of(self):
            figures["reference_error"] = max(reruns.values())
        return figures | self._one_loop_figures() if settings.loops == 1 else figures

    def __repr__(self) -> str:
        return f"<Scan of {self.process}: {self.points} points, median {self.median:.1e}, worst {self.worst:.1e}>"

    def _one_loop_figures(self) -> dict[str, Any]:
        methods, before, claimed = self._columns("method", "error_before", "accuracy_before")
        ranked_before = np.nan_to_num(before, nan=np.inf, posinf=np.inf)
        counts = {each.label: int(np.sum(methods[~self.flagged] == each)) for each in Method}
        first = self._settings.amplitude["reduction"]
        if first != Method.RECURSIVE.label and not counts[Method.RECURSIVE.label]:  # stored summaries lack it then
            del counts[Method.RECURSIVE.label]
        return {
            "too_hopeful_before_rescue": int(np.sum(before > 100 * claimed)),
            "median_before_rescue": float(np.median(ranked_before)),
            "worst_before_rescue": float(ranked_before.max()),
            "methods": {first: counts[first]} | counts,
            "too_hopeful": self._too_hopeful(),
        }

    def _too_hopeful(self) -> int:
        return int(np.sum(self._errors > 100 * self.column("accuracy")))

    def _columns(self, *names: str) -> list[Floats]:
        columns = [np.empty(self.points) for _ in names]
        for chunk, records in chunks_of(self):
            for name, column in zip(names, columns, strict=True):
                column[chunk.start : chunk.stop] = records[name]
        return list(map(read_only, columns))

    def _records(self, chunk: range) -> Records:
        if (records := self._folder.load(chunk)) is None:
            raise InputError(f"the scan in {self._folder.path} lacks point {chunk.start}: run it again to finish it")
        return records


def folder_of(scan: Scan) -> ScanFolder:
    return scan._folder


def settings_of(scan: Scan) -> ScanSettings:
    return scan._settings


def chunks_of(scan: Scan) -> Iterator[tuple[range, Records]]:
    """The point numbers and the records of each stored chunk."""
    return ((chunk, scan._records(chunk)) for chunk in scan._settings.chunks())


def ranking_of(scan: Scan) -> NDArray[np.int64]:
    """The numbers of the points, from the largest error to the smallest, with NaN first."""
    return np.argsort(scan.errors, kind="stable")[::-1]


def momenta_of(scan: Scan, indices: NDArray[np.int64]) -> Floats:
    """The momenta [points, legs, 4] of the points with these numbers."""
    chunks = scan._settings.chunks()
    places = (divmod(index, len(chunks[0])) for index in indices.tolist())
    return np.array([scan._records(chunks[number])["momenta"][place] for number, place in places])


def reruns_of(scan: Scan) -> dict[str, float]:
    """The errors of double-double that mpmath has measured, by point number. A damaged file counts as empty."""
    found = scan._folder.read_json(RERUNS)
    return found if isinstance(found, dict) and all(isinstance(error, float) for error in found.values()) else {}
