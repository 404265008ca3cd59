"""Lowering the rank keeps the value of a polynomial for every loop momentum."""

import numpy as np
import pytest
from integrals.one_loop.loops import METRIC, assert_close, c_lower_rank, loop_with, monomials, random_loop

from ol2loop.integrals import Status

ROWS, SPECTATORS, WIDTHS = 6, 7, (15, 5, 5, 35, 6, 2)


def random_arrays(rng):
    return rng.normal(size=(ROWS, SPECTATORS, 15)), [rng.normal(size=(ROWS, SPECTATORS, width)) for width in WIDTHS]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("masses", "is_complex"), [("massless", 0), ("real", 0), ("real", 1), ("complex", 1)])
def test_added_parts_sum_to_the_polynomial(masses, is_complex, seed):
    rng = np.random.default_rng(seed)
    loop, (open_loop, before) = random_loop(rng, 4, masses), random_arrays(rng)
    targets = [target.copy() for target in before]
    assert c_lower_rank(loop, is_complex, open_loop, targets) == 0

    def joined(array):
        return array[::2] + 1j * array[1::2] if is_complex else array

    q, qtilde2 = rng.normal(size=4), rng.normal()
    powers = np.array([np.prod(q[list(monomial)]) for monomial in monomials(2)])
    denominators = (q + loop.offsets) ** 2 @ METRIC + qtilde2 - loop.masses2
    parts = [joined(target - old) for target, old in zip(targets, before, strict=True)]
    total = sum(factor * (part[..., :5] @ powers[:5]) for factor, part in zip([1, *denominators], parts, strict=False))
    assert_close(total + qtilde2 * parts[5][..., 0], joined(open_loop) @ powers, 1e-9)
    assert not any(part[..., 5:].any() for part in parts)
    assert not parts[5][..., 1:].any()


def test_qtilde2_may_be_dropped():
    rng = np.random.default_rng(1)
    loop, (open_loop, full) = random_loop(rng, 4, "complex"), random_arrays(rng)
    short = [target.copy() for target in full[:5]]
    assert c_lower_rank(loop, True, open_loop, full) == c_lower_rank(loop, True, open_loop, [*short, None]) == 0
    assert all(map(np.array_equal, short, full))


@pytest.mark.parametrize(
    ("offsets", "masses2", "status"),
    [
        (np.zeros((4, 4)), [1, 1, 1, 1], Status.REDUCTION_FAILED),
        (np.eye(4), [1, 1, 1, np.nan], Status.BAD_INPUT),
        (np.eye(4), [1, 1, 1, 1 - 1j], Status.BAD_INPUT),
    ],
)
def test_failure_leaves_the_targets_alone(offsets, masses2, status):
    open_loop, before = random_arrays(np.random.default_rng(2))
    targets = [target.copy() for target in before]
    assert c_lower_rank(loop_with(offsets, masses2), False, open_loop, targets) == status
    assert all(map(np.array_equal, targets, before))
