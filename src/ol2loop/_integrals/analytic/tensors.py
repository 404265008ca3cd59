"""Tensor integrals from scalar ones in more dimensions (Tarasov, hep-th/9606018).

With a Schwinger parameter a for each line, the loop momenta are Gaussian: they have the mean centre/U and the
covariance -g^μν adjugate/(2U), and leave U^(-D/2) exp(invariants/U - Σ a m²). So a monomial of the numerator becomes a
polynomial in the a over a power of U. Each a raises the power of its line, and each 1/U adds two dimensions.
"""

from collections.abc import Callable
from functools import cache
from itertools import product
from math import factorial

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.checks import positive_number, whole_number
from ol2loop._base.errors import InputError
from ol2loop._model.dirac import METRIC
from ol2loop._terms.term import Term

from .circle import POINTS, Circle, Values
from .lines import Lines, lines_of, propagator_slots, vacuum_slots
from .polynomials import MAX_EXPONENT, ONE, Polynomial, dot
from .scalars import Scalars

MAX_ORDER, _MAX_RANK, _MAX_LINES = 20, 12, 12
_POWERS = {1: range(-1, 3), 2: range(-2, 1)}  # of ε, by the number of loops


class TensorIntegrals:
    """ol2loop's own integrals of one and two loops, for `contract`. Each loop carries e^(γε) mu^(2ε), as MS-bar needs.

    There are two classes: massless propagators at any p², and vacuum integrals with one mass. With an `order`, a
    massive integral that has external momenta is replaced by its Taylor polynomial in them, through that order. Any
    other integral raises an error that names it. Two loops are given through ε⁰, and one loop through ε².
    """

    def __init__(self, mu: float, order: int | None = None) -> None:
        self._mu = positive_number("mu", mu)
        self._order = None if order is None else whole_number("order", order)
        if (self._order or 0) > MAX_ORDER:
            raise InputError(f"an expansion to order {order} is past the limit of {MAX_ORDER}")
        self._circle = circle = Circle()
        self._scalars, self._euler = (
            Scalars(circle),
            circle.of(lambda epsilon: circle.mp.exp(circle.mp.euler * epsilon)),
        )

    def __call__(self, term: Term) -> dict[int, NDArray[np.complex128]]:
        if not isinstance(term, Term):
            raise InputError(f"the integrals are those of a Term, not of a {type(term).__name__}")
        if term.routing.shape[1] not in _POWERS or term.rank > _MAX_RANK or len(term.routing) > _MAX_LINES:
            raise InputError(f"integrals have one or two loops, rank up to {_MAX_RANK} and up to {_MAX_LINES} lines")
        if term.powers.min() < 0 or not np.isfinite(np.append(term.offsets, term.masses2).astype(complex)).all():
            raise InputError("a term needs powers that are not negative, and finite offsets and masses")
        if term.qtilde2_power and term.routing.shape[1] == 2:
            raise InputError("q̃² occurs at one loop only")
        lines, epsilon = lines_of(term), self._circle.epsilon
        if lines.masses2.any():
            slots, scale2 = vacuum_slots(lines, term, may_expand=self._order is not None)
            scalar, size, order = self._scalars.vacuum, (2, 6)[lines.loops - 1], self._order or 0
            order = order if len(lines.after_shift()[1]) else term.rank  # that is exact
        else:
            slots, p2 = propagator_slots(lines, term)
            scalar, size, order, scale2 = self._scalars.propagator, (2, 5)[lines.loops - 1], None, -p2
        if not scale2:
            return {}
        scale = np.clongdouble(scale2)

        def integral(polynomial: Polynomial, shift: int) -> Values:
            """Of polynomial / U^shift."""
            raised = polynomial.exponents(len(slots))
            weights = polynomial.values * _rising()[lines.powers, raised].prod(axis=1)
            powers, places = np.unique(
                (lines.powers + raised) @ np.eye(size, dtype=int)[slots], axis=0, return_inverse=True
            )
            np.add.at(totals := np.zeros(len(powers), np.longdouble), places.ravel(), weights)
            units = scale ** (lines.loops * (2 + shift) - powers.sum(axis=1))
            values = np.array([scalar(tuple(each), shift) for each in powers.tolist()]).reshape(-1, POINTS)
            return np.asarray(totals * units @ values)

        factor = (-1) ** len(term.routing) * self._euler**lines.loops
        for k in range(term.qtilde2_power):  # q̃ is Gaussian too, in -2ε dimensions
            factor *= epsilon - k
        values, powers = _moments(lines, term, order, integral) * factor, _POWERS[lines.loops]
        series = [self._circle.coefficient(values, power) for power in powers]
        # (mu²/scale)^(ε loops) can vary too fast for the circle. A negative scale has -i0.
        phase = -np.arccos(np.longdouble(-1)) if scale.real < 0 and not scale.imag else np.angle(scale)
        logarithm = lines.loops * (np.log(np.longdouble(self._mu) ** 2 / abs(scale)) - 1j * phase)
        return {
            power: sum(series[n - k] * logarithm**k / factorial(k) for k in range(n + 1)).astype(complex)
            for n, power in enumerate(powers)
        }


