import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import evaluator_of, point_of

from ol2loop import Amplitude, InputError
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._base.limits import MAX_ONE_LOOP_PROPAGATORS, MAX_ONE_LOOP_RANK, MAX_TREE_LEGS
from ol2loop._integrals.one_loop.loading import entry_points
from ol2loop._kernels import baseline, builds
from ol2loop._plan.program.program import OVERRUN
from ol2loop._plan.request.request import Weighting


def in_units_of_sqrt_s(terms):
    return np.concatenate([t.coefficients * 1000.0 ** (t.powers.sum(axis=1) - 2 * len(t.masses2)) for t in terms])


@pytest.mark.parametrize("process", ["g g -> g g", "g g -> t t~", "u d~ -> W+ g"])
@pytest.mark.parametrize("build", builds.RUNNABLE)
def test_every_build_that_runs_here_agrees_with_the_others(process, build):
    amplitude = Amplitude(process)
    other = builds.RUNNABLE[builds.RUNNABLE.index(build) - 1]
    points = amplitude.random_points(5, seed=3)
    trees = [evaluator_of(amplitude, 0, name).trees(points) for name in (build, other)]
    np.testing.assert_allclose(*trees, rtol=1e-13)
    for loops in (1, 2):
        found, expected = (evaluator_of(amplitude, loops, name).terms(point_of(amplitude)) for name in (build, other))
        found, expected = in_units_of_sqrt_s(found), in_units_of_sqrt_s(expected)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13 * np.abs(expected).max())


@pytest.mark.parametrize("build", builds.RUNNABLE)
def test_a_setting_forces_the_build(build):
    program = "import ol2loop; print(ol2loop.Amplitude('g g -> g g')._bound.plans.kernels.__name__)"
    environment = os.environ | {"OL2LOOP_KERNELS": build}
    printed = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True).stdout
    assert printed == f"ol2loop._kernels.{build}\n"


def test_planner_and_kernels_agree_on_their_limits():
    limits = {"legs": MAX_TREE_LEGS, "propagators": MAX_ONE_LOOP_PROPAGATORS, "rank": MAX_ONE_LOOP_RANK}
    assert limits == baseline.LIMITS
    assert max(builds.load(name).VECTOR_LANES for name in builds.RUNNABLE) <= OVERRUN


def test_what_would_overflow_the_arrays_of_the_kernels_is_refused_when_they_are_bound():
    with pytest.raises(InputError, match="legs"):
        baseline.Shells([0, 0], [0] * (MAX_TREE_LEGS - 1))
    two_loops = evaluator_of(Amplitude("g g -> t t~"), 2, "baseline").machine
    integrals = baseline.LoopIntegrals(entry_points("collier"), is_loop_induced=False, target=1)
    spins = bound_of(Amplitude("g g -> t t~")).rescue(Weighting.BORN).methods._spins()
    with pytest.raises(InputError, match="beyond the one-loop kernels"):
        baseline.Renormalised(two_loops, two_loops, [], 1, None, None, np.eye(1), integrals, spins, 0, 0)


def test_a_build_that_cannot_run_is_refused(monkeypatch):
    monkeypatch.setattr(builds, "RUNNABLE", ("baseline",))
    with pytest.raises(InputError, match="cannot run"):
        builds.load("avx512")
    with pytest.raises(InputError, match="no such build"):
        builds.load("neon")
