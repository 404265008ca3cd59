"""The symbols of couplings, as the keys that plans are built and cached with."""

import json
from fractions import Fraction

import pytest
from helpers import approx

from ol2loop import Parameters
from ol2loop._base.arithmetic import context
from ol2loop._model.couplings import COSINE, ONE, SINE, SQRT2, Mass, QuarkMixing, coupling_value
from ol2loop._model.keys import key_as_json, key_from_json
from ol2loop._renormalisation.constants import Counterterm, DeltaMass2, DeltaZ, RelativeShift, WeakRationalTerm
from ol2loop._renormalisation.msbar_table import Pole


def test_equal_products_are_equal_keys():
    assert {Mass(6) * SINE * Mass(5) / SINE**2, Mass(5) / SINE * Mass(6)} == {Mass(5) * Mass(6) / SINE}
    assert SINE / SINE == SQRT2**0 == ONE


def test_keys_of_different_kinds_differ_even_if_their_fields_agree():
    assert len({SINE, COSINE, Mass(1), Pole(1), DeltaZ(1), DeltaMass2(1)}) == 6


def test_a_coupling_has_the_product_of_the_values_of_its_symbols():
    parameters = Parameters(masses={24: 60.0, 23: 100.0}, ckm=[[1j, 0, 0], [0, 1, 0], [0, 0, 1]])
    coupling = QuarkMixing(1, 1, is_conjugate=True) * Mass(24) * SQRT2**2 * COSINE / SINE**3
    value = complex(coupling_value(coupling, parameters, context(64)))
    assert value == approx(-1j * 60 * 2 * 0.6 / 0.8**3, rel=1e-15)


def test_a_coupling_survives_a_trip_through_json():
    constants = {DeltaZ(6): Fraction(1, 2), RelativeShift(SINE): -1, WeakRationalTerm((-6, 6, 23), 1, 2): 1}
    coupling = Counterterm.of("EW", constants) * QuarkMixing(1, 2) * Pole(0) / Mass(24)
    assert json.loads(json.dumps(coupling, default=key_as_json), object_hook=key_from_json) == coupling


def test_json_can_build_nothing_but_keys():
    with pytest.raises(KeyError):
        json.loads('{"class": "Parameters", "fields": []}', object_hook=key_from_json)