def _moments(lines: Lines, term: Term, order: int | None, integral: Callable[[Polynomial, int], Values]) -> Values:
    """[row of the term's powers, ε]. Wick's theorem gives each as a polynomial in a few means and covariances."""
    factors, invariants = _gaussian(lines)
    n_means = lines.loops * len(lines.basis)

    @cache
    def in_parameters(exponents: tuple[int, ...]) -> Polynomial:
        first = next((at for at, exponent in enumerate(exponents) if exponent), None)
        return ONE if first is None else dot([(factors[first], in_parameters(_lowered(exponents, first)))])

    def value(exponents: tuple[int, ...]) -> Values:
        polynomial, shift = in_parameters(exponents), sum(exponents) + term.qtilde2_power
        if order is None:
            return integral(polynomial, shift)
        total = np.zeros(POINTS, np.clongdouble)
        for n in range((order - sum(exponents[:n_means])) // 2 + 1):
            polynomial = dot([(polynomial, invariants.scaled(1 / np.longdouble(n)))]) if n else polynomial
            total = total + integral(polynomial, shift + n)
        return total

    averages = list(map(_wick(lines, len(factors)), map(tuple, term.powers.tolist())))
    codes = np.unique(np.concatenate([average.codes for average in averages]))
    matrix = np.zeros((len(averages), len(codes)), np.longdouble)
    for row, average in zip(matrix, averages, strict=True):
        row[np.searchsorted(codes, average.codes)] = average.values
    exponents = Polynomial(codes, matrix[0]).exponents(len(factors)).tolist()
    return np.asarray(matrix @ np.array([value(tuple(each)) for each in exponents]).reshape(len(codes), POINTS))


def _gaussian(lines: Lines) -> tuple[list[Polynomial], Polynomial]:
    """U times each mean along each basis vector, then U times each covariance; and `invariants`."""
    routing, multiples, linear = lines.routing.T, lines.multiples.T, Polynomial.linear
    loops, vectors = range(lines.loops), range(len(multiples))
    if lines.loops == 1:
        u, adjugate = linear(routing[0] ** 2), [[ONE]]
    else:
        first, second, mixed = linear(routing[0] ** 2), linear(routing[1] ** 2), linear(routing[0] * routing[1])
        u = dot([(first, second), (mixed, mixed.scaled(-1))])
        adjugate = [[second, mixed.scaled(-1)], [mixed.scaled(-1), first]]
    sources = [[linear(routing[a] * multiples[j]) for j in vectors] for a in loops]
    centre = [[dot((adjugate[a][b].scaled(-1), sources[b][j]) for b in loops) for j in vectors] for a in loops]
    cuts = {
        (i, j): dot([(u, linear(multiples[i] * multiples[j])), *((sources[a][i], centre[a][j]) for a in loops)])
        for i, j in product(vectors, vectors)
    }
    covariances = [adjugate[a][b].scaled(-0.5) for a in loops for b in range(a + 1)]
    invariants = dot((cut, ONE.scaled(lines.gram[pair])) for pair, cut in cuts.items())
    return [*(mean for means in centre for mean in means), *covariances], invariants


def _wick(lines: Lines, variables: int) -> Callable[[tuple[int, ...]], Polynomial]:
    """<q_c p> = mean_c <p> + Σ_d covariance_cd <∂p/∂q_d>, in the variables of `_gaussian`."""
    unit, vectors = np.eye(variables), len(lines.basis)

    @cache
    def average(exponents: tuple[int, ...]) -> Polynomial:
        component = next((at for at, exponent in enumerate(exponents) if exponent), None)
        if component is None:
            return ONE
        (loop, mu), rest = divmod(component, 4), _lowered(exponents, component)
        pairs = [(Polynomial.linear(lines.basis[:, mu] @ unit[loop * vectors :][:vectors]), average(rest))]
        for other in range(lines.loops):
            if count := rest[4 * other + mu]:
                covariance = Polynomial.linear(count * METRIC[mu, mu] * unit[lines.loops * vectors + loop + other])
                pairs.append((covariance, average(_lowered(rest, 4 * other + mu))))
        return dot(pairs)

    return average


def _lowered(exponents: tuple[int, ...], place: int) -> tuple[int, ...]:
    return *exponents[:place], exponents[place] - 1, *exponents[place + 1 :]


@cache
def _rising() -> NDArray[np.longdouble]:
    """[n, k]: n (n + 1) ... (n + k - 1)."""
    factors = np.add.outer(np.arange(_MAX_LINES + 1), np.arange(-1, MAX_EXPONENT)).astype(np.longdouble)
    factors[:, 0] = 1
    return factors.cumprod(axis=1)
