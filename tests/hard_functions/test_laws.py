"""The laws that a hard function obeys. They stand in for references, which the processes with two jets lack."""

from itertools import combinations, count

import numpy as np
import pytest
from helpers import METRIC, WEAK, approx, points_at_angles
from mpmath import zeta

from ol2loop import Amplitude, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.hard_function import hard_function
from ol2loop._amplitudes.resolved import ResolvedAmplitudes
from ol2loop._base.residues import primes
from ol2loop._base.threads import ignore
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.calculation import Calculation
from ol2loop._hard_functions.exact import ExactAmplitudes
from ol2loop._hard_functions.laurent import MasterSum
from ol2loop._hard_functions.table import nodes
from ol2loop._kernels.evaluator import couplings_at
from ol2loop._phase_space.rational import RationalPoint

VALUES = "tree", "one_loop", "two_loop", "one_loop_squared", "nnlo"
JETS = "g g -> g g", "u g -> u g", "u d -> u d", "u u -> u u"
each_process = pytest.mark.parametrize(
    "process", ["u u~ -> a a", *(pytest.param(each, marks=pytest.mark.long) for each in JETS)]
)
MU, ALPHA_S = 310.0, 0.11
CA, CF, T, PI, ZETA_3 = 3, 4 / 3, 5 / 2, np.pi, float(zeta(3))
# From Becher and Neubert, arXiv:0903.1126, appendix A. Each pair has the coefficients of α_s/4π and of its square.
BETA = 11 * CA / 3 - 4 * T / 3, 34 * CA**2 / 3 - 20 * CA * T / 3 - 4 * CF * T
CUSP = 4, (268 / 9 - 4 * PI**2 / 3) * CA - 80 * T / 9
QUARK = (
    -3 * CF,
    CF**2 * (-3 / 2 + 2 * PI**2 - 24 * ZETA_3)
    + CF * CA * (-961 / 54 - 11 * PI**2 / 6 + 26 * ZETA_3)
    + CF * T * (130 / 27 + 2 * PI**2 / 3),
)
GLUON = (
    -BETA[0],
    CA**2 * (-692 / 27 + 11 * PI**2 / 18 + 2 * ZETA_3) + CA * T * (256 / 27 - 2 * PI**2 / 9) + 4 * CF * T,
)


def amplitude_for(process):
    return Amplitude(process, Parameters(mu=MU, alpha_s=ALPHA_S), loop_fermions=[1, 2, 3, 4, 5], exclude=WEAK)


def values_of(hard):
    return np.array([getattr(hard, name) for name in VALUES])


@each_process
def test_the_first_orders_are_those_of_the_one_loop_program(process):
    amplitude, points = amplitude_for(process), points_at_angles([0.02, 0.31, 0.9])
    hard, virtual = amplitude.hard_function(points), amplitude.virtual(points)
    assert hard.one_loop == approx(virtual.finite - PI**2 / 12 * virtual.ir2, rel=1e-10)
    assert hard.one_loop_squared == approx(amplitude.loop_squared(points).remainder, rel=1e-10)


@each_process
def test_the_poles_cancel_at_every_node(process):
    massless = bound_of(amplitude_for(process)).tables("msbar").coverage.massless
    polynomials, errors = Calculation(massless, Workers(2)).remainders(nodes(), "msbar")
    assert (errors.max(axis=1) < 1e-11 * abs(polynomials[..., 0]).max(axis=1)).all()


@each_process
def test_the_table_holds_ten_digits_between_its_nodes(process):
    xs = [1e-6, 2.3e-5, 1.1e-3, 0.0293, 0.18, 0.4999, 0.5, 0.77, 0.97, 1 - 7e-4, 1 - 1e-6]
    bound, points = bound_of(amplitude_for(process)), points_at_angles(xs)
    read, direct = (hard_function(bound, points, is_direct=is_direct) for is_direct in (False, True))
    assert values_of(read) == approx(values_of(direct), rel=1e-10)
    assert (abs(read.nnlo / direct.nnlo - 1) < read.accuracy).all()


@pytest.mark.parametrize(
    ("process", "order"),
    [
        ("u u~ -> a a", [0, 1, 3, 2]),
        pytest.param("g g -> g g", [0, 1, 3, 2], marks=pytest.mark.long),
        pytest.param("u u -> u u", [1, 0, 2, 3], marks=pytest.mark.long),
    ],
)
def test_identical_particles_can_be_exchanged(process, order):
    amplitude, points = amplitude_for(process), points_at_angles([3e-6, 0.004, 0.27])
    exchanged = amplitude.hard_function(points[:, order])
    assert values_of(exchanged) == approx(values_of(amplitude.hard_function(points)), rel=1e-11)


@each_process
def test_the_dependence_on_the_scale_is_that_of_the_renormalisation_group(process):
    """dF/d ln μ = Γ F, with the colour correlations of the tree and of one loop from the one-loop program."""
    amplitude, (point,) = amplitude_for(process), points_at_angles([0.31])
    logarithms = np.arange(-2.0, 3.0)
    scaled = amplitude.hard_function([point] * 5, mu=MU * np.exp(logarithms))
    tree, one_loop, a, power = scaled.tree[2], scaled.one_loop[2], ALPHA_S / (4 * PI), 2 - amplitude.order_ew
    slopes = [np.polynomial.polynomial.polyfit(logarithms, each, 4)[1] for each in (scaled.one_loop, scaled.nnlo)]
    running = 2 * a * BETA[0] * power * tree, 2 * a * (BETA[0] * (power + 1) * one_loop + a * BETA[1] * power * tree)

    resolved = ResolvedAmplitudes(bound := bound_of(amplitude))
    couplings = couplings_at(amplitude.parameters, 1)
    born, (loop, _) = resolved.trees(point[None], couplings), resolved.loops(point[None], ignore, couplings)
    finite, _, double_pole = loop["series"].swapaxes(0, 1)

    def gamma(order, right):
        """<F0| Γ + Γ† |right>."""
        (terms,) = resolved.terms(born, right)
        plain, correlated = terms[0], terms[bound.plans.pairs()]
        legs = sum({21: GLUON, 22: (0, 0)}.get(field, QUARK)[order] for field in bound.process.fields)
        pairs = combinations(range(4), 2)
        dipoles = sum(correlated[i, j] * np.log(MU**2 / (2 * point[i] * point[j] @ METRIC)) for i, j in pairs)
        return 2 * (CUSP[order] * dipoles + legs * plain)

    expected = a * gamma(0, born), 2 * a * gamma(0, finite - PI**2 / 12 * double_pole) + a**2 * gamma(1, born)
    assert np.subtract(slopes, running) == approx(expected, rel=1e-10)


@each_process
def test_the_exact_coefficients_hold_at_an_unused_prime_and_point(process):
    massless = bound_of(amplitude_for(process)).tables("msbar").coverage.massless
    distinct, numerators, scales, letters, powers = MasterSum.of(
        Calculation(massless, Workers(2)).fields(2)
    ).coefficients
    prime, epsilon = [each for each, _ in zip(primes(), range(20), strict=False)][-1], 5**20
    point = next(filter(None, (RationalPoint.at(prime, (t,)) for t in count(3**30))))
    (sampled,) = ExactAmplitudes(massless).sample(2, point, [epsilon])
    above, below = (each.residues(prime, point.ratios, [epsilon])[:, 0] for each in (numerators, letters))
    denominators = scales * (below ** powers.astype(object)).prod(axis=1)
    assert sampled.any()
    assert (sampled.astype(object) * denominators[distinct] % prime).tolist() == above[distinct].tolist()
