"""The gauge groups of QCD and QED, and their colour and charge factors."""

from dataclasses import dataclass
from fractions import Fraction

from ol2loop._model.particles import FERMIONS, GLUON, PHOTON, particle


@dataclass(frozen=True)
class Group:
    """QCD or QED. The factors of QCD are twice the usual ones, because the Feynman rules factor out g/√2 and not g."""

    name: str
    boson: int
    order: int
    """The power of e that one loop adds."""

    def casimir(self, field: int) -> Fraction:
        """C_F or C_A of a field in QCD, and the squared charge of a fermion in QED."""
        if self.boson == PHOTON:
            return particle(field).charge ** 2 if abs(field) in FERMIONS else Fraction(0)
        return 2 * {1: Fraction(0), 3: Fraction(4, 3), 8: Fraction(3)}[particle(field).colours]

    def index(self, fermion: int) -> Fraction:
        """The factor of a closed loop of this fermion: T_F in QCD, and N_c Q² in QED."""
        colours = particle(fermion).colours
        if self.boson == PHOTON:
            return colours * particle(fermion).charge ** 2
        return Fraction(1 if colours == 3 else 0)


QCD, QED = Group("QCD", GLUON, 0), Group("QED", PHOTON, 2)
GROUPS = {group.name: group for group in (QCD, QED)}
