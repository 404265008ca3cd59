import json
from pathlib import Path

import numpy as np
import pytest

from ol2loop import Amplitude, InputError, read_coefficients


def test_counterterms_come_back_from_the_file_and_the_json_as_they_were(run):
    status, out, _ = run('two-loop "u u~ -> t t~" --counterterms --points 2 --output both.h5 --json')
    amplitude, printed = Amplitude("u u~ -> t t~"), json.loads(out.splitlines()[1])["counterterms"]
    with read_coefficients("both.h5") as file:
        assert (status, file.part, file.has_counterterms, file.format_version) == (0, "all", True, 1)
        found, expected = file.counterterms(1), amplitude.counterterms(file.points[1])
        assert found == expected
        assert (printed["ct02"]["-2"], printed["caveat"]) == (expected.ct02[-2], expected.caveat)
        for stored, term in zip(found.ct11, expected.ct11, strict=True):
            for name in (each for each in term.__slots__ if not each.startswith("_")):
                np.testing.assert_array_equal(getattr(stored, name), getattr(term, name))


def test_the_summary_states_the_scheme_and_the_infrared_limit(run):
    status, out, _ = run('two-loop "Z -> u u~" --counterterms')
    assert status == 0
    assert all(word in out for word in ("ct011 =", "MS-bar", "infrared"))


def test_a_file_without_counterterms_says_how_to_get_them(run):
    run('two-loop "Z -> u u~" --output bare.h5')
    with read_coefficients("bare.h5") as file, pytest.raises(InputError, match="--counterterms"):
        file.counterterms(0)


@pytest.mark.parametrize(("line", "cause"), [('"Z -> u u~" --part reducible', "--part"), ('"u u~ -> Z g"', "g g g Z")])
def test_a_refusal_leaves_no_file(run, line, cause):
    status, out, error = run(f"two-loop {line} --counterterms --output none.h5")
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert cause in error
