"""Lorentz and Dirac algebra in n dimensions.

An expression is a sum of products of metrics and symbols. A metric links two labels: indices, which are not negative
and are summed when they occur twice, or vectors, which are negative.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import combinations

Links = tuple[tuple[int, int], ...]
Expression = dict[tuple[Links, int], Fraction | int]
"""From (links, symbols) to a coefficient. The symbols are an integer with four bits for each exponent."""

LOOP_MOMENTA = -1, -2
GAMMA5 = -99
"""It is held as a vector in a Dirac matrix."""
_DIVISORS = "s", "c", "m24", "sqrt2"
_IN_COUPLINGS = "n", "e", "ef", "y", "yf", "m", "mf", "i", "x", "m5", "m6", "m15", "m23", "m25", *_DIVISORS
# order counts external momenta and masses; chain0 and the next two count further denominators; across is the square of
# one component of the loop momentum beyond the fourth; x is a Feynman parameter.
SYMBOLS = "order", "dimension", "chain0", "chain1", "chain2", "pole", "rational", "qtilde2", "across", "γ5"
SYMBOLS += *_IN_COUPLINGS, *(f"/{name}" for name in _DIVISORS)  # type: ignore[assignment]
ONE: Expression = {((), 0): 1}
_BITS, _MASK = 4, 15


def external_momentum(leg: int) -> int:
    return -3 - leg


def symbols(*names: str) -> int:
    return sum(1 << _BITS * SYMBOLS.index(name) for name in names)


@cache
def exponents(code: int) -> dict[str, int]:
    return {name: code >> _BITS * place & _MASK for place, name in enumerate(SYMBOLS)}


def coupling_in(code: int) -> tuple[Fraction, str]:
    """Those of the symbols that stay in a result, as a number and a text such as "m24 / s c"."""
    found = exponents(code)
    powers = {name: found[name] - found.get(f"/{name}", 0) for name in _IN_COUPLINGS}
    (minus, powers["i"]), (twos, powers["sqrt2"]) = divmod(powers["i"], 2), divmod(powers["sqrt2"], 2)
    above, below = ([name for name, power in powers.items() for _ in range(sign * power)] for sign in (1, -1))
    return (-1) ** minus * Fraction(2) ** twos, " ".join(above + ["/"] * bool(below) + below)


def added(parts: Iterable[tuple[Fraction | int, Expression]]) -> Expression:
    total: Expression = defaultdict(int)
    for factor, expression in parts:
        for key, value in expression.items():
            total[key] += factor * value
    return {key: value for key, value in total.items() if value}


def times(first: Expression, second: Expression, max_order: int = _MASK) -> Expression:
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
    gap, start = min(twins)  # one of the nearest twins moves to the other
    a, before, between, after = word[start], word[:start], word[start + 1 : start + gap], word[start + gap + 1 :]
    parts = [((-1) ** len(between), times(metric(a, a), trace(before + between + after)))]
    for at, b in enumerate(between):
        parts.append(
            (2 * (-1) ** at, times(metric(a, b), trace((*before, *between[:at], *between[at + 1 :], a, *after))))
        )
    return added(parts)


def traced(expression: Expression, line: list[int], closing: int | None) -> Expression:
    """The trace along a fermion line, which lists the indices that its Dirac matrices can have.

    An open line is a multiple of 1 or of γ^closing, and gives that multiple. γ5 anticommutes to the right. On a closed
    line it is dropped there, which is right for two legs.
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
        if closing is not None:
            word += (closing,) * (len(word) % 2)
        factor = (-1) ** passed * (4 * (1 - is_odd) if closing is None else 1)
        parts.append((factor * value, times({(tuple(others), code + is_odd * symbols("γ5")): 1}, trace(word))))
    return added(parts)


def _contracted(links: Links) -> tuple[Links, int]:
    """Also gives the number of closed loops of indices."""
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
