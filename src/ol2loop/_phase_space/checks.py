"""Users' momenta: what is wrong is refused, and what is only rounded is mended."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from .._model.dirac import METRIC
from .._model.particles import name_of
from .._model.process import Process

Floats = NDArray[np.float64]
TOLERANCE = 1e-6  # of |p² - m²| / E² for a leg, and of the imbalance over the total energy
_ROUNDING = 1e-13  # a point that is this good is used as it is
_LARGEST_MOVE = 1e-4  # of a component, relative to itself, when a point is mended
_ENERGIES = 1e-15, 1e15  # GeV; far outside, the powers of a loop integrand leave the range of a double


def as_points(momenta: ArrayLike, process: Process) -> Floats:
    """[legs, 4] or [points, legs, 4], as a copy."""
    expected = f"{process} needs the shape [{len(process.fields)}, 4] or [points, {len(process.fields)}, 4]"
    try:
        array = np.asarray(momenta)
    except ValueError:
        raise InputError(f"the momenta have rows of different lengths: {expected}") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"momenta are real numbers (E, px, py, pz), not of type {array.dtype.name}")
    if array.ndim not in (2, 3) or array.shape[-2:] != (len(process.fields), 4):
        raise InputError(f"the momenta have the shape {list(array.shape)}: {expected}")
    return np.array(array, np.float64, order="C")


def checked(points: Floats, process: Process, masses: Sequence[float]) -> Floats:
    """The points [points, legs, 4], on shell and balanced to rounding."""
    inflow = np.where(np.arange(len(masses)) < len(process.incoming), 1.0, -1.0)
    masses2 = np.square(masses)

    def refuse(bad: NDArray[np.bool_]) -> tuple[str, int, Floats]:
        index, leg = np.argwhere(bad)[0, :2]
        name = name_of((process.incoming + process.outgoing)[leg])
        return f"{place(index, points)}leg {leg + 1} ({name})", leg, points[index, leg]

    if (bad := ~np.isfinite(points)).any():
        where, _, p = refuse(bad)
        raise InputError(f"{where} is not finite: {p.tolist()}")
    if (bad := points[..., 0] <= 0).any():
        where, _, p = refuse(bad)
        raise InputError(f"{where} has the energy {p[0]:g}: all energies are positive, in the order (E, px, py, pz)")
    if (bad := (points[..., 0] < _ENERGIES[0]) | (np.abs(points).max(axis=-1) > _ENERGIES[1])).any():
        where, _, p = refuse(bad)
        raise InputError(f"{where} is outside the range from {_ENERGIES[0]:g} to {_ENERGIES[1]:g} GeV: {p.tolist()}")
    errors = np.abs(_violations(points, inflow, masses2))
    if (bad := errors[:, :-4] > TOLERANCE).any():
        where, leg, p = refuse(bad)
        raise InputError(
            f"{where} is off shell: p^2 = {p @ METRIC @ p:.8g} GeV^2, but its mass is {masses[leg]:g} GeV "
            f"(|p^2 - m^2| may be {TOLERANCE:g} E^2 at most)"
        )
    if (bad := errors[:, -4:] > TOLERANCE).any():
        index = np.argwhere(bad)[0, 0]
        excess = ", ".join(f"{x:.3g}" for x in inflow @ points[index])
        raise InputError(
            f"{place(index, points)}momentum is not conserved: incoming minus outgoing is ({excess}) GeV "
            f"(the imbalance may be {TOLERANCE:g} of the total energy at most)"
        )
    if (rounded := errors.max(axis=1) > _ROUNDING).any():
        points = points.copy()
        points[rounded], failed = _mended(points[rounded], inflow, masses2)
        if failed.any():
            where = place(np.flatnonzero(rounded)[failed][0], points)
            raise InputError(f"{where}the momenta are off shell or unbalanced by more than rounding: give more digits")
    return points


def place(index: int, points: Floats) -> str:
    return f"point {index} (counted from 0): " if len(points) > 1 else ""


def _violations(points: Floats, inflow: Floats, masses2: Floats) -> Floats:
    """[points, legs + 4]: each leg's distance from its shell, then the imbalance; all relative."""
    shell = (np.square(points) @ METRIC.diagonal() - masses2) / np.square(points[..., 0])
    return np.hstack([shell, 2 * (inflow @ points) / points[..., 0].sum(axis=1, keepdims=True)])


def _mended(given: Floats, inflow: Floats, masses2: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Newton's method, with the least relative change of the components: a zero stays zero. Says where it failed."""
    points, legs = given, len(inflow)
    for _ in range(4):
        energies = points[..., :1]
        shell = np.einsum("pim,ij->pijm", 2 * np.square(points / energies) @ METRIC, np.eye(legs))
        balance = np.einsum("pjm,nm->pnjm", 2 * inflow[:, None] * points / energies.sum(1, keepdims=True), np.eye(4))
        slopes = np.concatenate([shell, balance], axis=1).reshape(len(points), legs + 4, -1)
        change = np.linalg.pinv(slopes, rcond=1e-12) @ _violations(points, inflow, masses2)[..., None]
        points = points * (1 - np.clip(change.reshape(points.shape), -0.1, 0.1))
    moved = (np.abs(points - given) > _LARGEST_MOVE * np.abs(given)).any(axis=(1, 2))
    return points, moved | (np.abs(_violations(points, inflow, masses2)).max(axis=1) > _ROUNDING)
