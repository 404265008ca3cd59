"""OpenLoops' switches and correlators, each against another way to get the same number."""

from math import log, pi, sqrt

import numpy as np
import pytest
from helpers import METRIC
from numpy.testing import assert_allclose

from ol2loop import Amplitude, Parameters

ALPHA_S = Parameters().alpha_s
K = np.array([0.0, 0.3, -0.7, 0.2])


def assert_close(found, expected, tolerance=1e-10):
    assert np.abs(expected).max() > 0
    assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def test_the_loop_is_the_sum_of_its_parts_and_its_poles_cancel(ol):
    number, point = ol.process("u u~ -> t t~", 11, {"truepoles": 1})
    loop, bare = ol.loop(number, point), ol.loop(number, point, "loopbare")
    (_, ct), (_, r2), (_, iop) = (ol.evaluate(*call, (), shape) for *call, shape in (
        ("loopct", number, point, 3), ("r2", number, point, ()), ("iop", number, point, 3)
    ))  # fmt: skip
    assert_close(bare + ct + [r2, 0, 0], loop)
    _, *poles, total = ol.evaluate("poles", number, point, (), 3, 3, 3, 3)
    assert_close([[row[0] + row[1], row[2]] for row in poles], [bare[1:], ct[1:], iop[1:]])
    assert abs(poles[0][0]) > 1e-3 * abs(loop[0]) > 1e7 * abs(total).max()
    for settings, expected in (
        ({"ct_on": 0}, bare + np.array([r2, 0, 0])),
        ({"r2_on": 0}, bare),
        ({"ct_on": 1, "r2_on": 1, "ir_on": 0}, [loop[0], 0, 0]),
        ({"iop_on": 1}, [loop[0] + iop[0], 0, 0]),
        ({"ir_on": 1, "truepoles": 0, "ct_on": 0}, [bare[0] + r2, *-iop[1:]]),
        ({"ct_on": 1, "polenorm": 1}, loop - [pi**2 / 6 * loop[2], 0, 0]),
        ({"polenorm": 0, "pole_uv": 5, "pole_ir1": 2, "pole_ir2": 3}, [loop @ [1, 2, 3], *loop[1:]]),
    ):
        ol.set(settings)
        assert_close(ol.loop(number, point), expected)


def test_loop_plus_dipoles_depends_on_muren_by_the_beta_function_and_on_nothing_else(ol):
    number, point = ol.process("g g -> t t~", 11, {"iop_on": 1})
    tree, before = ol.evaluate("loop", number, point, (), 3, ())[:2]
    ol.set({"mureg": 17, "fact_uv": 3, "fact_ir": 0.4, "polenorm": 1, "pole_ir1": 2, "pole_ir2": 5, "pole_uv": 7})
    assert_close(ol.loop(number, point), before)
    ol.set({"muren": 400})
    running = 2 * tree * ALPHA_S / (4 * pi) * (11 - 10 / 3) * log(16)
    assert_close(ol.loop(number, point)[0], before[0] + running)
    ol.set({"minnf_alphasrun": 6})
    assert_close(ol.loop(number, point)[0], before[0] + running - 2 * tree * ALPHA_S / (6 * pi) * log((400 / 172) ** 2))


def test_a_light_quark_that_is_not_decoupled_runs_like_a_massless_one(ol):
    number, point = ol.process("u u~ -> d d~", 11, {"mu": 300})
    massless = ol.loop(number, point)
    ol.set({"mb": 0.01, "minnf_alphasrun": 5})
    assert_close(ol.loop(number, point), massless, 1e-7)


def test_the_regularisation_scale_moves_the_series_as_mu_to_the_epsilon(ol):
    number, point = ol.process("u u~ -> e- e+", 11)
    finite, single, double = ol.loop(number, point)
    ol.set({"mureg": 600, "fact_ir": 2})
    assert_close(
        ol.loop(number, point), [finite + log(9) * (single + double * log(3)), single + double * log(9), double]
    )


