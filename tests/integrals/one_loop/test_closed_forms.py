"""The closed forms of scalar integrals, against both libraries and the mass flow, and their errors."""

import itertools

import numpy as np
import pytest
from integrals.one_loop.loops import METRIC, assert_close, c_integrate, invariants_of, random_loop, scalar_by

from ol2loop._integrals.one_loop.loading import PRECISE, PRECISE_FLOW

# The lines, then the invariants in the order of `invariants_of`: 0, m for a leg on its shell, and x for any value.
BUBBLES = ["00 x", "0m 0", "0m m", "0m x", "mm 0", "mm x"]
DIVERGENT = [
    *("000 00x", "000 0xx", "00m 0mx", "00m 0xx", "0mm mxm"),
    *("0000 0000xx", "0000 000xxx", "0000 00xxxx", "0000 0x0xxx", "0000 0xxxxx"),
    *("000m 00mmxx", "000m 00mxxx", "000m 00xxxx", "000m 0xmmxx", "000m 0xmxxx", "000m 0xxmxx", "000m 0xxxxx"),
    *("00mm 0m0mxx", "00mm 0m0xxx", "00mm 0mxmxx", "00mm 0mxxxx", "00mm 0x0xxx", "00mm 0xxxxx"),
    *("0mmm m00mxx", "0mmm m0xmxx", "0mmm mxxmxx"),
]
FINITE = [
    *("000 xxx", "00m xmm", "00m xmx", "00m xxx", "0mm m0x", "0mm mxx", "0mm x0x", "0mm xxx"),
    *("mmm 00x", "mmm 0xx", "mmm xxx"),
    *("0000 xxxxxx", "000m xxmmxx", "00mm xm0mxx", "00mm xm0xxx", "00mm xmxmxx", "0m0m xxxxxx"),
    *("0mmm m00xxx", "0mmm m0xxxx", "0mmm mx0xxx", "0mmm x00xxx", "0mmm xxxxxx"),
    *("mmmm 0000xx", "mmmm 000xxx", "mmmm 00xxxx", "mmmm 0x0xxx", "mmmm 0xxxxx"),
]
REGIONS = ["moderate", "several masses", "far apart", "degenerate"]
PAIRS = {1: [(0, 1)], 3: [(0, 1), (1, 2), (2, 0)], 6: [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)]}
ROUNDING = np.finfo(float).eps


def random_arguments(rng, kind, region):
    """Any signs, in any orientation. Degenerate invariants lie near a threshold or near each other."""
    lines, legs = kind.split()
    masses2 = np.array([1.3 * (line == "m") for line in lines])
    if region == "several masses":
        masses2 *= 10 ** rng.uniform(-1, 1, len(lines))
    for (i, j), leg in zip(PAIRS[len(legs)], legs, strict=True):
        if leg == "0" and lines[i] == lines[j] and len(lines) > 2:
            masses2[j] = masses2[i]
    decades = 6 if region == "far apart" else 1
    values = rng.choice([-3, 3], len(legs)) * 10 ** rng.uniform(-decades, decades, len(legs))
    if region == "degenerate":
        values = np.choose(rng.integers(5, size=len(legs)), [values, values, 1.3, 4 * 1.3, values[-1]])
        values *= 1 + rng.normal(size=len(legs)) * 10 ** rng.uniform(-9, -1)
    shells = [max(masses2[i], masses2[j]) for i, j in PAIRS[len(legs)]]
    invariants = invariants_of(*np.choose(["0mx".index(leg) for leg in legs], [0, shells, values]))
    order = np.roll(range(len(lines)), rng.integers(len(lines)))[:: rng.choice([-1, 1])]
    return invariants[np.ix_(order, order)], masses2[order]


def covered(kind, region, count):
    """Arguments with their closed form in quadruple precision. Random signs are often not those of real momenta."""
    rng, found = np.random.default_rng(list((kind + region).encode())), []
    for _ in range(8 * count):
        arguments = random_arguments(rng, kind, region)
        precise = scalar_by(PRECISE, "closed form", *arguments)
        if precise and precise.error < 1e-20 * precise.size:
            found.append((arguments, precise))
        if len(found) == count:
            return found
    raise AssertionError(f"{kind} has too few closed forms")


