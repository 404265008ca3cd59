"""A guard of speed that needs no clock. When a change lowers a count, lower its limit."""

import pytest

from ol2loop import Amplitude
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._plan.cache import plan_for

LIMITS = {  # by process and loops: multiply-adds, and instructions
    ("g g -> g g", 0): (1_478, 13),
    ("g g -> g g", 1): (800_174, 1_469),
    ("g g -> g g", 2): (57_846_212, 10_530),
    ("g g -> t t~", 0): (1_222, 12),
    ("g g -> t t~", 1): (348_550, 781),
    ("g g -> t t~", 2): (27_355_066, 6_089),
    ("g g -> g g g", 0): (12_280, 22),
    ("g g -> g g g", 1): (15_862_774, 6_991),
    ("g g -> g g g", 2): (1_681_821_809, 81_255),
    ("g g -> t t~ g", 0): (9_548, 22),
    ("g g -> t t~ g", 1): (7_522_744, 3_868),
    ("u d~ -> W+ g", 0): (338, 11),
    ("u d~ -> W+ g", 1): (212_592, 386),
    ("u d~ -> W+ g", 2): (8_805_364, 2_342),
    ("e- e+ -> a a", 2): (4_737_545, 2_693),
}


@pytest.mark.parametrize(("process", "loops"), LIMITS)
def test_the_operations_of_a_plan_do_not_grow(process, loops):
    plan = plan_for(bound_of(Amplitude(process)).plans.request(loops))
    operations, instructions = LIMITS[process, loops]
    assert plan.operations <= operations
    assert len(plan.code) <= instructions
