import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ol2loop import Amplitude, Parameters
from ol2loop._kernels import builds
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._plan.cache import plan_for

DATA = Path(__file__).parent / "data"
METRIC = np.array([1.0, -1.0, -1.0, -1.0])
WEAK = ["Z", "W", "H"]


def reference_cases(*names):
    cases = [json.loads(line) for name in names for line in (DATA / f"{name}.jsonl").read_text().splitlines()]
    return [pytest.param(case, id=case["name"]) for case in cases]


def amplitude_of(case, **options):
    return Amplitude(case["process"], Parameters(**case["parameters"]), **case["options"] | options)


def point_of(amplitude, seed=1):
    return amplitude.random_points(1, sqrt_s=1000.0, seed=seed)[0]


def evaluator_of(amplitude, loops, build=builds.CHOSEN, **changes):
    """The evaluator for a variant of the amplitude's request."""
    plan = plan_for(replace(amplitude._request(loops), **changes))
    return Evaluator(plan, amplitude._process, amplitude.parameters, build)


def coefficients(terms):
    return np.concatenate([term.coefficients for term in terms])


def lorentz_matrix(rapidities=(0, 0, 0), angles=(0, 0, 0)):
    """Boosts along x, y and z, then rotations about them."""
    matrix = np.eye(4)
    for axis, rapidity in enumerate(rapidities, 1):
        step = np.eye(4)
        step[np.ix_([0, axis], [0, axis])] = [
            [np.cosh(rapidity), np.sinh(rapidity)],
            [np.sinh(rapidity), np.cosh(rapidity)],
        ]
        matrix = step @ matrix
    for plane, angle in zip(([2, 3], [3, 1], [1, 2]), angles, strict=True):
        step = np.eye(4)
        step[np.ix_(plane, plane)] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
        matrix = step @ matrix
    return matrix
