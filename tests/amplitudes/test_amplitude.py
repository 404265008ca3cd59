import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import approx, coefficients, evaluator_of, lorentz_matrix, point_of

import ol2loop
from ol2loop import Amplitude, InputError, Parameters


def test_a_result_does_not_depend_on_earlier_calls():
    used, fresh = Amplitude("g g -> t t~"), Amplitude("g g -> t t~")
    first, second = used.random_points(2, seed=4)
    abandoned = used.integrands(first)
    next(abandoned)
    with pytest.raises(InputError):
        used.tree(first * np.nan)
    Amplitude("g g -> t t~", Parameters(alpha_s=0.3, masses={6: 172.0001})).tree(first)
    assert used.tree(second) == fresh.tree(second)
    assert np.array_equal(coefficients(used.integrands(second)), coefficients(fresh.integrands(second)))


def test_streams_of_different_points_can_be_interleaved():
    amplitude = Amplitude("g g -> g g")
    points = amplitude.random_points(2, seed=5)
    together = zip(*zip(*map(amplitude.integrands, points), strict=True), strict=True)
    for point, terms in zip(points, together, strict=True):
        assert np.array_equal(coefficients(terms), coefficients(amplitude.integrands(point)))


def test_a_result_does_not_depend_on_threads():
    shared = [Amplitude("g g -> t t~", Parameters(masses={6: mass})) for mass in (172.0, 100.0)]
    jobs = [(amplitude, point_of(amplitude, seed)) for seed in range(6) for amplitude in shared]

    def work(job):
        amplitude, point = job
        return np.append(coefficients(amplitude.integrands(point)), amplitude.tree(point))

    with ThreadPoolExecutor(4) as pool:
        for threaded, job in zip(pool.map(work, jobs), jobs, strict=True):
            assert np.array_equal(threaded, work(job))


def test_a_batch_equals_its_single_points():
    amplitude = Amplitude("g g -> t t~ g")
    points = amplitude.random_points(7, seed=6)
    singles = [amplitude.tree(point) for point in points]
    assert all(type(value) is float for value in singles)
    assert amplitude.tree(points).tolist() == singles
    assert amplitude.tree(np.asfortranarray(points)[::-1]).tolist() == singles[::-1]
    assert amplitude.tree(points[:0]).shape == (0,)


def test_terms_stay_valid_and_cannot_spoil_later_ones():
    amplitude = Amplitude("u u~ -> g g")
    point = point_of(amplitude)
    given = point.copy()
    stream = amplitude.integrands(given)
    given[:] = 0
    kept = list(stream)
    expected = coefficients(kept)
    for term in amplitude.integrands(point):
        term.coefficients[:] = term.offsets[:] = 0
        assert not any(array.flags.writeable for array in (term.powers, term.routing, term.masses2))
    assert np.array_equal(coefficients(kept), expected)
    assert np.array_equal(coefficients(amplitude.integrands(point)), expected)


def test_no_two_terms_have_the_same_denominators():
    amplitude = Amplitude("g g -> t t~")
    terms = list(amplitude.integrands(point_of(amplitude), part="all"))
    assert len({(t.routing.tobytes(), t.offsets.tobytes(), t.masses2.tobytes()) for t in terms}) == len(terms)


@pytest.mark.parametrize("process", ["g g -> t t~", "u u~ -> e- e+"])
def test_all_is_the_irreducible_part_and_then_the_reducible_one(process):
    amplitude = Amplitude(process)
    whole, *parts = (
        amplitude.integrands(point_of(amplitude), part=part) for part in ("all", "irreducible", "reducible")
    )
    assert np.array_equal(coefficients(whole), coefficients(term for part in parts for term in part))


def test_streaming_holds_a_small_part_of_the_coefficients():
    amplitude = Amplitude("u u~ -> g g g", loop_fermions=[1], threads=1)
    point, arena = point_of(amplitude), 8 * evaluator_of(amplitude, 2).plan.arena_size
    next(amplitude.integrands(point))  # loads the plan
    tracemalloc.start()
    total = sum(term.coefficients.nbytes for term in amplitude.integrands(point))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - arena < total / 5


