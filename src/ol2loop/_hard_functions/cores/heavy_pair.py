"""The core of a massless quark and its antiquark that turn into a pair with the mass m, as in u u~ -> t t~.

The invariants are s, t1 = 2 p1·p3 and m². In the centre-of-mass frame, y is the direction across the scattering plane.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ol2loop._base.arrays import Floats
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import HIGGS, TOP, W, Z
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import standard_model
from ol2loop._plan.request.request import Request, Theory

from .currents import exact_request, with_imaginary_masses
from .regions import Region

_QUARK, _LOOP_QUARK = 2, 1


def _velocity_and_angle(invariants: Floats) -> Floats:
    """β/(1 - β) and tan²(θ/2)."""
    s, t1, mass2 = np.moveaxis(invariants, -1, 0)
    beta, along = np.sqrt((s - 4 * mass2) / s), (s - 2 * t1) / s
    return np.stack([beta * (1 + beta) * s / (4 * mass2), (beta - along) / (beta + along)], axis=-1)


@dataclass(frozen=True)
class HeavyPairCore:
    """An antiquark and a quark come in, and a heavy quark and its antiquark go out.

    With x in the plane and across the beams, and e in the plane and across the heavy quarks, the four spin structures
    are

        (v̄ x̸ u)(ū e̸ v),    (v̄ x̸ u)(ū v),    (v̄ y̸ u)(ū y̸ v),    (v̄ y̸ u)(ū e̸ y̸ v).

    They are orthogonal. The form factors belong to them at unit length, as a colour octet and then as a singlet. Two
    loops have the octet alone, since nothing else meets the tree.
    """

    n_flavours: int
    """Of the massless closed loops."""
    has_heavy_loops: bool
    correction, is_loop_induced, name, fields = "QCD", False, "a heavy quark pair", (-_QUARK, _QUARK, -TOP, TOP)
    structures = tuple((colour, spin) for colour in ("octet", "singlet") for spin in range(4))
    regions = (
        Region(
            "pair",
            (
                *(((0, 0), (4, 2, 1)), ((1, 0), (8, 2, 2)), ((2, 0), (4, 0, 0))),
                *(((0, 1), (4, 2, 1)), ((1, 1), (8, 6, 2)), ((2, 1), (4, 4, 0))),
            ),
            (Fraction(1), Fraction(1)),
            _velocity_and_angle,
        ),
    )
    nodes, seconds = 20, (800, 400)

    @property
    def description(self) -> dict[str, object]:
        """For table files, so no entry may change."""
        return {
            "legs": "q~ q Q Q~",
            "closed loops": {"massless quarks": self.n_flavours, "massive": self.has_heavy_loops},
        }

    @property
    def light_loops(self) -> tuple[int, ...]:
        return (_LOOP_QUARK,) * self.n_flavours

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        return self.light_loops + (TOP,) * self.has_heavy_loops

    def request(self, loops: int, dimension: int, *, shifts_mass: bool = False) -> Request:
        spectrum, model = Spectrum.of(Parameters(masses={TOP: 1.0})), with_imaginary_masses(standard_model())
        theory = Theory(spectrum, (Z, W, HIGGS), self.loop_fermions, dimension, model)
        return exact_request(theory, Process(self.fields[:2], (TOP, -TOP)), 0, "QCD", loops, shifts_mass)