@pytest.mark.parametrize("process", ["g u -> Z u", "u u~ -> t t~", "g g -> u u~"])
def test_correlators_of_tree_times_loop_add_up_to_the_loop_and_conserve_colour(ol, process):
    number, point = ol.process(process, 11, {"muren": 50, "polenorm": 1})
    _, loop, matrix, _ = ol.evaluate("loopccmatrix", number, point, (), 3, (4, 4), ())
    casimirs = [{"g": 3, "Z": 0}.get(name, 4 / 3) for name in process.replace("->", "").split()]
    assert_close(np.diag(matrix), np.multiply(casimirs, loop[0]))
    assert abs(matrix.sum(axis=1)).max() < 1e-10 * abs(loop[0])
    assert_close(ol.evaluate("loopcc", number, point, (), 3, 6, ())[2], matrix[np.tril_indices(4, -1)])
    if process.startswith("g"):
        tensor = ol.evaluate("loopscpowheg", number, point, (), 3, (4, 4), given=[1])[2]
        assert_close(-np.diag(tensor) @ METRIC, loop[0])
        axes = [ol.evaluate("loopsc", number, point, 4, given=[1, k])[0] for k in np.eye(4)[1:3]]
        assert_close(sum(axes), matrix[0])


def test_the_double_pole_has_the_correlators_of_the_tree(ol):
    number, point = ol.process("u g -> u g", 11)
    before = ol.evaluate("loopsc", number, point, 4, given=[4, K])[0]
    ol.set({"pole_ir2": 1})
    double_pole = ol.evaluate("loopsc", number, point, 4, given=[4, K])[0] - before
    assert_close(double_pole, -ALPHA_S / (2 * pi) * (6 + 8 / 3) * ol.evaluate("sc", number, point, 4, given=[4, K])[0])


def test_a_scalar_takes_gluons_of_parallel_polarisation(ol):
    number, point = ol.process("g g -> H g", 12)
    amplitude = Amplitude("g g -> H g")
    squared, iop, _ = ol.evaluate("iop2", number, point, (), 3, ())
    assert_close(squared, amplitude.loop_squared(point[:, :4]).finite)
    assert_close(iop[2], ALPHA_S / (2 * pi) * 9 * squared)
    _, matrix, _ = ol.evaluate("ccmatrix2", number, point, (), (4, 4), ())
    assert_close(matrix, squared * np.outer([1, 1, 0, 1], [1, 1, 0, 1]) * (4.5 * np.eye(4) - 1.5))
    _, tensor = ol.evaluate("scpowheg2", number, point, (), (4, 4), given=[4])
    assert_close(-np.diag(tensor) @ METRIC, squared)
    along = (METRIC * K) @ tensor @ (METRIC * K) / -(K**2 @ METRIC)
    assert_close(ol.evaluate("sc2", number, point, 4, given=[4, K])[0], along * matrix[3] / squared)
    number, point = ol.process("g g -> H", 12)
    squared, tensor = ol.evaluate("scpowheg2", number, point, (), (4, 4), given=[1])
    assert_close(tensor, squared / 2 * np.diag([0, 1, 1, 0]))


@pytest.mark.parametrize(("process", "gluon"), [("g g -> H g", 3), ("u g -> u H", 1)])
def test_python_has_the_same_correlations_and_dipoles_of_a_loop_induced_process(ol, process, gluon):
    number, point = ol.process(process, 12, {"mu": 50})
    amplitude, p = Amplitude(process), point[:, :4]
    assert_close(list(vars(amplitude.i_operator(p, mu=50)).values()), ol.evaluate("iop2", number, point, (), 3, ())[1])
    assert_close(amplitude.colour_correlations(p), ol.evaluate("ccmatrix2", number, point, (), (4, 4), ())[1])
    if "u" in process:
        assert_close(amplitude.charge_correlations(p), ol.evaluate("ccewmatrix2", number, point, (), (4, 4))[1])
    tensor = ol.evaluate("scpowheg2", number, point, (), (4, 4), given=[gluon + 1])[1]
    assert_close(amplitude.spin_correlations(p, gluon), tensor)
    along = amplitude.spin_colour_correlations(p, gluon) @ (METRIC * K) @ (METRIC * K) / -(K**2 @ METRIC)
    assert_close(along, ol.evaluate("sc2", number, point, 4, given=[gluon + 1, K])[0])


