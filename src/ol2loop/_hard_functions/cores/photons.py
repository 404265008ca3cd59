"""The core of four photons on a closed loop. The invariants are s and t, and m² if the loop has a mass.

A photon is polarised in the scattering plane (X) or across it (Y). By parity an amplitude has Y an even number of
times, and by Bose symmetry it stays the same if two pairs of photons are exchanged. That leaves five form factors.

Two loops have one gluon or photon inside the closed loop, so one table serves QCD and QED. It is that of the top quark
in QCD.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ol2loop._base.arrays import Array, Floats
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import HIGGS, PHOTON, TOP, W, Z
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import standard_model
from ol2loop._plan.request.request import Request, Theory

from .currents import exact_request, with_imaginary_masses
from .jets import X, Y
from .regions import Region, simplex


def softness(invariants: Array) -> Array:
    """[s/(s + 4m²)]². The form factors are divided by it, since the amplitude vanishes as s² at low energies."""
    return np.asarray((invariants[:, 0] / (invariants[:, 0] + 4 * invariants[:, 2])) ** 2)


def _below(invariants: Floats) -> Floats:
    """s/(4m² - s) and t/u."""
    s, t, mass2 = np.moveaxis(invariants, -1, 0)
    return np.stack([s / (4 * mass2 - s), -t / (s + t)], axis=-1)


def _above(invariants: Floats) -> Floats:
    """(s - 4m²)/4m² and t/u."""
    s, t, mass2 = np.moveaxis(invariants, -1, 0)
    return np.stack([(s - 4 * mass2) / (4 * mass2), -t / (s + t)], axis=-1)


_BASE = Fraction(2, 3), Fraction(1, 2)  # the masters of a double box are not independent at t = u
_WITH_A_MASS = (
    Region(
        "below threshold",
        (((0, 0), (0, 0, 1)), ((1, 0), (4, 0, 1)), ((0, 1), (0, 0, 1)), ((1, 1), (4, -4, 1))),
        _BASE,
        _below,
    ),
    Region(
        "above threshold",
        (((0, 0), (4, 0, 1)), ((1, 0), (4, 0, 0)), ((0, 1), (4, -4, 1)), ((1, 1), (4, -4, 0))),
        _BASE,
        _above,
    ),
)
_WITHOUT_A_MASS = (simplex("angles", ((1, 0), (1, -1)), (Fraction(1),)),)


@dataclass(frozen=True)
class FourPhotonCore:
    is_massive: bool
    correction, is_loop_induced, fields = "QCD", True, (PHOTON,) * 4
    structures = (X, X, X, X), (Y, Y, Y, Y), (X, X, Y, Y), (X, Y, X, Y), (X, Y, Y, X)
    nodes = 22

    @property
    def name(self) -> str:
        return f"four photons on a {'massive' if self.is_massive else 'massless'} loop"

    @property
    def seconds(self) -> tuple[int, int]:
        return (600, 400) if self.is_massive else (30, 5)

    @property
    def regions(self) -> tuple[Region, ...]:
        return _WITH_A_MASS if self.is_massive else _WITHOUT_A_MASS

    @property
    def description(self) -> dict[str, object]:
        """For table files, so no entry may change."""
        return {"legs": "a a a a", "closed loops": {"massive": self.is_massive}}

    def request(self, loops: int, dimension: int, *, shifts_mass: bool = False) -> Request:
        spectrum = Spectrum.of(Parameters(masses={TOP: float(self.is_massive)}))
        theory = Theory(spectrum, (Z, W, HIGGS), (TOP,), dimension, with_imaginary_masses(standard_model()))
        return exact_request(theory, Process(self.fields[:2], self.fields[2:]), 4, "QCD", loops, shifts_mass)
