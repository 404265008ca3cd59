"""Lorentz and Dirac algebra in n dimensions.

An expression is a sum of terms, each a product of metrics times a monomial in commuting variables. A metric links two
labels. A label is an index if it is not negative, and is then summed if it occurs twice. A negative label is a vector.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import combinations

from ol2loop._model.couplings import COSINE, SINE, SQRT2, Coupling, Factor, Mass, Symbol, product_of
from ol2loop._model.particles import HIGGS, W, Z
from ol2loop._renormalisation.table_format import (
    CHARGE,
    CLOSED_LOOP,
    FERMION_MASS,
    IMAGINARY_UNIT,
    LOOP_CHARGE,
    LOOP_MASS,
    LOOP_YUKAWA_COUPLING,
    YUKAWA_COUPLING,
    Placeholder,
)

Links = tuple[tuple[int, int], ...]
Expression = dict[tuple[Links, int], Fraction | int]
"""The coefficient of each pair (metrics, monomial). A monomial is an integer with four bits for each exponent."""
Variable = Factor | str
"""A symbol of a coupling or its inverse, or the name of one of the counters below."""

LOOP_MOMENTA = -1, -2
GAMMA5 = -99
"""The label of γ5, which is held as if it were a vector contracted with a Dirac matrix."""
FEYNMAN_PARAMETER = Placeholder("x")
_COUNTERS = (
    "order",  # external momenta and masses; the code relies on this counter coming first
    "dimension",  # factors n from closed loops of indices; the code relies on this counter coming second
    *("chain0", "chain1", "chain2"),  # the denominators on each chain of the loops
    *("pole", "rational", "qtilde2"),  # inserted counterterms with 1/ε, without it, and with q̃²
    "across",  # the square of one component of the loop momentum beyond the fourth
    "γ5",
)
_DIVISORS = SINE, COSINE, Mass(W), SQRT2
_SYMBOLS: tuple[Symbol, ...] = (
    *(CLOSED_LOOP, CHARGE, LOOP_CHARGE, YUKAWA_COUPLING, LOOP_YUKAWA_COUPLING, FERMION_MASS, LOOP_MASS),
    *(IMAGINARY_UNIT, FEYNMAN_PARAMETER, *map(Mass, (5, 6, 15, Z, HIGGS)), *_DIVISORS),
)
_VARIABLES: tuple[Variable, ...] = *_COUNTERS, *_SYMBOLS, *(symbol**-1 for symbol in _DIVISORS)
_PLACES = {variable: place for place, variable in enumerate(_VARIABLES)}
ONE: Expression = {((), 0): 1}
_BITS, _MASK = 4, 15


def external_momentum(leg: int) -> int:
    return -3 - leg


def monomial(*variables: Variable) -> int:
    """The product of these variables. Adding two monomials multiplies them."""
    return sum(1 << _BITS * _PLACES[variable] for variable in variables)


@cache
def exponents(code: int) -> dict[Variable, int]:
    return {variable: code >> _BITS * place & _MASK for variable, place in _PLACES.items()}


@cache
def coupling_in(code: int) -> tuple[Fraction, Coupling]:
    """A monomial without its counters, as a number times a coupling that has i and √2 at most once."""
    found = exponents(code)
    powers = {symbol: found[symbol] - found.get(symbol**-1, 0) for symbol in _SYMBOLS}
    minus, powers[IMAGINARY_UNIT] = divmod(powers[IMAGINARY_UNIT], 2)
    twos, powers[SQRT2] = divmod(powers[SQRT2], 2)
    return (-1) ** minus * Fraction(2) ** twos, product_of(*(symbol**power for symbol, power in powers.items()))


def added(parts: Iterable[tuple[Fraction | int, Expression]]) -> Expression:
    """The sum of expressions, each with its factor."""
    total: Expression = defaultdict(int)
    for factor, expression in parts:
        for key, value in expression.items():
            total[key] += factor * value
    return {key: value for key, value in total.items() if value}


def times(first: Expression, second: Expression, max_order: int = _MASK) -> Expression:
    """The product, with repeated indices summed, and without terms beyond `max_order` in momenta and masses."""
    total: Expression = defaultdict(int)
    for (left, a), x in first.items():
        for (right, b), y in second.items():
            if (a + b) & _MASK <= max_order:
                links, traces = _contracted(left + right)
                total[links, a + b + (traces << _BITS)] += x * y
    return {key: value for key, value in total.items() if value}


def metric(a: int, b: int) -> Expression:
    return times(ONE, {(((a, b),), 0): 1})


@cache
def trace(word: tuple[int, ...]) -> Expression:
    """Tr(γ γ ...) / 4, with a label on each matrix."""
    if len(word) % 2 or not word:
        return {} if word else ONE
    twins = [(word.index(a, at + 1) - at, at) for at, a in enumerate(word) if a in word[at + 1 :]]
    if not twins:
        rests = ((at, word[1:at] + word[at + 1 :]) for at in range(1, len(word)))
        return added(((-1) ** (at + 1), times(metric(word[0], word[at]), trace(rest))) for at, rest in rests)
    gap, start = min(twins)  # of the equal labels that are nearest, one anticommutes up to the other
    a, before, between, after = word[start], word[:start], word[start + 1 : start + gap], word[start + gap + 1 :]
    parts = [((-1) ** len(between), times(metric(a, a), trace(before + between + after)))]
    for at, b in enumerate(between):
        parts.append(
            (2 * (-1) ** at, times(metric(a, b), trace((*before, *between[:at], *between[at + 1 :], a, *after))))
        )
    return added(parts)


def traced(expression: Expression, line: list[int], closing: int | None) -> Expression:
    """Takes the trace along a fermion line. `line` lists in order the indices that its Dirac matrices can have.

    An open line is a multiple of 1 or of γ^closing, and gives that multiple. A closed line has `closing` None. γ5
    anticommutes to the right. A closed line that is left with one γ5 counts as 0, which is right for two legs only.
    """
    parts = []
    for (links, code), value in expression.items():
        labels: dict[int, int] = {}
        others = []
        for a, b in links:
            if a in line or b in line:
                labels |= {a: min(a, b), b: min(a, b)} if a in line and b in line else {a: b} if a in line else {b: a}
            else:
                others.append((a, b))
        given = [labels[index] for index in line if index in labels]
        word, is_odd = tuple(label for label in given if label != GAMMA5), given.count(GAMMA5) % 2
        passed = sum(a == GAMMA5 != b for a, b in combinations(given, 2))
        if closing is None and is_odd:
            continue
        if closing is not None and len(word) % 2:
            word += (closing,)
        factor = (-1) ** passed * (4 if closing is None else 1)
        marked = code + monomial("γ5") if is_odd else code
        parts.append((factor * value, times({(tuple(others), marked): 1}, trace(word))))
    return added(parts)


def _contracted(links: Links) -> tuple[Links, int]:
    """Sums over repeated indices. Gives the metrics that remain, and the number of closed loops of indices."""
    ends: dict[int, int] = {}
    products, traces = [], 0
    for pair in links:
        a, b = pair
        if a in ends:
            ends.pop(a := ends.pop(a), None)
        if a == b >= 0:
            traces += 1
            continue
        if b in ends:
            ends.pop(b := ends.pop(b), None)
        if a < 0 and b < 0:
            products.append((a, b) if a < b else (b, a))
        if a >= 0:
            ends[a] = b
        if b >= 0:
            ends[b] = a
    return tuple(sorted(products + [(b, a) for a, b in ends.items() if b < a])), traces
