"""The Lorentz structures of the tables of counterterms, which name a momentum by its port and not by an axis."""

from enum import IntEnum
from typing import NamedTuple

from ol2loop._model.lorentz import DIRAC_AXIS, GAMMA5_AXIS, Lorentz, product


class Carrier(IntEnum):
    """What carries a Lorentz index."""

    PORT = 0
    MOMENTUM = 1
    GAMMA = 2
    GAMMA5 = 3


class Label(NamedTuple):
    """One end of a contraction: the Lorentz index of a port, the momentum of a port, a Dirac matrix, or γ5."""

    carrier: Carrier
    port: int = 0


_MU, _NU, _P = Label(Carrier.PORT, 0), Label(Carrier.PORT, 1), Label(Carrier.MOMENTUM, 1)
DIRAC_MATRIX = Label(Carrier.GAMMA)
WITH_GAMMA5 = Label(Carrier.GAMMA5), Label(Carrier.GAMMA5)

Pairs = tuple[tuple[Label, Label], ...]
"""A Lorentz structure, as the pairs of labels that are contracted. γ5 pairs with itself, and stands on the right."""
# The structures of two-point functions, where p is the momentum of port 1, and the γ_μ of a vector current.
UNIT: Pairs = ()
P_SLASH: Pairs = ((_P, DIRAC_MATRIX),)
P_SQUARED: Pairs = ((_P, _P),)
G_MU_NU: Pairs = ((_MU, _NU),)
P_MU_P_NU: Pairs = ((_MU, _P), (_NU, _P))
GAMMA_MU: Pairs = ((Label(Carrier.PORT, 2), DIRAC_MATRIX),)


def in_rule(pairs: Pairs, n_ports: int) -> tuple[tuple[int, ...], Lorentz]:
    """The ports whose momenta occur in a structure, and the structure with the axes of a rule in place of labels."""
    momenta = sorted(label for pair in pairs for label in pair if label.carrier is Carrier.MOMENTUM)
    free = dict(enumerate(momenta, n_ports))

    def axis(label: Label) -> int:
        if label.carrier is Carrier.MOMENTUM:
            del free[found := next(place for place, momentum in free.items() if momentum == label)]
            return found
        return {Carrier.GAMMA: DIRAC_AXIS, Carrier.GAMMA5: GAMMA5_AXIS}.get(label.carrier, label.port)

    return tuple(label.port for label in momenta), product(*((axis(a), axis(b)) for a, b in pairs))
