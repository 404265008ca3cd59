"""Integrates an expanded integrand, once with a numerator in D dimensions and once with one in four."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import count, product
from math import comb, factorial, prod
from typing import NamedTuple, TypeVar

from ol2loop._base.memo import memoised
from ol2loop._integrals.analytic.sunrise import EqualMasses
from ol2loop._model.couplings import Coupling
from ol2loop._model.lorentz import pairings
from ol2loop._renormalisation.labels import DIRAC_MATRIX, WITH_GAMMA5, Carrier, Label, Pairs

from .algebra import LOOP_MOMENTA, Expression, coupling_in, exponents, external_momentum, times
from .integrands import DIRAC_INDEX
from .series import EPSILON, EpsilonSeries

_OPENED = 300  # where the indices that stand for external momenta start
_D, _FOUR = 4 - 2 * EPSILON, EpsilonSeries(4)
Number = TypeVar("Number", int, EpsilonSeries)


class TermForm(NamedTuple):
    """A term of an integrated diagram, without its number and its colour."""

    order: int  # in momenta and masses
    coupling: Coupling
    lorentz: Pairs


class InBothDimensions(NamedTuple):
    """An integral with its numerator in D dimensions, and with its numerator in four.

    Each is ε² times the integral, in units of Γ(1 + ε) e^(γε)/(16π²) for each loop momentum.
    """

    in_d: EpsilonSeries
    in_four: EpsilonSeries


class Tadpoles:
    """Vacuum integrals of one and two loops in which every propagator has the mass 1."""

    def __init__(self, sunrise_constant: int = 0) -> None:
        """No counterterm depends on the finite part of the sunrise, so any number will do."""
        self._scalars = EqualMasses(EPSILON, EpsilonSeries(1), sunrise_constant)

    def integrated(self, integrand: Expression, loops: int) -> dict[TermForm, InBothDimensions]:
        """Integrates over the loop momenta.

        A vacuum tensor integral is a sum of products of metrics. Contracting it with each such product gives scalar
        integrals, from which the coefficients follow.
        """
        totals: dict[TermForm, InBothDimensions] = defaultdict(
            lambda: InBothDimensions(EpsilonSeries(), EpsilonSeries())
        )
        for (start, labels), tensor in _with_open_momenta(integrand).items():
            products = list(pairings([index for index, _ in labels]))
            traces = [self._scalar(times(tensor, {(links, 0): 1}), loops) for links in products]
            for place, links in enumerate(products):
                pairs = tuple(sorted(tuple(sorted(dict(labels)[index] for index in link)) for link in links))
                form = start._replace(lorentz=pairs + start.lorentz)  # type: ignore[arg-type]
                both = zip(totals[form], (_D, _FOUR), zip(*traces, strict=True), strict=True)
                totals[form] = InBothDimensions(
                    *(old + _coefficient(own, place, len(links), n) for old, n, own in both)
                )
        return totals

    def _scalar(self, expression: Expression, loops: int) -> InBothDimensions:
        in_d = in_four = EpsilonSeries()
        for (links, code), value in expression.items():
            powers, (k, l), products = exponents(code), LOOP_MOMENTA, Counter(links)  # noqa: E741
            numerator = products[k, k], products[l, l], products[l, k]
            arguments = numerator, (powers["chain0"], powers["chain1"], powers["chain2"]), loops, powers["dimension"]
            factor = (EPSILON if loops == 1 and not powers["pole"] else EpsilonSeries(1)) * value
            # q̃ has -2ε components, each with the variance -1/(2a). The 1/a is two dimensions more.
            factor *= (EPSILON if powers["qtilde2"] else EpsilonSeries(1)) * Fraction(-1, 2) ** powers["across"]
            in_four += factor * self._integral(*arguments, _FOUR, powers["qtilde2"] + powers["across"])
            if not (powers["rational"] or powers["qtilde2"]):
                in_d += factor * self._integral(*arguments, _D, powers["across"])
        return InBothDimensions(in_d, in_four)

    @memoised
    def _integral(
        self, numerator: tuple[int, ...], lines: tuple[int, ...], loops: int, traces: int, n: EpsilonSeries, shift: int
    ) -> EpsilonSeries:
        """ε^loops ∫ n^traces (k²)^a (l²)^b (k·l)^c / denominators, where the products are in n dimensions."""
        if traces:
            return n * self._integral(numerator, lines, loops, traces - 1, n, shift)
        sign = (-1) ** sum(lines)
        if loops == 2:
            return sum(
                (sign * _rising(n / 2, k) * each for k, each in self._moments(numerator, lines)), EpsilonSeries()
            )
        average = (-1) ** numerator[0] * _rising(n / 2, numerator[0])
        return sign * average * self._scalars.tadpole(lines[0], numerator[0] + shift)  # type: ignore[no-any-return]

    def _moments(self, numerator: tuple[int, ...], lines: tuple[int, ...]) -> Iterator[tuple[int, EpsilonSeries]]:
        """With Schwinger parameters a, b and c, the average of exp(s k² + t l² + u k·l) is

            [1 + (s (b + c) + t (a + c) - u c + s t - u²/4) / U]^(-n/2).

        Gives the terms of its derivative, each with its power of 1/U, but without the factor that depends on n.
        """
        for st, uu in product(range(min(numerator[:2]) + 1), range(numerator[2] // 2 + 1)):
            s, t, u = numerator[0] - st, numerator[1] - st, numerator[2] - 2 * uu
            shift, total = s + t + u + st + uu, EpsilonSeries()
            for b, a in product(range(s + 1), range(t + 1)):
                raised = a, b, s + t + u - a - b
                if weight := comb(s, b) * comb(t, a) * prod(map(_rising, lines, raised)):
                    total += weight * self._scalars.sunrise(tuple(map(sum, zip(lines, raised, strict=True))), shift)
            above, below = prod(map(factorial, numerator)), 4**uu * prod(map(factorial, (s, t, u, st, uu)))
            yield shift, total * Fraction((-1) ** (shift + u + uu) * above, below)


def _with_open_momenta(integrand: Expression) -> dict[tuple[TermForm, tuple[tuple[int, Label], ...]], Expression]:
    """Replaces each external momentum by an open index, which leaves tensors of the loop momenta alone.

    The tensors are keyed by their form, which still lacks its metrics, and by the labels of their open indices.
    """
    tensors: dict[tuple[TermForm, tuple[tuple[int, Label], ...]], Expression] = defaultdict(lambda: defaultdict(int))
    for (links, code), value in integrand.items():
        flat, fresh, labels = [label for link in links for label in link], count(_OPENED), {}
        for at, label in sorted(enumerate(flat), key=lambda each: each[1]):
            if label >= 0:
                labels[label] = DIRAC_MATRIX if label == DIRAC_INDEX else Label(Carrier.PORT, label)
            elif label not in LOOP_MOMENTA:
                flat[at] = next(fresh)
                labels[flat[at]] = Label(Carrier.MOMENTUM, external_momentum(0) - label)
        powers, (factor, coupling) = exponents(code), coupling_in(code)
        form = TermForm(powers["order"], coupling, (WITH_GAMMA5,) if powers["γ5"] else ())
        opened = tuple(zip(flat[::2], flat[1::2], strict=True))
        tensors[form, tuple(sorted(labels.items()))][opened, code] += factor * value
    return tensors


def _coefficient(traces: tuple[EpsilonSeries, ...], place: int, metrics: int, n: EpsilonSeries) -> EpsilonSeries:
    """The coefficient of one product of up to two metrics, from the contractions with all such products."""
    if metrics < 2:
        return traces[0] / n if metrics else traces[0]
    return ((n + 2) * traces[place] - sum(traces, EpsilonSeries())) / (n * (n - 1) * (n + 2))


def _rising(start: Number, length: int) -> Number | int:
    """The rising factorial start (start + 1) ... (start + length - 1)."""
    return prod((start + step for step in range(length)), start=1)
