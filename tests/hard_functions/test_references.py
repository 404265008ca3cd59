"""Hard functions against published formulas, as other programs evaluate them."""

import pytest
from helpers import amplitude_of, approx, reference_cases

QUICK = "ee_uu", "H_bb", "H_gg", "uu_aa"
CASES = [
    case if case.id.startswith(QUICK) else pytest.param(*case.values, id=case.id, marks=pytest.mark.long)
    for case in reference_cases("two-loop-massless", "heft", having="hard_function")
]


@pytest.mark.parametrize("case", CASES)
def test_a_hard_function_equals_its_reference(case):
    hard, expected = amplitude_of(case).hard_function(case["momenta"]), case["hard_function"]
    assert {name: getattr(hard, name) for name in expected} == approx(expected, rel=case["tolerance"])
    assert hard.accuracy < 1e-10
