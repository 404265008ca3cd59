"""A guard of speed that needs no clock. When a change lowers a count, lower its limit."""

import pytest

from ol2loop import Amplitude
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._plan.cache import plan_for

LIMITS = {  # by process and loops: multiply-adds, and instructions
    ("g g -> g g", 0): (1_478, 13),
    ("g g -> g g", 1): (259_146, 1_402),
    ("g g -> g g", 2): (44_901_394, 11_687),
    ("g g -> t t~", 0): (1_222, 12),
    ("g g -> t t~", 1): (130_806, 725),
    ("g g -> t t~", 2): (25_615_346, 6_506),
    ("g g -> g g g", 0): (12_280, 22),
    ("g g -> g g g", 1): (4_540_474, 7_129),
    ("g g -> g g g", 2): (1_308_842_861, 97_702),
    ("g g -> t t~ g", 0): (9_548, 22),
    ("g g -> t t~ g", 1): (2_666_860, 3_729),
    ("u d~ -> W+ g", 0): (338, 11),
    ("u d~ -> W+ g", 1): (62_546, 352),
    ("u d~ -> W+ g", 2): (7_939_068, 2_482),
    ("e- e+ -> a a", 2): (4_384_093, 2_836),
}


@pytest.mark.parametrize(("process", "loops"), LIMITS)
def test_the_operations_of_a_plan_do_not_grow(process, loops):
    plan = plan_for(bound_of(Amplitude(process)).plans.request(loops))
    operations, instructions = LIMITS[process, loops]
    assert plan.operations <= operations
    assert len(plan.code) <= instructions
