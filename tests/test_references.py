"""Numbers from independent programs; tests/data/README.md names them."""

import plain
import pytest
from helpers import amplitude_of, reference_cases


@pytest.mark.parametrize("case", reference_cases("trees"))
def test_trees_equal_madgraph(case):
    assert amplitude_of(case).tree(case["momenta"]) == pytest.approx(case["tree"], rel=1e-11, abs=0)


@pytest.mark.parametrize("case", reference_cases("integrands-qed-qcd", "integrands-mixed"))
@pytest.mark.parametrize(("loops", "key"), [(1, "one_loop"), (2, "two_loop_irreducible")])
def test_integrands_equal_the_brute_force_checksums(case, loops, key):
    found = plain.checksum_of(amplitude_of(case).integrands(case["momenta"], loops=loops))
    assert abs(found - complex(case[key]["re"], case[key]["im"])) < 1e-12 * case[key]["size"]
