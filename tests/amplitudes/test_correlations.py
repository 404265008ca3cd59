from itertools import product

import numpy as np
import pytest
from helpers import METRIC, WEAK, approx, point_of, with_soft_leg

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of


@pytest.mark.parametrize("process", ["g g -> g g g", "u u -> u u g", "t -> b W+ g", "u d~ -> t b~ g"])
def test_colour_and_charge_are_conserved(process):
    amplitude = Amplitude(process)
    points = amplitude.random_points(5, seed=1)
    trees, colours = amplitude.tree(points)[:, None], amplitude.colour_correlations(points)
    casimirs = [3 if field == 21 else 4 / 3 if abs(field) <= 6 else 0 for field in bound_of(amplitude).process.fields]
    np.testing.assert_allclose(colours.diagonal(axis1=1, axis2=2), trees * casimirs, rtol=1e-13)
    assert np.abs(colours.sum(axis=2) / trees).max() < 1e-13
    assert np.abs(amplitude.charge_correlations(points).sum(axis=2) / trees).max() < 1e-14


def test_spin_correlations_add_up_to_the_plain_ones():
    amplitude = Amplitude("u g -> u g a")
    point = point_of(amplitude)
    for emitter in (1, 3, 4):
        tensors = amplitude.spin_colour_correlations(point, emitter)
        np.testing.assert_allclose(
            -tensors.diagonal(axis1=1, axis2=2) @ METRIC, amplitude.colour_correlations(point)[emitter]
        )
        assert -amplitude.spin_correlations(point, emitter).diagonal() @ METRIC == approx(amplitude.tree(point))
    with pytest.raises(InputError, match="emitter"):
        amplitude.spin_correlations(point, 0)


@pytest.mark.parametrize("softness", [1e-2, 1e-4, 1e-6, 1e-8, 1e-10])
@pytest.mark.parametrize(
    ("process", "boson"), [("u u~ -> mu- mu+", "a"), ("e- e+ -> t t~", "a"), ("g g -> t t~", "g"), ("u d -> u d", "g")]
)
def test_soft_emission_tends_to_the_eikonal_factor(process, boson, softness):
    parameters = Parameters(alpha=0.01, alpha_s=0.01, masses={13: 0.10566})
    born, real = (Amplitude(text, parameters, exclude=WEAK) for text in (process, f"{process} {boson}"))
    point = point_of(born)
    radiating = with_soft_leg(point, bound_of(born).masses, 1000 * softness, np.array([0.3, -0.8, 0.5]))
    currents = point / (point * METRIC @ radiating[4])[:, None]
    correlations = born.colour_correlations(point) if boson == "g" else born.charge_correlations(point)
    eikonal = -4 * np.pi * 0.01 * np.sum(correlations * (currents * METRIC @ currents.T))
    assert real.tree(radiating) == approx(eikonal, rel=30 * softness)


@pytest.mark.parametrize("process", ["g g -> u u~", "u g -> u g", "u~ u~ -> u~ u~", "e- e+ -> t t~", "u d~ -> W+ a"])
def test_the_plans_sum_over_states_equals_the_sum_of_all_helicities(process):
    amplitude = Amplitude(process)
    point, words = point_of(amplitude), process.split()
    choices = [[word] if word == "->" else [f"{word}({h})" for h in (1, -1, 2)[: 2 + (word == "W+")]] for word in words]
    total = sum(Amplitude(" ".join(legs)).tree(point) for legs in product(*choices))
    assert total == approx(amplitude.tree(point), rel=1e-13)


def test_helicities_add_up_at_one_loop():
    point = point_of(Amplitude("u g -> u Z"))
    whole, *parts = (
        Amplitude(text).virtual(point).finite for text in ("u g -> u Z", "u(1) g -> u Z", "u(-1) g -> u Z")
    )
    assert sum(parts) == approx(whole, rel=1e-11)
    assert abs(parts[1]) > 2 * abs(parts[0])  # the Z prefers left-handed quarks


@pytest.mark.parametrize("helicity", [1, -1, 2])
@pytest.mark.parametrize("z_leg", [2, 4])
@pytest.mark.parametrize("digits", [15, 5])
def test_a_boson_at_rest_has_its_spin_along_z(helicity, z_leg, digits):
    energy, direction = (1000 - 91.1876) / 2, np.array([2, 3, 6]) / 7
    point = np.array(
        [[500, 0, 0, 500], [500, 0, 0, -500], [energy, *energy * direction], [energy, *-energy * direction]]
    )
    point = np.insert(point.round(digits), z_leg, [91.1876, 0, 0, 0], axis=0)
    outgoing = ["u", "u~"]
    outgoing.insert(z_leg - 2, f"Z({helicity})")
    amplitude = Amplitude(f"e- e+ -> {' '.join(outgoing)}")
    creeping = point.copy()
    creeping[z_leg, 3] = 1e-8
    assert amplitude.tree(point) == approx(amplitude.tree(creeping), rel=1e-9)
    creeping[z_leg, 1:] = 1e-8, 0, 0
    assert amplitude.tree(point) != approx(amplitude.tree(creeping), rel=1e-3)


@pytest.mark.parametrize(
    ("process", "code"),
    [("b b~ -> mu- mu+", 13), ("b b~ -> mu- mu+", 5), ("e- e+ -> ta- ta+", 15), ("u u~ -> c c~", 4)],
)
def test_no_flavour_is_mapped_to_a_massless_one(process, code):
    massless, massive = (Amplitude(process, Parameters(masses={code: mass})) for mass in (0, 0.10566))
    first, second = (amplitude.virtual(amplitude.random_points(1, 3.0, seed=1)[0]) for amplitude in (massless, massive))
    assert 1e-5 < abs(second.tree / first.tree - 1) < 0.05
    assert second.finite != approx(first.finite, rel=1e-5)
