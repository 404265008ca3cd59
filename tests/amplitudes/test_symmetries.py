import numpy as np
import plain
import pytest
from helpers import METRIC, WEAK, approx, evaluator_of, lorentz_matrix, point_of
from hypothesis import given
from hypothesis import strategies as st

from ol2loop import Amplitude, Parameters
from ol2loop._amplitudes.amplitude import bound_of

MASSIVE = Parameters(masses={5: 4.7, 13: 0.10566, 15: 1.777})
PROCESSES = [
    "g g -> g g g",
    "g g -> t t~ g",
    "u u -> u u g",
    "a ta- -> ta- a a",
    "u d~ -> W+ a g",
    "a a -> W+ W- H",
    "a Z -> W+ W- Z",
    "a W+ -> t b~ Z",
    "t -> b W+ a",
    "H -> W+ e- ve~ a",
]


@pytest.mark.parametrize(
    "process", [*PROCESSES, "g g -> g g g g", "u g -> u t t~ g", "a W+ -> W+ H H H", "a W+ -> W+ W+ W- Z"]
)
def test_ward_identity(process):
    amplitude = Amplitude(process, MASSIVE)
    points = amplitude.random_points(3, seed=2)
    for leg in (leg for leg, field in enumerate(bound_of(amplitude).process.fields) if field in (21, 22)):
        assert np.all(evaluator_of(amplitude, 0, given_leg=leg).trees(points)[:, 0] < 1e-22 * amplitude.tree(points))


def test_ward_identity_of_eight_gluons():
    amplitude = Amplitude("g g -> g g g g g g")
    points, evaluator = amplitude.random_points(1, seed=2), evaluator_of(amplitude, 0, given_leg=0)
    transverse = evaluator.trees(points, np.array([[0.0, 1, 0, 0]]))
    assert abs(evaluator.trees(points)) < 1e-22 * transverse


@pytest.mark.parametrize("process", PROCESSES)
@given(rapidities=st.tuples(*[st.floats(-1, 1)] * 3), angles=st.tuples(*[st.floats(-3.2, 3.2)] * 3))
def test_lorentz_invariance(process, rapidities, angles):
    amplitude = Amplitude(process, MASSIVE)
    point = point_of(amplitude)
    moved = point @ lorentz_matrix(rapidities, angles).T
    assert amplitude.tree(moved) == approx(amplitude.tree(point), rel=1e-10)


@pytest.mark.parametrize("tilt", [0, 1e-300, 1e-14, 1e-10, 1e-6, np.pi])
@pytest.mark.parametrize("process", ["e- e+ -> mu- mu+", "g g -> t t~", "t t~ -> Z H"])
def test_rotation_invariance_near_the_z_axis(process, tilt):
    amplitude = Amplitude(process, MASSIVE)
    point = point_of(amplitude)
    tilted = point @ lorentz_matrix(angles=(tilt, 0, 0.3)).T
    assert amplitude.tree(tilted) == approx(amplitude.tree(point), rel=1e-12)


def test_boost_invariance_with_a_target_at_rest():
    amplitude = Amplitude("g t -> g t")
    point = point_of(amplitude)
    moved = point @ lorentz_matrix((0, 0, -np.arctanh(point[1, 3] / point[1, 0]))).T
    moved[1] = 172, 0, 0, 0
    assert amplitude.tree(moved) == approx(amplitude.tree(point), rel=1e-11)


@pytest.mark.parametrize("loops", [1, 2])
def test_bose_and_fermi_symmetry_of_integrands(loops):
    amplitude = Amplitude("u u -> u u g", loop_fermions=[1])
    point = point_of(amplitude)
    plain_order, exchanged = (
        plain.checksum_of(amplitude.integrands(p, loops)) for p in (point, point[[1, 0, 3, 2, 4]])
    )
    assert exchanged == approx(plain_order, rel=1e-11)


def test_gluon_scattering_has_its_textbook_value():
    amplitude = Amplitude("g g -> g g", Parameters(alpha_s=1 / (4 * np.pi)))
    p = point_of(amplitude)
    s, t, u = ((k**2) @ METRIC for k in (p[0] + p[1], p[0] - p[2], p[0] - p[3]))
    assert amplitude.tree(p) == approx(9 / 4 * (3 - t * u / s**2 - s * u / t**2 - s * t / u**2), rel=1e-13)


def test_top_decay_has_its_textbook_value():
    amplitude = Amplitude("t -> b W+")
    top, w, fermi = 172.0, 80.399, 1.16637e-5
    expected = np.sqrt(2) * fermi * (top**2 - w**2) * (top**2 + 2 * w**2)
    assert amplitude.tree(point_of(amplitude)) == approx(expected, rel=1e-13)


@pytest.mark.parametrize("loops", [1, 2])
def test_qed_corrections_lose_the_z_as_it_gets_heavy(loops):
    heavy = Parameters(alpha=1 / 128, masses={23: 1e9, 24: 0.9e9})
    with_z, without = (Amplitude("e- e+ -> mu- mu+", heavy, exclude=banned) for banned in ([], WEAK))
    point = point_of(without)
    assert evaluator_of(with_z, loops).plan.diagrams > evaluator_of(without, loops).plan.diagrams
    found, expected = (plain.checksum_of(amplitude.integrands(point, loops)) for amplitude in (with_z, without))
    assert found == approx(expected, rel=1e-9)
