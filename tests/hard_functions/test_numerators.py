"""The exact numerators in D dimensions, against those in four and against gauge invariance."""

import numpy as np
import pytest
from flint import nmod
from helpers import approx

from ol2loop import Amplitude
from ol2loop._base.residues import fraction_of, primes, residue
from ol2loop._hard_functions.colour import ColourSpace
from ol2loop._hard_functions.massless import MasslessProcess
from ol2loop._integrals.scalar.kinematics import MASSLESS
from ol2loop._integrals.scalar.reduced_terms import ReducedTerms
from ol2loop._integrals.scalar.transverse import dimensions_for, lagrange
from ol2loop._kernels.exact_evaluator import ExactEvaluator
from ol2loop._model.process import Process
from ol2loop._phase_space.rational import RationalPoint
from ol2loop._plan.planner import build_plan
from ol2loop._plan.program.monomials import EXTRA_DIMENSIONS, exponents, monomials_of

PRIME = next(prime for prime in primes() if prime % 8 == 1)  # so that 2 has a square root
FLAVOURS = (1, 2, 3)
JETS = "g g -> g g", "u g -> u g", "u d -> u d", "u u -> u u"


def evaluators_of(massless, loops, **output):
    """[pairing of the fermions, dimension]."""
    requests = [[each.with_output(**output) for each in massless.requests(loops, d)] for d in dimensions_for(loops)]
    return [[ExactEvaluator(build_plan(each), each) for each in row] for row in zip(*requests, strict=True)]


def numerators_at(probe, evaluators, point, weights, loops):
    """The sum of all numerators at these loop momenta, taken to four dimensions."""
    to_four = [residue(weight, PRIME) for weight in lagrange(dimensions_for(loops), 4)]
    exact = to_four @ np.array([each.coefficients(point, weights)[0] for each in evaluators]).astype(object) % PRIME
    plan, extra = evaluators[0].plan, [4, 9, 10]
    powers = np.vstack(
        [exponents(monomials_of(plan.degrees[k], EXTRA_DIMENSIONS), 2, EXTRA_DIMENSIONS) for k in plan.term_degrees]
    )
    is_kept = ~powers[:, extra].any(axis=1)
    found = np.array([float(fraction_of(value, PRIME)) for value in exact[is_kept]])
    return evaluators[0].phase * found @ (probe ** np.delete(powers[is_kept], extra, axis=1)).prod(axis=1)


@pytest.mark.parametrize(
    ("process", "order", "loops"),
    [
        *[("g g -> g g", 0, 1), ("u g -> u a", 1, 1), ("u u -> u u", 0, 1), ("u u~ -> d d~", 0, 2)],
        *[pytest.param(each, 0, 2, marks=pytest.mark.long) for each in JETS],
    ],
)
def test_in_four_dimensions_they_are_the_coefficients_of_the_integrands(process, order, loops):
    """At a right angle the coefficients are small fractions, which one prime determines."""
    massless, half = MasslessProcess(Process.parse(process), "QCD", FLAVOURS, order), int((1 / nmod(2, PRIME)).sqrt())
    point, trees = RationalPoint(PRIME, half, half), [tree for (tree,) in evaluators_of(massless, 0)]
    sums, units = ColourSpace(massless.process.fields).sums.astype(object), np.eye(trees[0].plan.weights, dtype="u8")
    born = sum(tree.coefficients(point, units).reshape(len(sums), -1).astype(object) for tree in trees)
    weights = (sums @ born * pow((born * (sums @ born)).sum(), -1, PRIME) % PRIME).astype(np.uint64).reshape(1, -1)
    probe = np.random.default_rng(1).uniform(-1, 1, 8)
    found = sum(numerators_at(probe, each, point, weights, loops) for each in evaluators_of(massless, loops))

    amplitude = Amplitude(process, loop_fermions=FLAVOURS, exclude=["Z", "W", "H"])
    momenta = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [1, 1, 0, 0], [1, -1, 0, 0]]) / 2
    terms = amplitude.integrands(momenta, loops, "all")
    expected = sum((probe[: 4 * loops] ** term.powers).prod(axis=1) @ term.coefficients for term in terms)
    unit = 2 * amplitude.tree(momenta) * (2 * np.pi * amplitude.parameters.alpha_s) ** loops
    assert unit * found / trees[0].phase == approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("process", "order", "loops", "leg"),
    [
        ("g g -> g g", 0, 1, 2),
        ("u g -> u a", 1, 1, 1),
        pytest.param("u u~ -> g a", 1, 2, 2, marks=pytest.mark.long),
        pytest.param("u g -> u g", 0, 2, 3, marks=pytest.mark.long),
        pytest.param("g g -> g g", 0, 2, 0, marks=pytest.mark.long),
    ],
)
def test_a_polarisation_along_the_momentum_gives_zero_for_each_master(process, order, loops, leg):
    massless = MasslessProcess(Process.parse(process), "QCD", FLAVOURS, order)

    def masters(**output):
        evaluators = evaluators_of(massless, loops, **output)[0]
        weights = np.random.default_rng(3).integers(PRIME >> 1, size=(1, evaluators[0].plan.weights), dtype=np.uint64)
        return ReducedTerms(evaluators, MASSLESS[4], lambda point: weights).masters

    assert len(masters()) > 2
    assert not masters(given_leg=leg)
