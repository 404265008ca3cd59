"""The names of the on-shell renormalisation constants, and the symbol that stands for a sum of them in a coupling.

A bare parameter is x + δx, and a bare field is (1 + δZ/2) times the renormalised one, as in Denner, arXiv:0709.1075,
section 3.1. `on_shell_constants` has the values.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from ol2loop._model.couplings import Coupling, Symbol
from ol2loop._model.keys import Key
from ol2loop._model.rules import Structure

ELECTROWEAK = "EW"


@dataclass(frozen=True)
class Constant(Key):
    """A renormalisation constant, or the coefficient of a rational term."""


@dataclass(frozen=True)
class DeltaZ(Constant):
    """δZ of a field. For a fermion it is the mean of the left-handed and the right-handed constant."""

    field: int


@dataclass(frozen=True)
class DeltaCharge(Constant):
    """δg/g of the gauge coupling. An electroweak one may name a scheme of α that is not that of the parameters."""

    scheme: str = ""


@dataclass(frozen=True)
class RelativeShift(Constant):
    """δx/x, where x is a mass, a Yukawa mass, or the sine or cosine of the weak mixing angle."""

    symbol: Symbol


@dataclass(frozen=True)
class RationalUnit(Constant):
    """The number 1, counted as part of the rational terms R2."""


@dataclass(frozen=True)
class DeltaOperator(Constant):
    """δC/C of the effective operator, with the factor α_s that its coupling has."""


@dataclass(frozen=True)
class WilsonCoefficient(Constant):
    """The one-loop part of the Wilson coefficient of the effective operator."""


# The remaining constants occur in electroweak corrections only.


@dataclass(frozen=True)
class DeltaZAxial(Constant):
    """(δZ_R - δZ_L)/2 of a fermion, which multiplies γ5."""

    field: int


@dataclass(frozen=True)
class DeltaZMixing(Constant):
    """The off-diagonal δZ with which an external photon or Z boson, `field`, turns into the `other` one."""

    field: int
    other: int


@dataclass(frozen=True)
class DeltaZOnShellPhoton(Constant):
    """δZ of a photon that does not split into fermions. It has Δα in place of the light fermions' part of Π(0)."""


@dataclass(frozen=True)
class DeltaMass2(Constant):
    """δM² of a gauge boson, the Higgs boson or a Goldstone boson."""

    field: int


@dataclass(frozen=True)
class HiggsMassInPotential(Constant):
    """δM_H/M_H as it enters the vertices of the Higgs potential, where it includes the tadpole counterterm."""


@dataclass(frozen=True)
class WeakRationalTerm(Constant):
    """The coefficient of one Lorentz structure in the R2 of a vertex of the electroweak table, for one generation."""

    vertex: tuple[int, ...]
    structure: int
    generation: int


Combination = Mapping[Constant, Fraction | int]
"""A sum of constants, each with its factor."""


@dataclass(frozen=True)
class Counterterm(Symbol):
    """A sum of constants of one interaction: "QCD", "QED" or "EW".

    The whole sum is one symbol, so that a counterterm vertex costs no more operations than the tree vertex.
    """

    interaction: str
    terms: tuple[tuple[Constant, Fraction], ...]

    @classmethod
    def of(cls, interaction: str, combination: Combination) -> "Counterterm":
        return cls(interaction, tuple(sorted((each, Fraction(n)) for each, n in combination.items() if n)))


def is_counterterm(coupling: Coupling) -> bool:
    return any(isinstance(symbol, Counterterm) for symbol in coupling.symbols)


def split_counterterm(coupling: Coupling) -> tuple[Counterterm, Coupling]:
    """The one counterterm in a coupling, and the product of all other symbols."""
    (counterterm,) = (symbol for symbol in coupling.symbols if isinstance(symbol, Counterterm))
    return counterterm, coupling.without(counterterm)


def times(summand: Structure, interaction: str, combination: Combination) -> Structure:
    """A structure of a Feynman rule, multiplied by a sum of constants."""
    return replace(summand, coupling=summand.coupling * Counterterm.of(interaction, combination))