def spin_colour_tensors(process, point, left, right):
    """[μ, ν, j] for the incoming gluon 1 along +z, from the amplitudes with so many loops, for three coloured legs."""
    amplitude = Amplitude(process)
    left, right = (amplitude.amplitudes(point[:, :4], loops) for loops in (left, right))
    vectors = np.array([[0, -1, -1j, 0], [0, 1, -1j, 0]]) / sqrt(2)
    currents = [np.einsum("am,ahc->mhc", vectors.conj(), each.values.reshape(2, -1, 1)) for each in (left, right)]
    tensor = np.einsum("mhc,cd,nhd->mn", currents[0].conj(), left.colour_matrix, currents[1]).real
    return np.multiply.outer(tensor + tensor.T, [3, -1.5, 0, -1.5]) / 2


def test_spin_tensors_of_loops_are_those_of_their_amplitudes(ol):
    number, point = ol.process("g u -> H u", 12)
    expected = spin_colour_tensors("g u -> H u", point, 1, 1)
    squared, tensors = ol.evaluate("sctensor2", number, point, (), (4, 4, 4), given=[1])
    assert_close(tensors, expected)
    assert_close(squared, np.trace(expected[..., 0]) / 3)
    assert_close(ol.evaluate("stensor2", number, point, (), (4, 4), given=[1])[1], expected[..., 0] / 3)
    number, point = ol.process("g u -> Z u", 11)
    expected = 2 * spin_colour_tensors("g u -> Z u", point, 0, 1)
    tree, loop, tensors = ol.evaluate("loopsctensor", number, point, (), 3, (4, 4, 4), given=[1])
    assert_close(tensors, expected)
    assert_close([tree, *loop], np.hstack(ol.evaluate("loop", number, point, (), 3, ())[:2]))
    assert_close(ol.evaluate("loopstensor", number, point, (), 3, (4, 4), given=[1])[2], expected[..., 0] / 3)


def flipped(ol, number, point, *legs):
    ol.evaluate_schsf(number, point, tree := np.zeros(()), *legs, result := np.zeros(()))
    return tree, result


def test_two_gluons_flip_their_helicities_only_by_the_mass_of_the_quarks(ol):
    """The two amplitudes with equal quark helicities are proportional to 1 ± β, and trade places under parity."""
    number, point = ol.process("g g -> t t~", 1)
    beta2, equal = 1 - (172 / 500) ** 2, Amplitude("g(1) g(1) -> t t~").tree(point[:, :4])
    expected = Amplitude("g g -> t t~").tree(point[:, :4]), -2 * equal * (1 - beta2) / (1 + beta2)
    assert_close(flipped(ol, number, point, 1, 2), expected, 1e-13)


@pytest.mark.parametrize("legs", [(5, 2), (4, 5)])
def test_flipped_helicities_have_the_phases_of_openloops(ol, legs):
    number, point = ol.process("u g -> u a g", 1)
    resolved = Amplitude("u g -> u a g").amplitudes(point[:, :4])
    legs = np.array(legs) - 1
    plus, minus = (resolved.values[(resolved.helicities[:, legs] == sign).all(axis=1)] for sign in (1, -1))
    phase = np.exp(2j * np.arctan2(point[legs, 2], point[legs, 1]) @ np.where(legs < 2, -1, 1))
    expected = 2 * (phase * np.sum(minus.conj() @ resolved.colour_matrix * plus)).real
    assert_close(flipped(ol, number, point, *(legs + 1).tolist())[1], expected)


@pytest.mark.parametrize(("legs", "cause"), [((1, 1), "different"), ((0, 2), "1 to 4"), ((2, 3), "leg 3 is none")])
def test_only_two_vectors_can_be_flipped(ol, capfd, legs, cause):
    assert np.isnan(flipped(ol, *ol.process("g g -> t t~", 1), *legs)).all()
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line


