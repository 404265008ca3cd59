"""The MS-bar counterterm amplitudes that renormalise two loops and restore their rational terms.

They are the terms of the master formula of Pozzorini, Zhang and Zoller (arXiv:2001.11388): one loop with a one-loop
counterterm, trees with a two-loop counterterm, and trees with two one-loop counterterms.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from math import isfinite

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._kernels.evaluator import Evaluator, Weights
from ol2loop._renormalisation.msbar_counterterms import ONE_LOOP, TWICE, TWO_LOOPS, WITH_QTILDE2, Insertions
from ol2loop._terms.term import Term

from .bound_plans import BoundPlans
from .leg_factors import leg_factors
from .results import Counterterms, Laurent, LegFactor


class CountertermPlans:
    """The plans with counterterm insertions, bound to the parameters.

    One plan of a tree serves all powers of 1/ε. Each power is found in a run in which only its part of the counterterms
    is switched on.
    """

    def __init__(self, plans: BoundPlans) -> None:
        self._plans = plans
        parameters = plans.parameters
        if not parameters.complex_mass_scheme and any(parameters.widths[code] for code in parameters.yukawas):
            raise InputError(
                "a fermion with a fixed width has no counterterms: use the complex_mass_scheme, or no width"
            )

    def at(self, point: Floats, weights: Weights, threads: int) -> Counterterms:
        """The counterterm amplitudes at a clean point, summed with the `weights`, or else interfered with the Born."""
        evaluators = [self._evaluator(2, each, (0, 1)) for each in (ONE_LOOP, WITH_QTILDE2)]

        def terms() -> Iterator[Term]:
            with off_poles():
                for evaluator in evaluators:
                    yield from evaluator.terms(point, weights, threads)

        two_loop = {-pole: self._tree(2, TWO_LOOPS, (pole,), point, weights) for pole in (2, 1, 0)}
        # Two insertions give (a + b/ε)(a' + b'/ε). The single pole is the whole product at ε = 1, less bb' and aa'.
        poles, finite, both = (self._tree(2, TWICE, chosen, point, weights) for chosen in ((1,), (0,), (0, 1)))
        twice = {-2: poles, -1: both - poles - finite, 0: finite}
        return Counterterms(self.one_loop(point, weights), two_loop, twice, terms)

    def one_loop(self, point: Floats, weights: Weights) -> Laurent:
        """The trees with one one-loop counterterm, by power of ε."""
        return {-pole: self._tree(1, ONE_LOOP, (pole,), point, weights) for pole in (1, 0)}

    def leg_factors(self) -> tuple[LegFactor, ...]:
        return leg_factors(self._plans.request(2), self._plans.parameters)

    def _tree(
        self, loops: int, insertions: Insertions, poles: tuple[int, ...], point: Floats, weights: Weights
    ) -> complex:
        return tree_value(self._evaluator(loops, insertions, poles), point, weights)

    @memoised
    def _evaluator(self, loops: int, insertions: Insertions, poles: tuple[int, ...]) -> Evaluator:
        """An evaluator in which the counterterms have only their coefficients of these powers of 1/ε."""
        request = self._plans.request(loops).with_diagrams(insertions=insertions)
        plan = self._plans.evaluator(request).plan
        return Evaluator(plan, request, self._plans.parameters, self._plans.kernels, poles)


def tree_value(evaluator: Evaluator, point: Floats, weights: Weights) -> complex:
    """The value of a plan without loop momenta, summed with the `weights`, or else interfered with the Born."""
    with off_poles():
        if weights is not None:
            return complex(next(evaluator.terms(point, weights)).coefficients[0])
        value = float(evaluator.trees(point[None])[0, 0])
        if not isfinite(value):
            raise FloatingPointError
        return value


@contextmanager
def off_poles() -> Iterator[None]:
    """Turns the error that an evaluator raises on the pole of a propagator into one for the user."""
    try:
        yield
    except FloatingPointError:
        raise InputError("at these momenta a propagator outside the loops is on its pole") from None
