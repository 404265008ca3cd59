"""The couplings of Feynman rules: products of symbols, which a plan leaves open until it gets its parameters.

Symbols multiply, divide and take integer powers, as in `Mass(HIGGS) ** 2 / (SINE * Mass(W))`. The gauge couplings e and
g are not symbols, because at a fixed order they factor out of an amplitude. `_renormalisation` adds the symbols of
counterterms.
"""

import math
from dataclasses import dataclass
from operator import itemgetter

from ol2loop._base.arithmetic import Context, Number
from ol2loop._base.errors import InputError
from ol2loop._base.memo import remembered

from .keys import Key
from .parameters import Parameters, coupling_mass2
from .particles import W, Z


@dataclass(frozen=True)
class Factor(Key):
    """A symbol, or a product of symbols."""

    def __mul__(self, other: "Factor") -> "Coupling":
        return product_of(self, other)

    def __truediv__(self, other: "Factor") -> "Coupling":
        return product_of(self, other**-1)

    def __pow__(self, exponent: int) -> "Coupling":
        return Coupling(tuple((symbol, power * exponent) for symbol, power in _powers_of(self))) if exponent else ONE


@dataclass(frozen=True)
class Symbol(Factor):
    """A number whose value a plan does not know."""


@dataclass(frozen=True)
class Coupling(Factor):
    """A product of symbols. They are sorted and no power is 0, so that equal products compare equal."""

    powers: tuple[tuple[Symbol, int], ...]

    @property
    def symbols(self) -> list[Symbol]:
        return [symbol for symbol, _ in self.powers]

    def power_of(self, symbol: Symbol) -> int:
        return next((power for each, power in self.powers if each == symbol), 0)

    def without(self, *symbols: Symbol) -> "Coupling":
        """The product with these symbols set to 1."""
        return Coupling(tuple((symbol, power) for symbol, power in self.powers if symbol not in symbols))


@dataclass(frozen=True)
class Mass(Symbol):
    """The mass of a particle, or the Yukawa mass of a fermion. In the complex-mass scheme it is √(M² - iMΓ)."""

    code: int


@dataclass(frozen=True)
class QuarkMixing(Symbol):
    """An entry of the CKM matrix, or its conjugate. Rows and columns count from 1."""

    row: int
    column: int
    is_conjugate: bool = False


@dataclass(frozen=True)
class Cosine(Symbol):
    """The cosine of the weak mixing angle, c = M_W/M_Z."""


@dataclass(frozen=True)
class Sine(Symbol):
    """The sine of the weak mixing angle, s = √(1 - c²)."""


@dataclass(frozen=True)
class Sqrt2(Symbol):
    """√2, which is a symbol so that the numbers in a plan stay rational."""


@dataclass(frozen=True)
class Pi(Symbol):
    """π, which the coupling of an effective operator has from the loop that it stands for."""


@dataclass(frozen=True)
class Trilinear(Symbol):
    """The factor `lambda_hhh` on the vertex of three Higgs bosons."""


@dataclass(frozen=True)
class StandardPotential(Symbol):
    """1, as the factor on a vertex that holds only if `lambda_hhh` is 1.

    A rescaled H³ of the unitary gauge is (|Φ|√2 - v)³ in Feynman gauge. Of its terms with Goldstone bosons G, the rules
    have none. Each adds to a process only if that has a diagram with the vertex H H G G, which therefore is marked.
    """


ONE = Coupling(())
TRILINEAR, STANDARD_POTENTIAL = Trilinear(), StandardPotential()
SINE, COSINE, SQRT2, PI = Sine(), Cosine(), Sqrt2(), Pi()


def product_of(*factors: Factor) -> Coupling:
    total: dict[Symbol, int] = {}
    for factor in factors:
        for symbol, power in _powers_of(factor):
            total[symbol] = total.get(symbol, 0) + power
    return Coupling(tuple(sorted(((symbol, power) for symbol, power in total.items() if power), key=itemgetter(0))))


def coupling_value(coupling: Factor, parameters: Parameters, mp: Context) -> Number:
    """The value of a product of the symbols of this module."""
    return remembered(parameters, _product, coupling, mp)


def _product(parameters: Parameters, coupling: Factor, mp: Context) -> Number:
    def value(symbol: Symbol, power: int) -> Number:
        if isinstance(symbol, QuarkMixing):
            entry = mp.mpc(parameters.ckm[symbol.row - 1][symbol.column - 1])
            return (entry.conjugate() if symbol.is_conjugate else entry) ** power
        if isinstance(symbol, Trilinear):
            return mp.mpf(parameters.lambda_hhh) ** power
        square = remembered(parameters, _square_of, symbol, mp)
        return square ** (power // 2) * (mp.sqrt(square) if power % 2 else 1)

    return mp.mpc(math.prod(value(symbol, power) for symbol, power in _powers_of(coupling)))


def _square_of(parameters: Parameters, symbol: Symbol, mp: Context) -> Number:
    match symbol:
        case Mass(code):
            return coupling_mass2(parameters, code, mp)
        case Cosine():
            return coupling_mass2(parameters, W, mp) / coupling_mass2(parameters, Z, mp)
        case Sine():
            return 1 - remembered(parameters, _square_of, COSINE, mp)
        case Sqrt2():
            return mp.mpf(2)
        case Pi():
            return mp.pi**2
        case StandardPotential():  # `Spectrum` has dropped the symbol if it is 1
            raise InputError(
                "lambda_hhh must be 1 here: a diagram has two Higgs and two Goldstone bosons at one vertex, so a "
                "rescaled coupling would break gauge invariance"
            )
    raise KeyError(symbol)


def _powers_of(factor: Factor) -> tuple[tuple[Symbol, int], ...]:
    if isinstance(factor, Coupling):
        return factor.powers
    assert isinstance(factor, Symbol)
    return ((factor, 1),)
