"""Hard functions against published formulas, as other programs evaluate them."""

import numpy as np
import pytest
from helpers import amplitude_of, approx, reference_cases

QUICK = "ee_uu_", "H_bb", "H_gg", "uu_aa", "gg_H_top", "H_aa_top"
TWO_VARIABLES = {"ud_Wg": 1e-8, "uu_Zg": 1e-8, "uu_tt": 1e-6, "aa_aa": 1e-8}  # the accuracy of their tables
CASES = [
    case if case.id.startswith(QUICK) else pytest.param(*case.values, id=case.id, marks=pytest.mark.long)
    for case in reference_cases("two-loop-massless", "two-loop-massive", "heft", having="hard_function")
]


def change_with_the_scheme(case):
    """The source of a a -> a a has an MS-bar mass at 91.188 GeV. This is what that adds at two loops."""
    parameters, step = case["parameters"], 1e-3
    mass = parameters["masses"]["6"]

    def lowest_order(steps):
        masses = parameters["masses"] | {"6": mass * np.exp(steps * step)}
        return amplitude_of(case | {"parameters": parameters | {"masses": masses}}).loop_squared(case["momenta"]).finite

    slope = np.dot([1, -8, 8, -1], list(map(lowest_order, (-2, -1, 1, 2)))) / (12 * step)
    return slope * parameters["alpha_s"] / (3 * np.pi) * (4 + 6 * np.log(91.188 / mass))


@pytest.mark.parametrize("case", CASES)
def test_a_hard_function_equals_its_reference(case):
    hard, expected = amplitude_of(case).hard_function(case["momenta"]), case["hard_function"]
    if case["name"].startswith("gg_H_top"):
        # The source has the wrong sign for the π²/12 that takes its double pole to MS-bar. Its limit of a heavy top is
        # therefore 11 + 5π²/2, and the effective theory has 11 + 7π²/2, both in units of α_s/2π.
        shift = case["parameters"]["alpha_s"] * np.pi / 2 * expected["one_loop_squared"]
        expected = expected | {"loop_induced_nlo": expected["loop_induced_nlo"] + shift}
    if case["name"].startswith("aa_aa_top"):
        expected = expected | {"loop_induced_nlo": expected["loop_induced_nlo"] - change_with_the_scheme(case)}
    tolerance = {"rel": case["tolerance"]}
    if case["name"].startswith("uu_tt"):  # the error of its tables is relative to the largest second-order term
        tolerance = {"abs": case["tolerance"] * max(abs(expected[name]) for name in ("two_loop", "one_loop_squared"))}
    assert {name: getattr(hard, name) for name in expected} == approx(expected, **tolerance)
    assert hard.accuracy < TWO_VARIABLES.get(case["name"][:5], 1e-10)
