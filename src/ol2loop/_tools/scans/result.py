"""A finished scan."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ol2loop._amplitudes.rescue import methods_of
from ol2loop._base.arrays import Floats, read_only
from ol2loop._base.checks import one_of
from ol2loop._base.errors import InputError
from ol2loop._kernels.status import Status

from .folder import Folder
from .measure import Records

RERUNS = "mpmath.json"
_WORST = 10


def read_scan(folder: str | os.PathLike[str]) -> "Scan":
    """Open the folder that `scan` or `ol2loop scan` wrote."""
    return Scan(folder)


class Scan:
    """Its arrays have an entry for each point."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Folder(folder)
        self._settings = self._folder.settings()
        self._errors, self._codes = self._columns("error", "code")

    @property
    def process(self) -> str:
        return str(self._settings.amplitude["process"])

    @property
    def points(self) -> int:
        return self._settings.points

    @property
    def errors(self) -> Floats:
        """|W - W_ref| / |W_ref|; NaN where there is no value."""
        return self._errors

    @property
    def flagged(self) -> NDArray[np.bool_]:
        """Whether ol2loop itself says that the point has no value, or misses its target."""
        return np.asarray(self._codes != Status.GOOD)

    @property
    def median(self) -> float:
        """With NaN as the largest error."""
        return float(np.median(np.nan_to_num(self._errors, nan=np.inf, posinf=np.inf)))

    @property
    def worst(self) -> float:
        """The largest error of a point that is not flagged; NaN if one of those has no reference."""
        return float(errors.max()) if len(errors := self._errors[~self.flagged]) else np.nan

    @cached_property
    def worst_points(self) -> Floats:
        """[up to 10, legs, 4]: those with the largest errors, NaN first."""
        return read_only(self._momenta(self._ranking()[:_WORST]))

    def column(self, name: str) -> Floats:
        """The "error" or "distance"; at one loop also "accuracy", "error_before" or "accuracy_before"."""
        choices = ("error", "distance") + ("accuracy", "error_before", "accuracy_before") * (self._settings.loops == 1)
        return self._columns(one_of("a column", name, *choices))[0]

    def summary(self) -> dict[str, Any]:
        """The figures of summary.json."""
        settings = self._settings
        figures: dict[str, Any] = {"process": self.process, "loops": settings.loops, "points": self.points}
        figures |= {"part": settings.part} if settings.loops == 2 else {}
        figures |= {
            name: value
            for name in ("sqrt_s", "soft", "collinear", "down_to")
            if (value := getattr(settings, name)) is not None
        }
        figures |= {"median": self.median, "worst": self.worst, "flagged": int(self.flagged.sum())}
        figures |= {"not_a_number": int(np.isnan(self._errors).sum())}
        if reruns := self._reruns():
            figures["reference_error"] = max(reruns.values())
        if self._settings.loops == 1:
            accuracy, methods, before, claimed = self._columns("accuracy", "method", "error_before", "accuracy_before")
            figures["too_hopeful_before_rescue"] = int(np.sum(before > 100 * claimed))
            before = np.nan_to_num(before, nan=np.inf, posinf=np.inf)
            figures |= {"median_before_rescue": float(np.median(before)), "worst_before_rescue": float(before.max())}
            tried = methods_of(self._settings.amplitude["reduction"])
            figures["methods"] = {each.label: int(np.sum(methods[~self.flagged] == each)) for each in tried}
            figures["too_hopeful"] = int(np.sum(self._errors > 100 * accuracy))
        return figures

    def __repr__(self) -> str:
        return f"<Scan of {self.process}: {self.points} points, median {self.median:.1e}, worst {self.worst:.1e}>"

    def _reruns(self) -> dict[str, float]:
        """The error of double-double by the point's number. A damaged file counts as empty."""
        found = self._folder.read_json(RERUNS)
        return found if isinstance(found, dict) and all(isinstance(error, float) for error in found.values()) else {}

    def _ranking(self) -> NDArray[np.int64]:
        return np.argsort(self._errors, kind="stable")[::-1]

    def _momenta(self, indices: NDArray[np.int64]) -> Floats:
        chunks = self._settings.chunks()
        places = (divmod(index, len(chunks[0])) for index in indices.tolist())
        return np.array([self._records(chunks[number])["momenta"][place] for number, place in places])

    def _columns(self, *names: str) -> list[NDArray[Any]]:
        columns = [np.empty(self.points) for _ in names]
        for chunk, records in self._chunks():
            for name, column in zip(names, columns, strict=True):
                column[chunk.start : chunk.stop] = records[name]
        return list(map(read_only, columns))

    def _chunks(self) -> Iterator[tuple[range, Records]]:
        return ((chunk, self._records(chunk)) for chunk in self._settings.chunks())

    def _records(self, chunk: range) -> Records:
        if (records := self._folder.load(chunk)) is None:
            raise InputError(f"the scan in {self._folder.path} lacks point {chunk.start}: run it again to finish it")
        return records
