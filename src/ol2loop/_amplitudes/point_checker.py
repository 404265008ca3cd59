"""Checks that points lie in the phase space of a process, and says in words why one does not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._diagrams.trees import legs_in
from ol2loop._kernels.baseline import Shells
from ol2loop._kernels.status import ENERGIES, LEG, TOLERANCE, Status
from ol2loop._model.dirac import METRIC
from ol2loop._model.particles import name_of
from ol2loop._model.process import Process

# Points nearer to a peak than so many widths are refused. At that distance, a squared propagator without its width is
# too large by 1 / (2 × 10)² = 0.25%.
_PEAK_WIDTHS = 10


class Peak(NamedTuple):
    """A resonance that cannot have its width, because the same particle is a leg."""

    legs: int  # the bit mask of the legs that it decays to
    particle: int
    mass: float
    width: float

    @property
    def window(self) -> float:
        """A point is refused if |p² - M²| is below this."""
        return 2 * _PEAK_WIDTHS * self.mass * self.width


class PointChecker:
    """Knows the shape, the mass shells and the forbidden peaks of the points of a process.

    The compiled `shells` check and clean points, and give the status codes that `describe` puts into words.
    """

    def __init__(self, process: Process, masses: list[float], peaks: Sequence[Peak] = ()) -> None:
        self._process, self._masses, self._peaks = process, masses, peaks
        # A row has the legs, and the centre and half-width of the window that their squared mass must avoid.
        rows = [(peak.legs, peak.mass**2, peak.window) for peak in peaks]
        incoming = len(process.incoming)
        self.shells = Shells(masses[:incoming], masses[incoming:], np.array(rows, float) if rows else None)

    def as_points(self, momenta: ArrayLike) -> Floats:
        """The momenta as doubles of shape [legs, 4] or [points, legs, 4]. They may share the caller's memory."""
        legs = len(self._masses)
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
        raise InputError(
            f"the momenta have {found}: {self._process} needs the shape [{legs}, 4] or [points, {legs}, 4]"
        )

    def describe(self, code: int, point: Floats) -> str:
        """The message for a status code of the kernels. `point` has the momenta as the user gave them."""
        index, status = divmod(code, LEG)
        if status == Status.ON_A_PEAK:
            return _on_a_peak(self._peaks[index])
        process = self._process
        leg = f"leg {index + 1} ({name_of((process.incoming + process.outgoing)[index])})"
        p = point[index]
        match Status(status):
            case Status.NOT_FINITE:
                return f"{leg} is not finite: {p.tolist()}"
            case Status.NO_ENERGY:
                return f"{leg} has the energy {p[0]:g}: all energies are positive, in the order (E, px, py, pz)"
            case Status.OUT_OF_RANGE:
                return f"{leg} is outside the range from {ENERGIES[0]:g} to {ENERGIES[1]:g} GeV: {p.tolist()}"
            case Status.OFF_SHELL:
                return (
                    f"{leg} is off shell: p^2 = {p @ METRIC @ p:.8g} GeV^2, "
                    f"but its mass is {self._masses[index]:g} GeV "
                    f"(|p^2 - m^2| may be {TOLERANCE:g} E^2 at most)"
                )
            case Status.UNBALANCED:
                excess = point[: len(process.incoming)].sum(axis=0) - point[len(process.incoming) :].sum(axis=0)
                return (
                    f"momentum is not conserved: incoming minus outgoing is ({', '.join(f'{x:.3g}' for x in excess)}) "
                    f"GeV (the imbalance may be {TOLERANCE:g} of the total energy at most)"
                )
            case Status.BEYOND_MENDING:
                return "the momenta are off shell or unbalanced by more than rounding: give more digits"
            case Status.ON_A_POLE:
                return (
                    "the result is not finite: the point lies on the pole of a propagator, in a soft or collinear "
                    "limit or on a resonance that needs a width"
                )
            case Status.ON_A_THRESHOLD:
                return (
                    "the hard function has no value here: within rounding, the point lies on a threshold of the loops, "
                    "at zero momentum transfer, or in a soft or collinear limit"
                )
            case Status.IMPRECISE:
                return "the accuracy misses its target"
            case Status.NO_DIGIT:
                return "no digit of the result is known: it vanishes, or the point is too close to a singular limit"
            case Status.INTEGRAL_FAILED:
                return "a loop integral failed, as it can where kinematics or masses are degenerate"
        return ""


def _on_a_peak(peak: Peak) -> str:
    legs = ", ".join(str(leg + 1) for leg in legs_in(peak.legs))
    name = name_of(peak.particle)
    return (
        f"legs {legs} are within {_PEAK_WIDTHS} widths of the {name} peak, but {name} is also a leg and so has no "
        f"width: add the decay of that leg to the process, or keep the points off the peak"
    )
