"""The planner writes numerators that Fortran reads, so both must count the monomials alike."""

import numpy as np

from ol2loop._base.limits import MAX_ONE_LOOP_RANK
from ol2loop._plan.program.monomials import exponents, monomials_of
from ol2loop.integrals import _bindings

POWERS = exponents(monomials_of(tuple((rank, 0) for rank in range(MAX_ONE_LOOP_RANK + 1))))[:, :4]


def fortran_tables():
    """The exponents, and the indices from 1 of each monomial times and over q^mu, all as [monomial, mu]."""
    tables = np.zeros((3, len(POWERS), 4), np.int32)
    _bindings().monomial_tables(*(table.T for table in tables))
    return tables


def test_fortran_orders_the_monomials_as_the_planner_does():
    np.testing.assert_array_equal(fortran_tables()[0], POWERS)


def test_multiplying_or_dividing_by_a_component_changes_its_exponent_by_one():
    _, products, quotients = fortran_tables()
    has_product = POWERS.sum(axis=1) < MAX_ONE_LOOP_RANK
    for mu, step in enumerate(np.eye(4, dtype=int)):
        has_factor = POWERS[:, mu] > 0
        np.testing.assert_array_equal(POWERS[products[has_product, mu] - 1], POWERS[has_product] + step)
        np.testing.assert_array_equal(POWERS[quotients[has_factor, mu] - 1], POWERS[has_factor] - step)