def test_couplings_enter_with_their_orders():
    weak, strong = (Amplitude("u u~ -> a g", Parameters(alpha=0.01 * x, alpha_s=0.1 * x * x)) for x in (1, 2))
    point = point_of(weak)
    assert strong.tree(point) == approx(2 * 4 * weak.tree(point), rel=1e-14)
    assert strong.tree(point) > 0
    np.testing.assert_allclose(coefficients(strong.integrands(point)), 2 * 4**3 * coefficients(weak.integrands(point)))


def test_an_amplitude_survives_pickling():
    amplitude = Amplitude("g g -> t t~", Parameters(masses={6: 100.0}))
    point = point_of(amplitude)
    assert amplitude.tree(point) == pickle.loads(pickle.dumps(amplitude)).tree(point)


@pytest.mark.parametrize(
    ("process", "options", "call", "cause"),
    [
        ("g g -> H H", {}, {}, "no Born"),
        ("a a -> a a", {"order_ew": 4}, {}, "no Born"),
        ("u u~ -> d d~", {"exclude": ["g", "a", "Z", "W"]}, {}, "no tree diagram without g"),
        ("g g -> g g", {"order_ew": 1}, {}, "no Born with order_ew=1: its orders are 0"),
        ("g g -> g g", {"order_ew": -1}, {}, "order_ew must be a whole number"),
        ("u u~ -> d d~", {"order_ew": 2}, {}, "electroweak loops"),
        ("e- e+ -> mu- mu+", {"correction": "QCD"}, {}, "no 2-loop QCD diagram"),
        ("g g -> g g", {"correction": "EW"}, {}, "at one loop only"),
        ("g g -> g g", {"correction": "QFT"}, {}, "correction must be"),
        ("g g -> g g", {"loop_fermions": [21]}, {}, "no fermion"),
        ("g g -> g g", {"loop_fermions": 5}, {}, "must be a list"),
        ("g g -> g g", {"exclude": [99]}, {}, "unknown particle 99"),
        ("g g -> g g", {}, {"loops": 3}, "loops must be 1 or 2"),
        ("g g -> g g", {}, {"part": "reducible", "loops": 1}, "no reducible part"),
        ("g g -> g g", {}, {"part": "planar"}, "part must be"),
        ("g g -> g g g g g", {}, {}, "limit for two loops is 6"),
        ("e- e+ -> mu- mu+", {"correction": "QCD"}, {"part": "reducible"}, "no 2-loop QCD diagram"),
        ("g g -> g g g g g g", {}, {"loops": 1}, "limit for one loop is 7"),
        ("g g -> g g g g g g g g", {}, {}, "limit for trees is 9"),
        ("Z -> t t~", {}, {}, "no phase space"),
    ],
)
def test_a_bad_request_is_refused_at_the_call(process, options, call, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        amplitude = Amplitude(process, **options)
        amplitude.integrands(point_of(amplitude), **call)
    assert isinstance(caught.value, ol2loop.Error)


def test_a_point_on_a_pole_is_refused():
    amplitude = Amplitude("u d -> u d")
    forward = np.array([[5, 0, 0, 5], [5, 0, 0, -5]] * 2)
    with pytest.raises(InputError, match=r"point 1 .* pole"):
        amplitude.tree([point_of(amplitude), forward])
    with pytest.raises(InputError, match="pole"):
        list(amplitude.integrands(forward))


@pytest.mark.parametrize("rapidity", [0, 2])
def test_a_pole_is_seen_through_rounding(rapidity):
    frame = lorentz_matrix((0.1 * rapidity, 0, rapidity), (0.3, 0.2, 0)).T
    resonant = Amplitude("e- e+ -> mu- mu+", Parameters(widths={23: 0}))
    forward = np.array([[5, 0, 0, 5], [5, 0, 0, -5]] * 2)
    with pytest.raises(InputError, match="needs a width"):
        resonant.tree(resonant.random_points(1, 91.1876, seed=1)[0] @ frame)
    with pytest.raises(InputError, match="pole"):
        Amplitude("g g -> g g").tree(forward @ frame)
