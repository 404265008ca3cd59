import json
import pickle
from itertools import combinations_with_replacement

import numpy as np
import pytest
from helpers import METRIC, WEAK, approx, point_of

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of

LIGHT = {"loop_fermions": [1, 2], "exclude": WEAK}
CASES = [
    ("g g -> g g", {}, LIGHT),
    ("g g -> t t~", {}, {}),
    ("t -> b W+", {}, {}),
    ("W+ -> e+ ve", {"masses": {11: 5}}, {"loop_fermions": [11]}),
    ("e- e+ -> mu- mu+", {"masses": {13: 20}, "widths": {23: 2.5}}, {"loop_fermions": [11, 13]}),
    ("d d~ -> u u~ g", {}, LIGHT),
]
each_case = pytest.mark.parametrize(("process", "parameters", "options"), CASES, ids=[case[0] for case in CASES])


def summands(term, q):
    denominators = (term.routing @ q + term.offsets) ** 2 @ METRIC - term.masses2
    return term.coefficients * np.prod(q.ravel() ** term.powers, axis=1) / denominators.prod()


def assert_mapped_terms_equal_the_originals(amplitude, loops):
    point, families = point_of(amplitude), amplitude.families(loops, "all")
    inflow, generator = point * np.array(bound_of(amplitude).process.inflow)[:, None], np.random.default_rng(1)
    masses2 = {0: 0} | {
        c: m * (m - 1j * amplitude.parameters.widths[c]) for c, m in amplitude.parameters.masses.items()
    }
    originals = dict(enumerate(amplitude.integrands(point, loops, "all")))
    for mapped in families.integrands(point):
        original = originals.pop(mapped.origin)
        k, family = 500 * generator.normal(size=(loops, 4)), mapped.family
        expected, found = summands(original, mapped.matrix @ k + mapped.shift), summands(mapped, k)
        assert abs(found.sum() - expected.sum()) <= 1e-10 * max(np.abs(found).sum(), np.abs(expected).sum())
        assert round(abs(np.linalg.det(mapped.matrix))) == 1
        momenta = family.routing @ k + family.legs @ inflow[list(mapped.crossing)]
        listed = np.prod((momenta**2 @ METRIC - [masses2[code] for code in family.masses]) ** mapped.indices)
        assert listed == approx(np.prod((mapped.routing @ k + mapped.offsets) ** 2 @ METRIC - mapped.masses2))
        ranks = np.unique(mapped.powers.reshape(len(mapped.powers), loops, 4).sum(axis=2), axis=0)
        assert (ranks[:, None] <= family.integrals[mapped.indices]).all(axis=2).any(axis=1).all()
        assert mapped.crossing in family.crossings and family in families
    assert not originals


@each_case
@pytest.mark.parametrize("loops", [1, 2])
def test_mapped_terms_equal_the_originals_at_random_loop_momenta(process, parameters, options, loops):
    assert_mapped_terms_equal_the_originals(Amplitude(process, Parameters(**parameters), **options), loops)


@pytest.mark.long
@pytest.mark.parametrize("process", ["g g -> g g g", "g g -> t t~ g", "u u~ -> d d~ s s~", "u u~ -> e- e+ g g"])
def test_mapped_terms_of_large_processes_equal_the_originals(process):
    assert_mapped_terms_equal_the_originals(Amplitude(process), 2)


@each_case
def test_a_family_spans_all_scalar_products(process, parameters, options):
    amplitude = Amplitude(process, Parameters(**parameters), **options)
    for family in amplitude.families(part="all"):
        routing, legs = np.array(family.routing), np.array(family.legs)
        quadratic = [routing[:, i] * routing[:, j] for i, j in combinations_with_replacement(range(2), 2)]
        linear = [
            routing[:, loop] * (legs[:, leg] - legs[:, -1]) for loop in range(2) for leg in range(legs.shape[1] - 1)
        ]
        assert np.linalg.matrix_rank([*quadratic, *linear]) == len(routing) == {3: 7, 4: 9, 5: 11}[legs.shape[1]]
        assert all(
            np.array_equal(np.take(bound_of(amplitude).masses, each), bound_of(amplitude).masses)
            for each in family.crossings
        )


def test_massless_gluon_scattering_has_one_planar_and_one_non_planar_family():
    for part in ("irreducible", "all"):
        families = Amplitude("g g -> g g", **LIGHT).families(part=part)
        assert [(each.name, each.is_planar, len(each.crossings)) for each in families] == [
            ("P1", True, 3),
            ("N1", False, 6),
        ]


def test_five_massless_legs_add_one_non_planar_family():
    assert [family.name for family in Amplitude("d d~ -> u u~ g", **LIGHT).families()] == ["P1", "N1", "N2"]


def test_saved_families_are_exact_and_independent_of_the_parameters(tmp_path):
    for name, mass in (("first", 172), ("second", 90)):
        families = Amplitude("u u~ -> t t~", Parameters(masses={6: mass})).families(part="all")
        families.save(tmp_path / name)
    assert (tmp_path / "first").read_text() == (tmp_path / "second").read_text()
    saved = json.loads((tmp_path / "first").read_text(), parse_float=pytest.fail)
    assert saved["format_version"] == 1
    assert [each["propagators"] for each in saved["families"]] == [list(family.propagators) for family in families]
    point = point_of(Amplitude("u u~ -> t t~", Parameters(masses={6: 90})))
    terms = sorted(families.integrands(point), key=lambda term: term.origin)
    assert [(each["family"], each["indices"]) for each in saved["terms"]] == [
        (t.family.name, list(t.indices)) for t in terms
    ]
    with pytest.raises(InputError, match="folder does not exist"):
        families.save(tmp_path / "missing" / "families.json")


def test_a_mapped_term_can_be_sent_to_another_process():
    amplitude = Amplitude("Z -> u u~")
    term = next(amplitude.families().integrands(point_of(amplitude)))
    copy = pickle.loads(pickle.dumps(term))
    assert (copy.indices, copy.family.integrals) == (term.indices, term.family.integrals)


def test_a_part_without_terms_has_no_families():
    assert not Amplitude("u u~ -> e- e+").families(part="reducible")