@pytest.mark.parametrize("kind", BUBBLES + DIVERGENT + FINITE)
def test_closed_form_equals_both_libraries_for_all_signs(kind):
    for region in REGIONS[:2]:
        for arguments, precise in covered(kind, region, 25):
            assert_close(scalar_by("collier", "library", *arguments).series, precise.series, 1e-8, arguments)
            oneloop = scalar_by(PRECISE, "library", *arguments)
            # OneLOop takes a wrong branch in a few finite boxes.
            if kind in FINITE and (not oneloop or precise.distance(oneloop).max() > 1e-25 * precise.size):
                oneloop = scalar_by(PRECISE_FLOW, "chosen", *arguments)
            assert precise.distance(oneloop).max() <= 1e-25 * precise.size, arguments


@pytest.mark.parametrize("kind", BUBBLES + DIVERGENT)
def test_closed_form_equals_oneloop_at_extreme_scales(kind):
    for region in REGIONS[2:]:
        for arguments, precise in covered(kind, region, 30):
            assert precise.distance(scalar_by(PRECISE, "library", *arguments)).max() <= 1e-15 * precise.size, arguments


@pytest.mark.parametrize("kind", FINITE)
def test_closed_form_equals_the_mass_flow(kind):
    """At extreme scales the determinants of the mass flow lose digits in quadruple precision too."""
    for region, tolerance in zip(REGIONS, [1e-28, 1e-28, 1e-19, 1e-19], strict=True):
        for arguments, precise in covered(kind, region, 1):
            flow = scalar_by(PRECISE_FLOW, "chosen", *arguments)
            assert precise.distance(flow).max() <= tolerance * precise.size, arguments


def test_bubble_and_tadpole_with_complex_masses_equal_oneloop():
    rng = np.random.default_rng(0)
    for kind, region, _ in itertools.product(BUBBLES, REGIONS, range(20)):
        invariants, masses2 = random_arguments(rng, kind, region)
        masses2 = masses2 * (1 - 1j * rng.choice([0, 1e-4, 0.03, 0.5], rng.choice([1, 2])))
        for arguments in (invariants, masses2), (np.zeros((1, 1)), masses2[1:]):
            precise, oneloop = (scalar_by(PRECISE, method, *arguments) for method in ("closed form", "library"))
            assert precise.distance(oneloop).max() <= 1e-24 * precise.size, arguments
            double = scalar_by("collier", "chosen", *arguments)
            assert double.distance(precise)[0] <= double.error <= 1e-11 * precise.size, arguments


@pytest.mark.parametrize("region", REGIONS[2:])
def test_error_covers_the_cancellations_and_is_not_far_above_them(region):
    ratios = []
    for kind in BUBBLES + DIVERGENT + FINITE:
        for arguments, precise in covered(kind, region, 80):
            double = scalar_by("collier", "closed form", *arguments)
            if double and double.error < 1e-6 * precise.size:
                distance, rounding = double.distance(precise)[0], ROUNDING * abs(precise.series[0])
                assert distance <= double.error + rounding, arguments
                if double.error > 100 * rounding > 0:
                    ratios.append(distance / double.error)
            chosen = scalar_by("collier", "chosen", *arguments)
            assert chosen.distance(precise)[0] <= chosen.error, arguments
            assert chosen.distance(precise).max() <= 2e-14 * precise.size, arguments
    assert len(ratios) > 50
    assert np.median(ratios) > 0.01


