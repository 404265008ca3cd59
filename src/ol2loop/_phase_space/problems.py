"""What is wrong with users' momenta, in words."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from .._kernels.status import ENERGIES, LEG, TOLERANCE, Status
from .._model.dirac import METRIC
from .._model.particles import name_of
from .._model.process import Process

Floats = NDArray[np.float64]


def as_points(momenta: ArrayLike, process: Process) -> Floats:
    """[legs, 4] or [points, legs, 4]. It may share the caller's memory."""
    legs = len(process.incoming) + len(process.outgoing)
    try:
        array = np.asarray(momenta)
    except ValueError:
        found = "rows of different lengths"
    else:
        if array.dtype.kind not in "fiu":
            raise InputError(f"momenta are real numbers (E, px, py, pz), not of type {array.dtype.name}")
        if array.ndim in (2, 3) and array.shape[-2:] == (legs, 4):
            return np.require(array, np.float64, ["C", "ALIGNED", "ENSUREARRAY"])
        found = f"the shape {list(array.shape)}"
    raise InputError(f"the momenta have {found}: {process} needs the shape [{legs}, 4] or [points, {legs}, 4]")


def describe(code: int, point: Floats, process: Process, masses: list[float]) -> str:
    """For a status code of the kernels, and the point as it was given."""
    index, status = divmod(code, LEG)
    leg, p = f"leg {index + 1} ({name_of((process.incoming + process.outgoing)[index])})", point[index]
    match Status(status):
        case Status.GOOD:
            return ""
        case Status.NOT_FINITE:
            return f"{leg} is not finite: {p.tolist()}"
        case Status.NO_ENERGY:
            return f"{leg} has the energy {p[0]:g}: all energies are positive, in the order (E, px, py, pz)"
        case Status.OUT_OF_RANGE:
            return f"{leg} is outside the range from {ENERGIES[0]:g} to {ENERGIES[1]:g} GeV: {p.tolist()}"
        case Status.OFF_SHELL:
            return (
                f"{leg} is off shell: p^2 = {p @ METRIC @ p:.8g} GeV^2, but its mass is {masses[index]:g} GeV "
                f"(|p^2 - m^2| may be {TOLERANCE:g} E^2 at most)"
            )
        case Status.UNBALANCED:
            excess = point[: len(process.incoming)].sum(axis=0) - point[len(process.incoming) :].sum(axis=0)
            return (
                f"momentum is not conserved: incoming minus outgoing is ({', '.join(f'{x:.3g}' for x in excess)}) GeV "
                f"(the imbalance may be {TOLERANCE:g} of the total energy at most)"
            )
        case Status.BEYOND_MENDING:
            return "the momenta are off shell or unbalanced by more than rounding: give more digits"
        case Status.ON_A_POLE:
            return (
                "the result is not finite: the point lies on the pole of a propagator, in a soft or collinear limit "
                "or on a resonance that needs a width"
            )
        case Status.IMPRECISE:
            return "the accuracy misses its target"
        case Status.INTEGRAL_FAILED:
            return "a loop integral failed, as it can where kinematics or masses are degenerate"
