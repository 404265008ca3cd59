"""The gauge groups of QCD and QED, and their colour and charge factors."""

from dataclasses import dataclass
from fractions import Fraction

from ol2loop._model.particles import FERMIONS, GLUON, PHOTON, particle


@dataclass(frozen=True)
class Group:
    """QCD or QED. The factors hold a 2 for QCD, because g/√2 is what is factored out."""

    boson: int
    order: int  # in e, of one loop

    def casimir(self, field: int) -> Fraction:
        if self.boson == PHOTON:
            return particle(field).charge ** 2 if abs(field) in FERMIONS else Fraction(0)
        return 2 * {1: Fraction(0), 3: Fraction(4, 3), 8: Fraction(3)}[particle(field).colours]

    def index(self, fermion: int) -> Fraction:
        """T_F of a closed loop."""
        colours = particle(fermion).colours
        return colours * particle(fermion).charge ** 2 if self.boson == PHOTON else Fraction(colours == 3)


GROUPS = {"QCD": Group(GLUON, 0), "QED": Group(PHOTON, 2)}
