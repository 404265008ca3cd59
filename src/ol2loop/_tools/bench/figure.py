"""Plots the time for a point against the number of diagrams, and below it the two ratios to the real-virtual part."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np

from .measure import Row

_MARKERS = {"QED": ("s", "tab:orange"), "QCD": ("o", "tab:blue")}
_PANELS = {
    "t_vv": r"$t_\mathrm{VV}$ [s]",
    "t_vv_over_t_rv": r"$t_\mathrm{VV}\,/\,t_\mathrm{RV}$",
    "t_vv_over_t_rv_full": r"$t_\mathrm{VV}\,/\,t_\mathrm{RV}^\mathrm{full}$",
}


def drawn(rows: Sequence[Row], kind: str) -> bytes:
    """The figure, as the content of a file. `kind` is "svg" or "pdf"."""
    from matplotlib import rc_context  # slow to import
    from matplotlib.figure import Figure

    figure = Figure((7, 7), layout="constrained")
    panels = figure.subplots(3, sharex=True, height_ratios=(3.2, 1, 1))
    rows = sorted(rows, key=lambda row: row.diagrams)
    for axes, (field, label) in zip(panels, _PANELS.items(), strict=True):
        for correction, (marker, colour) in _MARKERS.items():
            if chosen := [row for row in rows if row.correction == correction]:
                values = np.array([getattr(row, field) for row in chosen], float)
                axes.plot([row.diagrams for row in chosen], values, marker, color=colour, label=correction)
        axes.set(xscale="log", ylabel=label)
        axes.tick_params(which="both", direction="in", top=True, right=True)
        axes.grid(alpha=0.25)
    top, *ratios = panels
    for axes in ratios:
        axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
    counts = np.array([row.diagrams for row in rows])
    per_diagram = np.exp(np.mean(np.log([row.t_vv for row in rows] / counts)))  # the geometric mean
    top.plot(counts, per_diagram * counts, color="grey", linewidth=0.7, label=f"{1e6 * per_diagram:.2g} µs a diagram")
    for row in rows:
        is_above = row.t_vv > per_diagram * row.diagrams
        place = {"xytext": (-6, 0) if is_above else (6, 0), "ha": "right" if is_above else "left", "va": "center"}
        name = row.process.replace("->", "→")
        top.annotate(name, (row.diagrams, row.t_vv), textcoords="offset points", size=7, **place)
    top.set(yscale="log", xlim=(counts[0] / 4, counts[-1] * 4))
    top.legend(frameon=False)
    panels[-1].set_xlabel("irreducible two-loop diagrams")
    with rc_context({"svg.fonttype": "none"}), BytesIO() as file:
        figure.savefig(file, format=kind)
        return file.getvalue()
