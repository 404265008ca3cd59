"""Evaluates a two-loop integrand from its tensor coefficients, at given loop momenta."""

import numpy as np

from ol2loop._base.arithmetic import KERNEL_BITS, Number, context
from ol2loop._base.arrays import Floats
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._model.dirac import METRIC_SIGNS
from ol2loop._plan.program.monomials import exponents, monomials_of


class Integrand:
    """Sums the double-precision coefficients in long doubles, so that the sum adds no error of its own."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        plan = evaluator.plan
        by_degrees = list(map(monomials_of, plan.degrees))
        distinct = np.unique(np.concatenate(by_degrees))
        places = [np.searchsorted(distinct, monomials) for monomials in by_degrees]
        # For each term, where its monomials stand among the distinct ones.
        self._places = [places[index] for index in plan.term_degrees]
        # Each monomial is a product of one in q1 and one in q2. These factors are few, and are computed once.
        self._halves = [np.unique(half, axis=0, return_inverse=True) for half in np.hsplit(exponents(distinct), 2)]
        self._first_propagators = plan.first_propagators

    def value(self, point: Floats, q: Floats, shift: float) -> Number:
        """Σ_terms U(q) / Π_e (D_e + i shift), at the loop momenta q [2, 4]. A point on a pole gives NaN."""
        wide = q.astype(np.longdouble)
        first, second = (
            np.prod(k**powers, axis=1)[rows.ravel()] for k, (powers, rows) in zip(wide, self._halves, strict=True)
        )
        monomials = first * second
        numerators = []
        try:
            for term, starts, coefficients in self._evaluator.chunks(point):
                places = np.concatenate(self._places[term : term + len(starts) - 1])
                numerators.append(np.add.reduceat(coefficients * monomials.take(places), starts[:-1]))
        except FloatingPointError:
            return np.nan
        layout = self._evaluator.layout
        momenta = self._evaluator.plan.routing.dot(wide) + layout.to_offsets @ point
        denominators = (momenta * momenta).dot(METRIC_SIGNS) - layout.masses2 + 1j * shift
        total = np.sum(np.concatenate(numerators) / np.multiply.reduceat(denominators, self._first_propagators))
        # mpmath takes no long double, so the sum is handed over as a double and its remainder.
        return context(KERNEL_BITS).fadd(complex(total), complex(total - complex(total)))
