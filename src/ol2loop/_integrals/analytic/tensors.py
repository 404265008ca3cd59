"""Tensor integrals from scalar ones in more dimensions (Tarasov, hep-th/9606018).

With a Schwinger parameter x for each propagator, the integral over the loop momenta leaves U^(-D/2) exp(-F/U), times
the Gaussian average of the numerator. That average is a polynomial in the x, divided by a power of U. Each factor x
raises the power of its propagator, and each factor 1/U adds two dimensions.

Integrals with light-like legs have no closed form here, and are passed on to the package `on_shell`.
"""

from collections.abc import Callable
from functools import cache, cached_property
from math import factorial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.checks import positive_number, whole_number
from ol2loop._base.errors import InputError
from ol2loop._integrals.on_shell.legs import is_scaleless, legs_of
from ol2loop._integrals.parametric.polynomials import MAX_EXPONENT, ONE, Polynomial, sum_of_products
from ol2loop._integrals.parametric.symanzik import sum_over_cuts
from ol2loop._integrals.parametric.wick import GaussianAverages, lowered
from ol2loop._terms.propagators import DistinctPropagators
from ol2loop._terms.term import Term

from .circle import POINTS, EpsilonCircle, OnCircle
from .classification import UnknownIntegral, depends_on_momenta, propagator_slots, refusal, vacuum_slots
from .scalars import ScalarIntegrals

if TYPE_CHECKING:
    from ol2loop._integrals.on_shell.tensors import OnShellIntegrals

MAX_ORDER, _MAX_RANK, _MAX_RANK_ON_SHELL, _MAX_PROPAGATORS = 20, 12, 8, 12
# These three tables are indexed by the number of loops.
_EPS_POWERS = {1: range(-1, 3), 2: range(-2, 1)}
_VACUUM_SLOTS, _PROPAGATOR_SLOTS = {1: 2, 2: 6}, {1: 2, 2: 5}


class TensorIntegrals:
    """The tensor integrals that ol2loop can compute itself at one and two loops, as a function for `contract`.

    Without masses it has propagator integrals at any p², form factors with two light-like legs, and the integrals of
    2 -> 2 scattering with four light-like legs. It also has vacuum integrals whose propagators are massless or have one
    common mass. Each loop carries the factor e^(γε) mu^(2ε), as MS-bar needs. The terms of a point share much of their
    work, so use one object for all of them.

    Args:
        mu: The renormalisation scale, in GeV.
        order: If given, a massive integral with external momenta is replaced by its Taylor polynomial in them, through
            this order, which is at most 20. The momenta must be able to flow through massive propagators alone, and it
            is up to you that they are small.
    """

    def __init__(self, mu: float, order: int | None = None) -> None:
        self._mu = positive_number("mu", mu)
        self._order = None if order is None else whole_number("order", order)
        if (self._order or 0) > MAX_ORDER:
            raise InputError(f"an expansion to order {order} is past the limit of {MAX_ORDER}")
        self._circle = circle = EpsilonCircle()
        self._scalars = ScalarIntegrals(circle)
        self._msbar_factor = circle.of(lambda epsilon: circle.mp.exp(circle.mp.euler * epsilon))

    def __call__(self, term: Term) -> dict[int, NDArray[np.complex128]]:
        """The integral of each row of `term.powers`, as `contract` defines it.

        Returns:
            {power of ε: array}, through ε⁰ at two loops and through ε² at one loop. It is {} for a scaleless integral.

        Raises:
            InputError: If the term belongs to none of the classes, or has a rank or a number of propagators above 12.
                A form factor or 2 -> 2 integral may have rank 8 at most. The message names the integral.
            Error: If a form factor or 2 -> 2 integral loses its precision.
        """
        _check(term)
        propagators = DistinctPropagators(term)
        loops = propagators.loops
        try:
            if propagators.masses2.any():
                slots, scale2 = vacuum_slots(propagators, may_expand=self._order is not None)
                scalar, slot_count = self._scalars.vacuum, _VACUUM_SLOTS[loops]
                # If only the numerator holds external momenta, the Taylor polynomial of the term's rank is exact.
                order, scale = self._order if depends_on_momenta(propagators) else term.rank, np.clongdouble(scale2)
            elif (found := propagator_slots(propagators)) is None:
                return self._with_light_like_legs(term, propagators)
            else:
                slots, p2 = found
                scalar, slot_count = self._scalars.propagator, _PROPAGATOR_SLOTS[loops]
                order, scale = None, np.clongdouble(-p2)
        except UnknownIntegral as reason:
            raise refusal(term, reason) from None
        if not scale:
            return {}
        to_slots = np.eye(slot_count, dtype=int)[slots]

        def integral(polynomial: Polynomial, shift: int) -> OnCircle:
            """The integral with the factor polynomial(x) / U^shift."""
            raised = polynomial.exponents(len(slots))
            weights = polynomial.coefficients * _rising_factorials()[propagators.multiplicities, raised].prod(axis=1)
            powers, places = np.unique((propagators.multiplicities + raised) @ to_slots, axis=0, return_inverse=True)
            np.add.at(totals := np.zeros(len(powers), np.longdouble), places.ravel(), weights)
            units = scale ** (loops * (2 + shift) - powers.sum(axis=1))
            values = np.array([scalar(tuple(each), shift) for each in powers.tolist()]).reshape(-1, POINTS)
            return np.asarray(totals * units @ values)

        factor = (-1) ** len(term.routing) * self._msbar_factor**loops
        for k in range(term.qtilde2_power):  # q̃ is Gaussian too, in -2ε dimensions.
            factor *= self._circle.epsilon - k
        return self._laurent_series(_of_monomials(term, propagators, order, integral) * factor, scale, loops)

    def _with_light_like_legs(self, term: Term, propagators: DistinctPropagators) -> dict[int, NDArray[np.complex128]]:
        if is_scaleless(propagators):
            return {}
        if term.rank + 2 * term.qtilde2_power > _MAX_RANK_ON_SHELL:
            raise UnknownIntegral(f"it is no propagator, and its rank is above {_MAX_RANK_ON_SHELL}")
        if not (legs := legs_of(propagators)) or not (series := self._on_shell(term, legs, self._mu)):
            raise UnknownIntegral("it is massless, but no propagator, form factor or integral of 2 -> 2 scattering")
        return series

    @cached_property
    def _on_shell(self) -> "OnShellIntegrals":
        from ol2loop._integrals.on_shell.tensors import OnShellIntegrals  # python-flint is slow to import

        return OnShellIntegrals()

    def _laurent_series(self, values: OnCircle, scale: np.clongdouble, loops: int) -> dict[int, NDArray[np.complex128]]:
        """Expands values × (mu²/scale)^(ε loops). The second factor can vary too fast to be held on the circle."""
        series = [self._circle.coefficient(values, power) for power in _EPS_POWERS[loops]]
        # A negative scale is understood as scale - i0.
        phase = -np.arccos(np.longdouble(-1)) if scale.real < 0 and not scale.imag else np.angle(scale)
        logarithm = loops * (np.log(np.longdouble(self._mu) ** 2 / abs(scale)) - 1j * phase)
        return {
            power: sum(series[n - k] * logarithm**k / factorial(k) for k in range(n + 1)).astype(complex)
            for n, power in enumerate(_EPS_POWERS[loops])
        }


