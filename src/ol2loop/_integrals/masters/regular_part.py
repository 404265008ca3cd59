"""The part of a solution of dI/dx = A(x) I that has whole powers of x, near a singular point x = 0.

Let Φ be the solutions of x dJ/dx = B J with whole powers, and W those of x dW/dx = -BᵀW. Then WᵀJ is constant, and
vanishes for the other solutions. So the part of J with whole powers is Φ c, where WᵀΦ c = WᵀJ. That part of an integral
has no logarithm, but other solutions may have one, and then some of the W have too.
"""

from itertools import count

from flint import acb, acb_mat, arb_mat, fmpq

from .frobenius import SingularPoint, expanded, fuchsian_form
from .precision import fitted
from .rational import ONE, RationalMatrix, X


def limit_at_zero(derivative: RationalMatrix, outputs: RationalMatrix, x: acb, values: list[acb]) -> list[acb]:
    """The term x⁰ of each output, from the values of the integrals at x, which are the first of the outputs.

    In dimensional regularisation, the powers of x with ε in them vanish at 0.
    """
    zeros = [acb(0)] * len(outputs.rows)
    matrix, outputs = fuchsian_form(derivative.times(X, ONE), outputs)
    point, size = SingularPoint(matrix), matrix.n_columns
    if (solutions := point.solutions(fmpq(0))) is None:
        return zeros
    for logarithms in count():
        dual_point = SingularPoint(_with_logarithms(matrix.transposed().times(-ONE, ONE), logarithms))
        if (duals := dual_point.solutions(fmpq(0))) and duals.terms[0].ncols() == point.n_whole:
            break
    assert duals
    length = 1 - int((solutions.exponent + duals.exponent).p)
    without_logarithm = (arb_mat(term.tolist()[:size]) for term in dual_point.extended(duals, length).terms)
    pairs = zip(without_logarithm, point.extended(solutions, length).terms[::-1], strict=True)
    first, *rest = [dual.transpose() * term for dual, term in pairs]
    unknowns = outputs._replace(rows=outputs.rows[:size]).at(x).solve(acb_mat(size, 1, values), algorithm="approx")
    factors = [x.log() ** power / acb(power + 1).gamma() for power in range(logarithms + 1)]
    stacked = acb_mat([[factor * each] for factor in factors for each in unknowns.entries()])
    products = (dual_point.value(duals, x).transpose() * stacked).entries()
    constants = fitted(list(zip(sum(rest, first).tolist(), products, strict=True)), "the solutions with whole powers")
    series = expanded(outputs, point, solutions.times(constants), fmpq(0))
    return zeros if series.exponent > 0 else _complex(acb_mat(series.terms[-1]))


def _with_logarithms(matrix: RationalMatrix, highest: int) -> RationalMatrix:
    """The equation for the W_k in W = Σ_k W_k ln^k(x)/k!, which is x dW_k/dx = matrix W_k - W_(k+1)."""
    size, rows = matrix.n_columns, []
    for power in range(highest + 1):
        for i, row in enumerate(matrix.rows):
            coupling = {size * (power + 1) + i: -matrix.denominator} if power < highest else {}
            rows.append({size * power + j: entry for j, entry in row.items()} | coupling)
    return RationalMatrix(rows, matrix.denominator, len(rows))


def _complex(parts: acb_mat) -> list[acb]:
    return list((parts * acb_mat([[1], [acb(0, 1)]])).mid().entries())
