"""Points of a 2 -> 2 process at given scattering angles, and a plot of its hard function against the angle."""

from io import BytesIO

import numpy as np

from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.results import HardFunction
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._phase_space.two_body import two_body_momentum

PLOTTED_ANGLES = np.arccos(np.linspace(-0.99, 0.99, 199))


def points_at(bound: BoundProcess, sqrt_s: float, angles: Floats) -> Floats:
    """Points in the centre-of-mass frame, in which the third leg makes these angles with the first."""
    if list(map(len, bound.sides)) != [2, 2]:
        raise InputError(f"only a 2 -> 2 process has a scattering angle, and {bound.process} is none")
    legs = []
    for (first, second), theta in zip(bound.sides, (np.zeros_like(angles), angles), strict=True):
        size = two_body_momentum(sqrt_s - first - second, first, second)
        momentum = size * np.column_stack([np.sin(theta), np.zeros_like(theta), np.cos(theta)])
        legs += [np.insert(momentum, 0, np.hypot(size, first), 1), np.insert(-momentum, 0, np.hypot(size, second), 1)]
    return np.stack(legs, axis=1)


def plotted(hard: HardFunction, title: str, kind: str) -> bytes:
    """The hard function at `PLOTTED_ANGLES`, as the content of a file. `kind` is "svg", "pdf" or "png".

    The upper panel sums the orders one by one. The lower panel shows each correction over the lowest order.
    """
    from matplotlib.figure import Figure  # slow to import

    names = ("tree", "one_loop", "nnlo") if hard.tree.any() else ("one_loop_squared", "loop_induced_nlo")
    orders, cosines = np.array([getattr(hard, name) for name in names]), np.cos(PLOTTED_ANGLES)
    figure = Figure((5.5, 5.2), layout="constrained")
    sums, ratios = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for order, (name, total) in enumerate(zip(names, orders.cumsum(axis=0), strict=True)):
        style = {"color": f"C{order}", "linestyle": ("-", "--", "-.")[order]}
        sums.plot(cosines, total, label=" + ".join(names[: order + 1]), **style)
        if order:
            ratios.plot(cosines, orders[order] / orders[0], label=name, **style)
    is_steep = orders[0].max() > 10 * orders[0].min()
    sums.set(ylabel="squared amplitude", yscale="log" if is_steep else "linear")
    sums.set_title(title.replace("->", "→"), size=10)
    ratios.axhline(0, color="grey", linewidth=0.7)
    ratios.set(xlabel=r"$\cos\theta$ between legs 1 and 3", ylabel=f"ratio to {names[0]}", xlim=(-1, 1))
    for axes in sums, ratios:
        axes.tick_params(which="both", direction="in", top=True, right=True)
        axes.grid(alpha=0.25)
        axes.legend(frameon=False)
    with BytesIO() as file:
        figure.savefig(file, format=kind, dpi=150)
        return file.getvalue()
