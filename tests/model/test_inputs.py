import json
import math

import numpy as np
import pytest
from helpers import approx

from ol2loop import InputError, Parameters
from ol2loop._model.dirac import GAMMA5, GAMMA_UPPER, METRIC
from ol2loop._model.process import Process


@pytest.mark.parametrize(
    "text", ["e+ e- -> mu+ mu-", "-11 11 > -13 13", "E+ E- → M+ M-", "e+ e-> mu+ mu-", " e+,e--> mu+/mu-\n"]
)
def test_spellings_of_a_process_agree(text):
    assert Process.parse(text) == Process((-11, 11), (-13, 13))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("g g -> x y", "unknown particle 'x'"),
        ("g g -> 82 -82", "unknown particle '82'"),
        ("g g -> -21 g", "unknown particle '-21'"),
        ("u d -> e- e+", "electric charge"),
        ("u u -> d~ e+", "baryon number"),
        ("e- e+ -> Z g", "does not conserve colour"),
        ("e- e+ -> mu- e+", "e lepton number"),
        ("g g g -> g g", "one or two incoming"),
        ("g -> g", "at least three"),
        ("g g g g", "one arrow"),
        ("g g -> t t~ -> g", "one arrow"),
        ([21, 21], "is text"),
        ("g(2) g -> g g", "g has no helicity"),
        ("g g -> H(1)", "H has no helicity"),
    ],
)
def test_a_bad_process_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Process.parse(text)


def test_alpha_follows_from_the_scheme_unless_given():
    w, z = 80.399, 91.1876
    assert Parameters().alpha == approx(math.sqrt(2) * 1.16637e-5 * w**2 * (1 - (w / z) ** 2) / math.pi)
    assert Parameters(ew_scheme="alphaMZ").alpha == 1 / 128
    assert Parameters(ew_scheme="alpha0", alpha=0.5).alpha == 0.5


def test_parameters_are_immutable_values():
    masses = {6: 170.0}
    parameters = Parameters(masses=masses, widths={23: 2.5}, ckm=[[0.8, 0.6j, 0], [0.6j, 0.8, 0], [0, 0, 1]])
    masses[6] = 1.0
    assert (parameters.masses[6], parameters.masses[25]) == (170.0, 125.0)
    with pytest.raises(AttributeError):
        parameters.alpha_s = 0.2
    with pytest.raises(TypeError):
        parameters.masses[6] = 1.0
    restored = Parameters.from_dict(json.loads(json.dumps(parameters.as_dict())))
    assert {restored, eval(repr(parameters))} == {parameters}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"masses": {6: -1}}, "mass of t is negative"),
        ({"widths": {23: math.nan}}, "width of Z must be a finite"),
        ({"masses": {21: 1}}, "g cannot have a mass"),
        ({"masses": {6: 1, -6: 2}}, "given twice"),
        ({"masses": {24: 100}}, "between 0 and the Z mass"),
        ({"masses": [172]}, "by PDG code"),
        ({"widths": {5: 1}}, "width but no mass"),
        ({"masses": {6: 1e200}}, "outside the range"),
        ({"ckm": [[1, 0], [0, 1]]}, "3 rows of 3"),
        ({"ckm": [[1, 0.5, 0], [0, 1, 0], [0, 0, 1]]}, "not unitary"),
        ({"alpha_s": 0}, "alpha_s must be positive"),
        ({"alpha": "1/137"}, "finite real number"),
        ({"ew_scheme": "MSbar"}, "unknown ew_scheme"),
    ],
)
def test_bad_parameters_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Parameters(**arguments)


def test_dirac_matrices_obey_the_clifford_algebra_and_are_imaginary():
    products = np.einsum("mab,nbc->mnac", GAMMA_UPPER, GAMMA_UPPER)
    assert np.array_equal(products + products.swapaxes(0, 1), 2 * np.multiply.outer(METRIC, np.eye(4)))
    assert np.array_equal(GAMMA5 @ GAMMA5, np.eye(4))
    assert not GAMMA_UPPER.real.any()