def test_full_has_the_square_of_a_loop_with_poles(ol):
    number, point = ol.process("u u~ -> a a", 12, {"order_ew": 2})
    amplitude = Amplitude("u u~ -> a a")
    tree, loop, _, squared, _, _ = ol.evaluate("full", number, point, (), 3, 3, 5, 5, ())
    virtual, expected = amplitude.virtual(point[:, :4]), amplitude.loop_squared(point[:, :4])
    assert_close([tree, *loop], [virtual.tree, virtual.finite, virtual.ir1, virtual.ir2])
    assert_close(squared, [expected.finite, expected.ir1, expected.ir2, expected.ir3, expected.ir4])
    assert ol.library_content(number) == 7


@pytest.mark.parametrize(
    ("process", "amptype", "colour_sums", "averaging", "rows"),
    [
        ("g g -> u u~", 1, [[16 / 3, -2 / 3], [-2 / 3, 16 / 3]], 256, 4),
        ("u u~ -> u u~", 1, [[9, 3], [3, 9]], 36, 6),
        ("e- e+ -> mu- mu+", 1, [[1]], 4, 4),
        ("g g -> H H", 12, [[2]], 512, 4),
    ],
)
def test_colour_vectors_square_to_the_matrix_element(ol, process, amptype, colour_sums, averaging, rows):
    number, point = ol.process(process, amptype)
    kind, accuracy = ("tree", []) if amptype == 1 else ("loop", [None])
    colours, _, helicities = ol.integers(f"{kind}_colbasis_dim", number, (), (), ())
    vectors, count, squares = np.zeros((helicities, colours), complex), np.zeros((), np.int32), np.zeros(colours)
    getattr(ol, f"evaluate_{kind}_colvect")(number, point, vectors, count, *accuracy)
    getattr(ol, f"evaluate_{kind}_colvect2")(number, point, squares, *accuracy)
    expected = ol.evaluate("tree" if amptype == 1 else "loop2", number, point, (), ())[0]
    assert_close(np.sum(vectors.conj() @ colour_sums * vectors).real / averaging, expected)
    assert_close(squares, np.sum(abs(vectors) ** 2, axis=0))
    assert count == rows == vectors[:count].any(axis=1).sum()


def test_colour_bases_list_traces_and_strings(ol):
    number, _ = ol.process("g g -> g g", 1)
    basis, _ = ol.integers("tree_colbasis", number, (6, 5), (6, 6))
    assert basis[[0, -1]].tolist() == [[1, 2, 3, 4, 0], [1, 4, 3, 2, 0]]
    number, _ = ol.process("u d -> u d", 1)
    assert ol.integers("tree_colbasis", number, (2, 5), (2, 2))[0].tolist() == [[3, 1, 0, 4, 2], [3, 2, 0, 4, 1]]


def test_the_colour_flows_of_a_loop_join_the_neighbours_in_its_traces(ol):
    number, _ = ol.process("g g -> H g", 12)
    assert ol.integers("loop_colbasis", number, (2, 3), (2, 2))[0].tolist() == [[1, 2, 4], [1, 4, 2]]
    flows = [[[4, 1], [1, 2], [0, 0], [2, 4]], [[2, 1], [4, 2], [0, 0], [1, 4]]]
    assert ol.integers("loop_colourflow", number, (2, 4, 2))[0].tolist() == flows


def test_photons_charges_and_legs_without_spin_correlations(ol):
    number, point = ol.process("u u~ -> a g", 1)
    amplitude, k = Amplitude("u u~ -> a g"), METRIC * K
    assert_close(ol.evaluate("ccewmatrix", number, point, (), (4, 4))[1], amplitude.charge_correlations(point[:, :4]))
    expected = k @ amplitude.spin_correlations(point[:, :4], 2) @ k / -(K**2 @ METRIC)
    assert_close(ol.evaluate("sc", number, point, 4, given=[3, K])[0], [expected] * 4)
    assert not ol.evaluate("sc", number, point, 4, given=[1, K])[0].any()
    tensors = ol.evaluate("sctensor", number, point, (), (4, 4, 4), given=[4])[1]
    assert_close(tensors.transpose(2, 0, 1), amplitude.spin_colour_correlations(point[:, :4], 3))


