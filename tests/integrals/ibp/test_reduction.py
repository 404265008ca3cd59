from itertools import combinations_with_replacement

import numpy as np
import pytest
from integrals.double_boxes import BOX, NON_PLANAR, PLANAR, SEVEN_LINES

from ol2loop._base.residues import matrix_product, primes
from ol2loop._integrals.ibp.identities import system_of
from ol2loop._integrals.ibp.reduction import Reduction
from ol2loop._integrals.masters.values import Integral, canonical

PRIME = list(zip(range(2), primes(), strict=False))[-1][1]  # not the one that the reduction is recorded with
PROBE = np.random.default_rng(5).integers(PRIME, size=3).tolist()


def with_numerators(corner, rank):
    choices = (each for total in range(rank + 1) for each in combinations_with_replacement(range(len(corner)), total))
    return [np.array(corner) - np.bincount(np.array(choice, int), minlength=len(corner)) for choice in choices]


@pytest.mark.parametrize(
    ("family", "corner", "count", "distinct"),
    [(BOX, (1, 1, 1, 1), 3, 3), (PLANAR, SEVEN_LINES, 12, 8), (NON_PLANAR, SEVEN_LINES, 16, 12)],
)
def test_a_box_has_the_known_number_of_masters(family, corner, count, distinct):
    masters = Reduction(family, with_numerators(corner, 3)).masters
    assert (len(masters), len({canonical(Integral(family, master)) for master in masters})) == (count, distinct)


@pytest.mark.parametrize("family", [PLANAR, NON_PLANAR])
def test_identities_reduce_to_zero_and_altered_ones_do_not(family):
    system = system_of(family, np.array([(1, 1, 1, 1, 1, 1, 1, -1, -1)]), np.array([SEVEN_LINES]))
    (forms,) = matrix_product(np.array([[1, *PROBE]], object), system.forms.T, PRIME)
    weights = np.zeros((len(system.starts) - 1, len(system.integrals)), np.uint64)
    weights[np.repeat(np.arange(len(weights)), np.diff(system.starts)), system.columns] = forms[system.coefficients]
    weights = weights[weights.any(axis=1)]
    reduction = Reduction(family, system.integrals, dotted_seeds=True)
    assert len(weights) == 10
    assert not reduction.reduced(PRIME, [PROBE], weights[None]).any()
    weights[:, -1] += np.uint64(1)
    assert reduction.reduced(PRIME, [PROBE], weights[None]).any(axis=2).all()


def test_a_reduction_does_not_depend_on_its_seeds():
    targets = [(1, 1, 1, 1, 1, 1, 1, -2, 0), (1, 2, 1, 1, 1, 1, 1, 0, 0), (1, 0, 1, 1, 1, 1, 2, 0, -1)]
    plain, dotted = Reduction(PLANAR, targets), Reduction(PLANAR, targets, dotted_seeds=True)
    weights = np.eye(3, dtype=np.uint64)[None]
    assert plain.masters == dotted.masters
    assert np.array_equal(plain.reduced(PRIME, [PROBE], weights), dotted.reduced(PRIME, [PROBE], weights))


def test_a_bubble_with_a_dot_is_a_multiple_of_the_bubble():
    """It is -(D - 3)/s times the bubble."""
    dimension, s, _ = PROBE
    ((value,),) = Reduction(BOX, [(2, 0, 1, 0)]).reduced(PRIME, [PROBE], np.ones((1, 1, 1), np.uint64))[0].tolist()
    assert (value * s + dimension - 3) % PRIME == 0


def test_scaleless_targets_need_no_master():
    assert Reduction(BOX, [(1, 1, 0, 0), (1, 0, 0, -1)]).masters == []
