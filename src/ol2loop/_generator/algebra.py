"""Lorentz and Dirac algebra in n dimensions.

An expression is a sum of products of metrics and symbols. A metric links two labels: indices, which are not negative
and are summed when they occur twice, or vectors, which are negative.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cache

Links = tuple[tuple[int, int], ...]
Expression = dict[tuple[Links, int], Fraction | int]
"""From (links, symbols) to a coefficient. The symbols are an integer with four bits for each exponent."""

LOOP_MOMENTA = -1, -2
FLAVOUR_SYMBOLS = "n", "e", "ef", "y", "yf", "m", "mf"
# order counts external momenta and masses; chain0 and the next two count further denominators; across is the
# square of one component of the loop momentum beyond the fourth.
SYMBOLS = "order", "dimension", "chain0", "chain1", "chain2", "pole", "rational", "qtilde2", "across", *FLAVOUR_SYMBOLS
ONE: Expression = {((), 0): 1}
_BITS, _MASK = 4, 15


def external_momentum(leg: int) -> int:
    return -3 - leg


def symbols(*names: str) -> int:
    return sum(1 << _BITS * SYMBOLS.index(name) for name in names)


def exponents(code: int) -> dict[str, int]:
    return {name: code >> _BITS * place & _MASK for place, name in enumerate(SYMBOLS)}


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

    An open line is a multiple of 1 or of γ^closing, and gives that multiple.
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
        word = tuple(labels[index] for index in line if index in labels)
        word += (closing,) if closing is not None and len(word) % 2 else ()
        parts.append((value * (4 if closing is None else 1), times({(tuple(others), code): 1}, trace(word))))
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
