"""The files for people that a finished scan leaves: a table, the worst points, a summary and a plot."""

import math
from typing import Any

import numpy as np

from .._kernels.status import LEG, Status
from .._phase_space.problems import Floats
from .._rescue import Method
from .result import Scan

_LOOPS = ("tree", "one loop", "two loops")


def write_report(scan: Scan) -> None:
    _write_table(scan)
    with scan._folder.writing("worst.txt") as file:
        for index, point in zip(scan._ranking().tolist(), scan.worst_points.tolist(), strict=False):
            lines = (" ".join(map(repr, p)) for p in point)
            print(f"# point {index}, error {scan.errors[index]:.2g}", *lines, "", sep="\n", file=file)
    _write_plot(scan)
    scan._folder.write_json("summary.json", without_nan(scan.summary()))


def without_nan(value: Any) -> Any:
    """JSON has no NaN and no infinity: they become null."""
    if isinstance(value, dict):
        return {key: without_nan(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(without_nan, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write_table(scan: Scan) -> None:
    is_one_loop = scan._settings.loops == 1
    numbers = ["error", *["distance"] * (scan._settings.down_to is not None)]
    numbers += ["accuracy", "error_before", "accuracy_before"] * is_one_loop
    with scan._folder.writing("errors.csv") as file:
        print("point", *numbers, *["method"] * is_one_loop, "flag", sep=",", file=file)
        for chunk, records in scan._chunks():
            for index, record in zip(chunk, records, strict=True):
                method = [Method(record["method"]).label] if is_one_loop else []
                flag = Status(record["code"] % LEG).name.lower() if record["code"] else ""
                print(index, *(f"{record[name]:.6g}" for name in numbers), *method, flag, sep=",", file=file)


def _write_plot(scan: Scan) -> None:
    from matplotlib.figure import Figure  # slow to import

    curves = {"": scan.errors}
    if scan._settings.loops == 1:
        curves = {"after rescue": scan.errors, "before rescue": scan._columns("error_before")[0]}
    largest = max(errors[np.isfinite(errors)].max(initial=1e-14) for errors in curves.values())
    thresholds = np.geomspace(1e-17, 5 * min(largest, 1), 600)
    figure = Figure((4.6, 3.4), layout="constrained")
    axes = figure.subplots()
    for (label, errors), style in zip(curves.items(), ("-", "--"), strict=False):
        axes.loglog(thresholds, _fraction_above(errors, thresholds), style, drawstyle="steps-post", label=label)
    axes.set(
        xlim=thresholds[[0, -1]],
        ylim=(0.5 / scan.points, 1.5),
        xlabel="relative error",
        ylabel="fraction of points above it",
    )
    axes.set_title(
        f"{scan.process.replace('->', '→')}, {_LOOPS[scan._settings.loops]}, {scan.points:,} points{_limit(scan)}",
        size=10,
        parse_math=False,
    )
    axes.tick_params(which="both", direction="in", top=True, right=True)
    axes.grid(alpha=0.25)
    if len(curves) > 1:
        axes.legend(frameon=False)
    for kind in ("pdf", "svg"):
        with scan._folder.writing(f"errors.{kind}", "wb") as file:
            figure.savefig(file, format=kind)


def _fraction_above(errors: Floats, thresholds: Floats) -> Floats:
    """NaN is above all."""
    return np.maximum(1 - np.searchsorted(np.sort(errors), thresholds, "right") / len(errors), 1e-30)


def _limit(scan: Scan) -> str:
    return ", collinear" if scan._settings.collinear else ", soft" if scan._settings.soft is not None else ""
