"""Writes the files that people read after a scan: a table, the worst points, a summary and a plot."""

import numpy as np

from ol2loop._amplitudes.one_loop_methods import Method
from ol2loop._base.arrays import Floats
from ol2loop._formats.json_values import without_nan
from ol2loop._kernels.status import LEG, Status
from ol2loop._model.particles import name_of
from ol2loop._model.process import Process

from .result import Scan, chunks_of, folder_of, ranking_of, settings_of

_LOOPS = ("tree", "one loop", "two loops")
_GREEK = {"a": r"\gamma", "mu": r"\mu", "ta": r"\tau", "ve": r"\nu_e", "vm": r"\nu_\mu", "vt": r"\nu_\tau"}


def write_report(scan: Scan) -> None:
    _write_table(scan)
    _write_worst_points(scan)
    _write_plot(scan)
    folder_of(scan).write_json("summary.json", without_nan(scan.summary()))


def _write_worst_points(scan: Scan) -> None:
    with folder_of(scan).writing("worst.txt") as file:
        for index, point in zip(ranking_of(scan).tolist(), scan.worst_points.tolist(), strict=False):
            mark = "" if np.isfinite(point).all() else "# "  # commented out, since `--momenta` would refuse them
            lines = (mark + " ".join(map(repr, p)) for p in point)
            print(f"# point {index}, error {scan.errors[index]:.2g}", *lines, "", sep="\n", file=file)


def _write_table(scan: Scan) -> None:
    is_one_loop = settings_of(scan).loops == 1
    numbers = ["error"] if settings_of(scan).down_to is None else ["error", "distance"]
    if settings_of(scan).hard_function:
        numbers += ["distance", "accuracy"]
    if is_one_loop:
        numbers += ["accuracy", "error_before", "accuracy_before"]
    words = ["method", "flag"] if is_one_loop else ["flag"]
    with folder_of(scan).writing("errors.csv") as file:
        print("point", *numbers, *words, sep=",", file=file)
        for chunk, records in chunks_of(scan):
            for index, record in zip(chunk, records, strict=True):
                method = [Method(record["method"]).label] if is_one_loop else []
                flag = Status(record["code"] % LEG).name.lower() if record["code"] else ""
                print(index, *(f"{record[name]:.6g}" for name in numbers), *method, flag, sep=",", file=file)


def _write_plot(scan: Scan) -> None:
    from matplotlib.figure import Figure  # slow to import

    curves = {"": scan.errors}
    if settings_of(scan).loops == 1:
        curves = {"after rescue": scan.errors, "before rescue": scan.column("error_before")}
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
        with folder_of(scan).writing(f"errors.{kind}", "wb") as file:
            figure.savefig(file, format=kind)


def _fraction_above(errors: Floats, thresholds: Floats) -> Floats:
    """The fraction of the errors above each threshold, with NaN above all. It is kept positive for the log axis."""
    return np.maximum(1 - np.searchsorted(np.sort(errors), thresholds, "right") / len(errors), 1e-30)


def _title(scan: Scan) -> str:
    settings = settings_of(scan)
    process = Process.parse(scan.process)
    before, after = (r"\,".join(map(_symbol, side)) for side in (process.incoming, process.outgoing))
    order = f"{_LOOPS[settings.loops]} ({settings.part})" if settings.loops == 2 else _LOOPS[settings.loops]
    limit = "collinear" if settings.collinear else "soft"
    kind = "uniform" if settings.down_to is None else limit
    if settings.hard_function:
        order, kind = f"table of the hard function ({settings.hard_function})", "random"
    points = rf"{kind} points at $\sqrt{{s}}$ = {settings.sqrt_s:g} GeV" if settings.sqrt_s else "given points"
    return rf"${before} \to {after}$, {order}" + f"\n{scan.points:,} {points}"


def _symbol(code: int) -> str:
    """The symbol of a particle in TeX."""
    name = name_of(code)
    stem = name.rstrip("~+-")
    letter = _GREEK.get(stem, stem)
    if name.endswith("~"):
        return rf"\bar{{{letter}}}"
    return letter if name == stem else f"{letter}^{name[-1]}"