@pytest.mark.parametrize("n", [2, 3, 4])
def test_closed_form_at_an_exact_coincidence_is_its_limit_or_is_not_used(n):
    """Small whole numbers put invariants exactly on thresholds, and make determinants vanish."""
    rng, compared = np.random.default_rng(n), 0
    for _ in range(1500):
        masses2 = rng.choice([0, 0, 0, 1, 1, 1, 4.0], n)
        upper = np.triu(rng.choice([0, 0, 0, 1, 1, 1, 2, 3, 4, 4, 5, 8, 9, 16, -1, -2, -4.0], (n, n)), 1)
        is_on_shell = (upper == masses2 + masses2[:, None]) & (np.outer(masses2, masses2) == 0)
        moved = upper * (1 + 1e-12 * rng.normal(size=(n, n)) * ~is_on_shell)
        exact, near = (scalar_by(PRECISE, "closed form", each + each.T, masses2) for each in (upper, moved))
        if exact and near and max(exact.error, near.error) < 1e-11 * exact.size:
            assert_close(exact.series, near.series, 1e-4, (upper, masses2))
            compared += 1
        elif near and not exact:
            chosen = scalar_by(PRECISE, "chosen", upper + upper.T, masses2)
            assert not chosen or np.isfinite(chosen.series).all(), (upper, masses2)
    assert compared > 500


@pytest.mark.parametrize("n", [3, 4])
def test_rotations_and_reflections_of_a_loop_give_the_same_bits(n):
    rng = np.random.default_rng(n)
    for _ in range(30):
        loop = random_loop(rng, n, "real")
        orders = [np.roll(range(n), shift)[::step] for shift in range(n) for step in (1, -1)]
        values = [c_integrate("collier", 1.7, [(loop.part(order), 0, [1])])[0][1] for order in orders]
        assert_close(values[0], scalar_by("collier", "library", *loop[1:]).series, 1e-8)
        assert len({value.tobytes() for value in values}) == 1, loop


def heavy_pair_with_two_gluons(rng, energy, softness, angle):
    """The outgoing momenta of t, t~ and four gluons, for a mass of 1. One gluon is soft, and one near the beam."""

    def direction(sine):
        azimuth = rng.uniform(0, 2 * np.pi)
        return np.array([1, sine * np.cos(azimuth), sine * np.sin(azimuth), np.sqrt(1 - sine**2)])

    final = [softness * energy * direction(rng.uniform(0.3, 1)), 0.3 * energy * direction(angle)]
    momentum = energy * direction(rng.uniform(0.3, 1))[1:]
    for quark in momentum, -momentum - sum(final)[1:]:
        final.append(np.array([np.sqrt(1 + quark @ quark), *quark]))
    total = sum(final)
    beams = [-(total[0] + sign * total[3]) / 2 * np.array([1, 0, 0, sign]) for sign in (1, -1)]
    return np.array([*final[2:], *final[:2], *beams])


@pytest.mark.parametrize(
    ("energy", "softness", "angle"),
    [(2, 0.2, 0.7), (2, 1e-4, 0.7), (2, 1e-8, 0.7), (2, 0.2, 1e-3), (0.03, 0.2, 0.7), (300, 0.2, 0.7)],
    ids=["hard", "soft", "softer", "collinear", "threshold", "high energy"],
)
def test_top_pairs_with_two_gluons_need_no_library(energy, softness, angle):
    rng = np.random.default_rng(0)
    for _ in range(12):
        order = rng.permutation(6)
        legs, is_heavy = heavy_pair_with_two_gluons(rng, energy, softness, angle)[order], order < 2
        masses2 = (np.cumsum(is_heavy) + rng.integers(2)) % 2
        offsets = np.cumsum(legs, axis=0)
        invariants = (offsets[:, None] - offsets) ** 2 @ METRIC
        for i in range(6):
            invariants[i, i - 1] = invariants[i - 1, i] = is_heavy[i]
        for members in map(list, itertools.chain(*(itertools.combinations(range(6), n) for n in (3, 4)))):
            arguments = invariants[np.ix_(members, members)], masses2[members]
            precise, collier = scalar_by(PRECISE, "closed form", *arguments), scalar_by("collier", "chosen", *arguments)
            assert precise.error < 1e-15 * precise.size, arguments
            assert collier.distance(precise)[0] <= collier.error, arguments
            assert precise.distance(scalar_by(PRECISE, "library", *arguments)).max() < 1e-12 * precise.size, arguments