def test_special_photons_and_the_symmetry_factor_rescale(ol):
    plain, point = ol.process("u u~ -> a a", 1)

    def ratio(process):
        return (
            ol.evaluate("tree", ol.register_process(process, 1), point, ())[0]
            / ol.evaluate("tree", plain, point, ())[0]
        )

    gmu, zero = ol.get("alpha"), ol.get("alpha_qed_0")
    assert_close([ratio("2 -2 -> 2002 2002"), ratio("u u~ > aon aoff")], [(zero / gmu) ** 2, zero / gmu])
    ol.set({"ew_scheme": 0})
    assert_close([ratio("u u~ -> aon a"), ratio("2 -2 -> -2002 22")], [1, gmu / zero])
    (before,) = ol.evaluate("tree", plain, point, ())
    ol.set({"out_symmetry": 0})
    assert_close(ol.evaluate("tree", plain, point, ())[0], 2 * before)


@pytest.mark.parametrize("scheme", [0, 1, 2])
def test_the_width_of_the_z_enters_couplings_only_in_the_complex_mass_scheme(ol, scheme):
    number, point = ol.process("ve ve~ -> vm vm~", 1, {"use_cms": scheme, "width(23)": 2.5, "width(24)": 2.1})
    w2, z2 = complex(80.399**2, -80.399 * 2.1), complex(91.1876**2, -91.1876 * 2.5)
    cosine2, real_alpha = w2 / z2 if scheme else w2.real / z2.real, Parameters().alpha
    alpha = sqrt(2) * 1.16637e-5 * abs(w2 * (1 - cosine2)) / pi if scheme == 1 else real_alpha
    u = 2 * point[0, :4] @ (METRIC * point[3, :4])
    expected = abs(4 * pi * alpha / (4 * cosine2 * (1 - cosine2)) / (1e6 - z2)) ** 2 * u**2
    assert_close(ol.evaluate("tree", number, point, ())[0], expected)


def test_the_higgs_decay_follows_the_yukawa_mass_alone(ol):
    number, point = ol.process("H -> b b~", 11, {"yuk(5)": 3.0, "mu": 125, "truepoles": 1})
    tree, loop, _ = ol.evaluate("loop", number, point, (), 3, ())
    assert_close(tree, 3 * 2 * 125**2 * 3.0**2 * sqrt(2) * 1.16637e-5)
    # The scalar form factor with an MS-bar coupling, and the change from that to an on-shell one.
    expected = [pi**2 - 2 - (4 + 3 * log(125**2 / 9)), -3, -2]
    assert_close(loop, np.multiply(expected, tree * ALPHA_S / (2 * pi) * 4 / 3))
    ol.set({"mass(5)": 4.0})
    assert ol.get("yuk(5)") == 4


@pytest.mark.parametrize("name", ["muy(5)", "lambday(5)", "b_lambday"])
def test_a_yukawa_mass_with_a_scale_is_ms_bar(ol, name):
    number, point = ol.process("5 -5 -> 25", 11, {"yuk(5)": 4.75, name: 125, "mu": 125})
    tree, loop, _ = ol.evaluate("loop", number, point, (), 3, ())
    assert_close(loop[0], (pi**2 - 2) * tree * ALPHA_S / (2 * pi) * 4 / 3)


@pytest.mark.parametrize(
    ("process", "code", "settings"), [("u u~ -> t t~ H", 6, {}), ("c g -> c H", 4, {"yuk(4)": 0.7, "mu": 60})]
)
def test_the_scale_of_a_yukawa_mass_adds_a_multiple_of_the_born(ol, process, code, settings):
    number, point = ol.process(process, 11, settings)
    tree, before, _ = ol.evaluate("loop", number, point, (), 3, ())
    ol.set({f"muy({code})": 300})
    growth = 2 * tree * ALPHA_S / (4 * pi) * 4 / 3 * (4 + 6 * log(300 / ol.get(f"yuk({code})")))
    assert_close(ol.loop(number, point) - before, [growth, 0, 0], 1e-8)


