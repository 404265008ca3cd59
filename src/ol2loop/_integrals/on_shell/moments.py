"""Changes the variables of a table of integrals. A *moment* is the integral with one monomial as its numerator."""

from functools import cache

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._integrals.scalar.substitution import Monomials


def in_new_variables(moments: Array, monomials: Monomials, images: list[Array], wanted: Array) -> Array:
    """From moments [..., old monomial] to the moments [..., row] of the exponents `wanted` [row, new variable].

    `images` has each new variable as its coefficients of the old monomials, up to degree one or two.
    """
    degrees = [1 if len(image) == monomials.count(1) else 2 for image in images]
    terms = [np.flatnonzero([coefficient != 0 for coefficient in image]) for image in images]
    rank = int((wanted @ degrees).max())

    @cache
    def times(factors: tuple[int, ...]) -> Array:
        """The moments of a product of new variables times each old monomial that the rank has room for."""
        if not factors:
            return moments
        last, count = factors[-1], monomials.count(rank - sum(degrees[factor] for factor in factors))
        return np.asarray(times(factors[:-1])[..., monomials.products[:count, terms[last]]] @ images[last][terms[last]])

    # The variables with the longest images come last, where the fewest moments are left.
    order = np.argsort(list(map(len, terms)), kind="stable")
    found = [times(tuple(np.repeat(order, row[order]).tolist()))[..., 0] for row in wanted]
    times.cache_clear()
    return np.stack(found, axis=-1)
