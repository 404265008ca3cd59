"""The planner and the kernels must lay the same fields over a row of integers."""

import re
from pathlib import Path

import numpy as np

import ol2loop
from ol2loop._plan.program.program import CLASS_OF, INSTRUCTION_WIDTH, encoded
from ol2loop._plan.program.reading import instructions

KERNELS = Path(ol2loop.__file__).parent / "_kernels" / "recursion"


def test_the_structs_of_the_kernels_have_the_fields_of_the_instructions():
    source = "\n".join(path.read_text(encoding="utf-8") for path in KERNELS.glob("*.pxi"))
    bodies = dict(re.findall(r"^cdef struct (\w+):.*\n((?: .*\n)+)", source, re.MULTILINE))
    with_struct = [kind for kind in CLASS_OF.values() if kind.__name__ in bodies]
    assert {kind.__name__ for kind in with_struct} >= {
        "Multiply",
        "Weigh",
        "Advance",
        "Lower",
        "Expand",
        "Sums",
        "Total",
        "Transpose",
    }
    for kind in with_struct:
        words = re.findall(r"\w+", re.sub("#.*", "", bodies[kind.__name__]))
        assert tuple(word for word in words if word != "int") == kind._fields


def test_each_operation_has_the_class_of_its_name():
    assert all(kind.__name__.upper().startswith(op.name) for op, kind in CLASS_OF.items())


def test_instructions_are_read_back_as_they_were_written():
    written = [kind._make(range(1, len(kind._fields) + 1)) for kind in CLASS_OF.values()]
    code = np.array([encoded(instruction) for instruction in written], np.int32)
    assert code.shape == (len(written), INSTRUCTION_WIDTH)
    assert [(type(each), each) for each in instructions(code)] == [(type(each), each) for each in written]