def test_the_scale_of_a_mass_is_that_of_its_yukawa_mass_unless_that_is_free(ol):
    number, point = ol.process("b b~ -> W+ W-", 11, {"lambdam(6)": 160})
    running = Amplitude("b b~ -> W+ W-", Parameters(mass_scales={6: 160}, widths={23: 0}))
    assert_close(ol.loop(number, point)[0], running.virtual(point[:, :4]).finite)
    ol.set({"freeyuk_on": 1, "t_lambdam": 0})
    assert [ol.get("lambdam(6)"), ol.get("lambday(6)")] == [0, 160]


@pytest.mark.parametrize(
    ("processes", "code", "settings"),
    [
        (["g g -> t t~", "u u~ -> t t~"], 6, {}),
        (["u u~ -> Z aon", "u g -> Z u"], 23, {"width(24)": 2.1}),
        (["u d~ -> W+ a"], 24, {"order_qcd": 0}),
        (["u d~ -> W+ aoff"], 24, {"ew_scheme": 0}),
    ],
)
def test_the_width_of_a_leg_is_dropped_even_from_alpha_and_that_is_said_once(ol, capfd, processes, code, settings):
    registered = [ol.process(process, 11, settings) for process in processes]
    expected = [ol.loop(*each) for each in registered]
    for width in (1.4, 2.5):
        ol.set({f"width({code})": width})
        for each, loop in zip(registered, expected, strict=True):
            assert_close(ol.loop(*each), loop)
    (line,) = capfd.readouterr().err.splitlines()
    assert "the width of" in line
    assert ol.get(f"width({code})") == 2.5


def test_a_point_on_the_peak_of_a_leg_fails(ol, capfd):
    number, point = ol.process("u u~ -> Z e- e+", 1)
    amplitude = Amplitude("u u~ -> Z Z")
    point[:3, :4], pair = np.split(amplitude.random_points(1, seed=1)[0], [3])
    direction = np.array([1, 0, 0, 1.0])
    point[3, :4] = direction * 91.1876**2 / (2 * pair[0] @ (METRIC * direction))
    point[4, :4] = pair[0] - point[3, :4]
    ol.set({"width(23)": 2.5})
    assert (np.isnan(ol.evaluate("tree", number, point, ())[0]), ol.get_error()) == (True, 1)
    assert "peak" in capfd.readouterr().err


def test_hosts_keep_the_masses_and_widths_of_openloops(ol):
    number, _ = ol.process("e- e+ -> mu- mu+", 1)
    ol.phase_space_point(number, 91.0, point := np.zeros((4, 5)))
    stable = Amplitude("e- e+ -> mu- mu+", Parameters(widths={23: 0}))
    assert_close(ol.evaluate("tree", number, point, ())[0], stable.tree(point[:, :4]))
    assert [ol.register_process(process, 1) for process in ("H -> b b~", "mu- -> e- ve~ vm")] == [-1, -1]


@pytest.mark.parametrize("process", ["a a -> a a", "H -> Z a"])
def test_a_squared_loop_without_colour_has_all_charged_particles(ol, process):
    number, point = ol.process(process, 12)
    expected = Amplitude(process, correction="EW").loop_squared(point[:, :4]).finite
    assert_close(ol.evaluate("loop2", number, point, (), ())[0], expected)


def test_with_real_couplings_the_poles_of_qcd_cancel_beside_a_top_width(ol):
    number, point = ol.process("b g -> W+ W- b", 11, {"use_cms": 0, "width(6)": 1.5, "truepoles": 1})
    _, iop = ol.evaluate("iop", number, point, (), 3)
    assert_close(ol.loop(number, point)[1:], -iop[1:])


@pytest.mark.parametrize(("process", "amptype"), [("g g -> H a", 12), ("g(1) g(-1) -> g(1) g(1)", 11)])
def test_an_amplitude_that_vanishes_everywhere_is_zero(ol, process, amptype):
    number, point = ol.process(process, amptype)
    value = ol.loop(number, point)[0] if amptype == 11 else ol.evaluate("loop2", number, point, (), ())[0]
    assert (value, ol.get_error()) == (0, 0)
