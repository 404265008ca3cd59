"""The value of a double-precision integrand. It is summed in long doubles, and so adds no error of its own."""

import numpy as np

from ol2loop._base.arithmetic import KERNEL_BITS, Number, context
from ol2loop._base.arrays import Floats
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._plan.program.monomials import exponents, monomials_of

METRIC = np.array([1.0, -1, -1, -1])


class Integrand:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, plan = evaluator, evaluator.plan
        by_degrees = list(map(monomials_of, plan.degrees))
        distinct = np.unique(np.concatenate(by_degrees))
        places = [np.searchsorted(distinct, monomials) for monomials in by_degrees]
        self._places = [places[index] for index in plan.term_degrees]  # of each term's monomials
        # A monomial is one in q1 times one in q2, and those are few.
        self._halves = [np.unique(half, axis=0, return_inverse=True) for half in np.hsplit(exponents(distinct), 2)]
        self._first_propagators = plan.first_propagators

    def value(self, point: Floats, q: Floats, shift: float) -> Number:
        """Σ U / Π (D + i shift), from the numbers that the terms hold. NaN on a pole."""
        wide, layout = q.astype(np.longdouble), self._evaluator.layout
        first, second = (
            np.prod(k**powers, axis=1)[rows.ravel()] for k, (powers, rows) in zip(wide, self._halves, strict=True)
        )
        monomials, numerators = first * second, []
        try:
            for term, starts, coefficients in self._evaluator.chunks(point):
                places = np.concatenate(self._places[term : term + len(starts) - 1])
                numerators.append(np.add.reduceat(coefficients * monomials.take(places), starts[:-1]))
        except FloatingPointError:
            return np.nan
        momenta = self._evaluator.plan.routing.dot(wide) + layout.to_offsets @ point
        denominators = (momenta * momenta).dot(METRIC) - layout.masses2 + 1j * shift
        total = np.sum(np.concatenate(numerators) / np.multiply.reduceat(denominators, self._first_propagators))
        return context(KERNEL_BITS).fadd(complex(total), complex(total - complex(total)))
