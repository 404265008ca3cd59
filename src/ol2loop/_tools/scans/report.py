"""The files for people that a finished scan leaves: a table, the worst points, a summary and a plot."""

import numpy as np

from ol2loop._amplitudes.rescue import Method
from ol2loop._base.arrays import Floats
from ol2loop._formats.json_values import without_nan
from ol2loop._kernels.status import LEG, Status
from ol2loop._model.particles import name_of
from ol2loop._model.process import Process

from .result import Scan

_LOOPS = ("tree", "one loop", "two loops")
_GREEK = {"a": r"\gamma", "mu": r"\mu", "ta": r"\tau", "ve": r"\nu_e", "vm": r"\nu_\mu", "vt": r"\nu_\tau"}


def write_report(scan: Scan) -> None:
    _write_table(scan)
    with scan._folder.writing("worst.txt") as file:
        for index, point in zip(scan._ranking().tolist(), scan.worst_points.tolist(), strict=False):
            mark = "" if np.isfinite(point).all() else "# "  # no reader takes such momenta
            lines = (mark + " ".join(map(repr, p)) for p in point)
            print(f"# point {index}, error {scan.errors[index]:.2g}", *lines, "", sep="\n", file=file)
    _write_plot(scan)
    scan._folder.write_json("summary.json", without_nan(scan.summary()))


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
    axes.set_title(_title(scan), size=9)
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


def _title(scan: Scan) -> str:
    settings, process = scan._settings, Process.parse(scan.process)
    before, after = (r"\,".join(map(_symbol, side)) for side in (process.incoming, process.outgoing))
    order = f"{_LOOPS[settings.loops]} ({settings.part})" if settings.loops == 2 else _LOOPS[settings.loops]
    kind = "collinear" if settings.collinear else "soft" if settings.soft is not None else "uniform"
    points = rf"{kind} points at $\sqrt{{s}}$ = {settings.sqrt_s:g} GeV" if settings.sqrt_s else "given points"
    return rf"${before} \to {after}$, {order}" + f"\n{scan.points:,} {points}"


def _symbol(code: int) -> str:
    """In TeX."""
    stem = (name := name_of(code)).rstrip("~+-")
    letter = _GREEK.get(stem, stem)
    return rf"\bar{{{letter}}}" if name.endswith("~") else letter + f"^{name[-1]}" * (name != stem)
