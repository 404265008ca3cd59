"""Hard functions against published formulas, as other programs evaluate them."""

import numpy as np
import pytest
from helpers import amplitude_of, approx, reference_cases

QUICK = "ee_uu_", "H_bb", "H_gg", "uu_aa", "gg_H_top", "H_aa_top"
TWO_VARIABLES = {"ud_Wg": 1e-8, "uu_Zg": 1e-8, "uu_tt": 1e-6}  # the accuracy of their tables
CASES = [
    case if case.id.startswith(QUICK) else pytest.param(*case.values, id=case.id, marks=pytest.mark.long)
    for case in reference_cases("two-loop-massless", "two-loop-massive", "heft", having="hard_function")
]


@pytest.mark.parametrize("case", CASES)
def test_a_hard_function_equals_its_reference(case):
    hard, expected = amplitude_of(case).hard_function(case["momenta"]), case["hard_function"]
    if case["name"].startswith("gg_H_top"):
        # The source has the wrong sign for the π²/12 that takes its double pole to MS-bar. Its limit of a heavy top is
        # therefore 11 + 5π²/2, and the effective theory has 11 + 7π²/2, both in units of α_s/2π.
        shift = case["parameters"]["alpha_s"] * np.pi / 2 * expected["one_loop_squared"]
        expected = expected | {"loop_induced_nlo": expected["loop_induced_nlo"] + shift}
    tolerance = {"rel": case["tolerance"]}
    if case["name"].startswith("uu_tt"):  # the error of its tables is relative to the largest second-order term
        tolerance = {"abs": case["tolerance"] * max(abs(expected[name]) for name in ("two_loop", "one_loop_squared"))}
    assert {name: getattr(hard, name) for name in expected} == approx(expected, **tolerance)
    assert hard.accuracy < TWO_VARIABLES.get(case["name"][:5], 1e-10)