def _check(term: Term) -> None:
    if not isinstance(term, Term):
        raise InputError(f"the integrals are those of a Term, not of a {type(term).__name__}")
    if term.routing.shape[1] not in _EPS_POWERS or term.rank > _MAX_RANK or len(term.routing) > _MAX_PROPAGATORS:
        raise InputError(f"integrals have one or two loops, rank up to {_MAX_RANK} and up to {_MAX_PROPAGATORS} lines")
    if not len(term.routing) == len(term.offsets) == len(term.masses2) > 0:
        raise InputError("a term needs one or more propagators, each with a routing, an offset and a mass")
    if term.powers.min() < 0 or not np.isfinite(np.append(term.offsets, term.masses2).astype(complex)).all():
        raise InputError("a term needs powers that are not negative, and finite offsets and masses")
    if term.qtilde2_power and term.routing.shape[1] == 2:
        raise InputError("q̃² occurs at one loop only")


def _of_monomials(
    term: Term, propagators: DistinctPropagators, order: int | None, integral: Callable[[Polynomial, int], OnCircle]
) -> OnCircle:
    """[row of `term.powers`, ε]: the integral of each monomial. With an `order`, it is expanded in the momenta."""
    averages = GaussianAverages(propagators)
    cuts = None if order is None else sum_over_cuts(propagators, tolerance=0)

    @cache
    def in_parameters(exponents: tuple[int, ...]) -> Polynomial:
        """A product of moments as a polynomial in the x, without its factor 1/U for each moment."""
        first = next((place for place, exponent in enumerate(exponents) if exponent), None)
        if first is None:
            return ONE
        return sum_of_products([(averages.moments[first], in_parameters(lowered(exponents, first)))])

    def of_moments(exponents: tuple[int, ...]) -> OnCircle:
        polynomial, shift = in_parameters(exponents), sum(exponents) + term.qtilde2_power
        if order is None or cuts is None:
            return integral(polynomial, shift)
        # Each mean has one power of the momenta. The others come from the Taylor series of exp(cuts/U).
        total = np.zeros(POINTS, np.clongdouble)
        for n in range((order - sum(exponents[: averages.mean_count])) // 2 + 1):
            polynomial = sum_of_products([(polynomial, cuts.scaled(1 / np.longdouble(n)))]) if n else polynomial
            total = total + integral(polynomial, shift + n)
        return total

    rows = list(map(averages.of, map(tuple, term.powers.tolist())))
    products = np.unique(np.concatenate([average.monomials for average in rows]))
    matrix = np.zeros((len(rows), len(products)), np.longdouble)
    for row, average in zip(matrix, rows, strict=True):
        row[np.searchsorted(products, average.monomials)] = average.coefficients
    exponents = Polynomial(products, matrix[0]).exponents(len(averages.moments)).tolist()
    return np.asarray(matrix @ np.array([of_moments(tuple(each)) for each in exponents]).reshape(len(products), POINTS))


@cache
def _rising_factorials() -> NDArray[np.longdouble]:
    """[n, k]: n (n + 1) ... (n + k - 1). Multiplying by x^k raises a propagator's power from n, with this factor."""
    factors = np.add.outer(np.arange(_MAX_PROPAGATORS + 1), np.arange(-1, MAX_EXPONENT)).astype(np.longdouble)
    factors[:, 0] = 1
    return factors.cumprod(axis=1)
