"""The MS-bar counterterm amplitudes that renormalise two loops and restore their rational terms.

They are the terms of the master formula of Pozzorini, Zhang and Zoller (arXiv:2001.11388): one loop with a one-loop
counterterm, trees with a two-loop counterterm, and trees with two one-loop counterterms.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from math import isfinite, log, pi

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._kernels.evaluator import Evaluator, Weights
from ol2loop._model.particles import name_of
from ol2loop._renormalisation.msbar_counterterms import ONE_LOOP, TWICE, TWO_LOOPS, WITH_QTILDE2, Insertions
from ol2loop._renormalisation.msbar_table import field_constant
from ol2loop._terms.term import Term

from .bound_plans import BoundPlans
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
        """For each leg, Z^(-1/2) through two loops, where Z is the MS-bar constant of its field.

        With Z = 1 + Z1 + Z2, the two orders are -Z1/2 and 3/8 Z1² - Z2/2. The self-energies of a massless leg are
        scaleless on shell, but for the loops of heavy flavours. Those add half of the on-shell constant of a fermion.
        """
        request, parameters = self._plans.request(2), self._plans.parameters
        group = request.diagrams.group
        unit = parameters.alpha / (4 * pi) if group.order else parameters.alpha_s / (8 * pi)
        flavours = [code for code in request.theory.loop_fermions if group.casimir(code)]

        def factor(leg: int) -> LegFactor:
            if not group.casimir(leg) and leg != group.boson:
                return LegFactor({}, {})
            heavy = [code for code in flavours if request.theory.spectrum.mass_of(code)]
            if request.theory.spectrum.mass_of(leg):
                raise InputError(
                    f"{request.process} has no leg factors, as {name_of(leg)} is massive: with its MS-bar mass it is "
                    f"not on shell. A hard function has on-shell masses"
                )
            if heavy and leg == group.boson:
                raise InputError(
                    f"the leg factors of {request.process} need the on-shell two-loop constant Z3 of {name_of(leg)}, "
                    f"with the massive {name_of(heavy[0])} in loop_fermions: ol2loop lacks it"
                )
            # z[n, k] is the coefficient of unit^n / ε^k in Z.
            z = {
                (n, pole): field_constant(request.diagrams.correction, leg, n, pole, flavours)
                for n in (1, 2)
                for pole in (1, 2)
            }
            second = {-2: Fraction(3, 8) * z[1, 1] ** 2 - z[2, 2] / 2, -1: -z[2, 1] / 2, 0: Fraction(0)}
            two_loop = {k: unit**2 * each for k, each in second.items()}
            for code in heavy:
                for power, value in self._on_shell_constant(leg, code).items():
                    two_loop[power] += value / 2
            return LegFactor({-1: -unit * z[1, 1] / 2, 0: 0.0}, two_loop)

        return tuple(factor(abs(leg)) for leg in request.process.fields)

    def _on_shell_constant(self, leg: int, heavy: int) -> dict[int, float]:
        """The two-loop term in Z2 of a massless fermion, with its couplings."""
        from ol2loop._hard_functions.form_factors.constants import light_field_constant  # loads python-flint

        parameters, correction = self._plans.parameters, self._plans.request(2).diagrams.correction
        if parameters.widths[heavy]:
            raise InputError(
                f"the leg factors need two-loop integrals with the width of {name_of(heavy)}: give it as 0"
            )
        a = (parameters.alpha_s if correction == "QCD" else parameters.alpha) / (4 * pi)
        series = light_field_constant(correction, leg, heavy, 2 * log(parameters.mu / parameters.masses[heavy]))
        return {power: a**2 * value for power, value in series.items()}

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
