import json
from pathlib import Path

import numpy as np
import pytest

from ol2loop import Amplitude, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._kernels import builds
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._plan.cache import plan_for
from ol2loop._plan.request.request import Weighting

DATA = Path(__file__).parent / "data"
METRIC = np.array([1.0, -1.0, -1.0, -1.0])
INTEGRALS = {  # without rescue, so that each is tested by itself
    "recursive with Collier": {"reduction": "recursive", "target_accuracy": None},
    "Collier's tensors": {"reduction": "collier", "target_accuracy": None},
    "on the fly with Collier": {"reduction": "on-the-fly", "scalars": "collier", "target_accuracy": None},
    "on the fly with OneLOop": {"reduction": "on-the-fly", "scalars": "oneloop", "target_accuracy": None},
}
each_way_to_integrate = pytest.mark.parametrize("integrals", INTEGRALS.values(), ids=INTEGRALS)
WEAK = ["Z", "W", "H"]
NO_WIDTHS = dict.fromkeys((6, 23, 24, 25), 0.0)


def approx(expected, *, rel=0, abs=0):
    """Equal within the given tolerances alone, or else to 12 digits. pytest's own adds a hidden abs=1e-12."""
    return pytest.approx(expected, rel=rel if rel or abs else 1e-12, abs=abs)  # noqa: TID251


def long(*values):
    """Cases of a test that run only with `-m long`."""
    return [pytest.param(each, marks=pytest.mark.long) for each in values]


def reference_cases(*names, having="name"):
    cases = [json.loads(line) for name in names for line in (DATA / f"{name}.jsonl").read_text().splitlines()]
    return [pytest.param(case, id=case["name"]) for case in cases if having in case]


def amplitude_of(case, **options):
    """The other programs had no width unless the case gives one."""
    widths = {"widths": {str(code): width for code, width in NO_WIDTHS.items()} | case["parameters"].get("widths", {})}
    return Amplitude(case["process"], Parameters(**case["parameters"] | widths), **case["options"] | options)


def point_of(amplitude, seed=1):
    return amplitude.random_points(1, sqrt_s=1000.0, seed=seed)[0]


def refuse_to_build(stage, done):
    """As the `progress` of a hard function."""
    raise AssertionError(f"work has begun: {stage}")


def request_of(amplitude, loops, part="irreducible", **output):
    return bound_of(amplitude).plans.request(loops).with_diagrams(part=part).with_output(**output)


def evaluator_of(amplitude, loops, build=builds.CHOSEN, *, is_precise=False, **changes):
    """The evaluator for a variant of the amplitude's request."""
    request = request_of(amplitude, loops, **changes)
    return Evaluator(plan_for(request), request, amplitude.parameters, builds.load(build, is_precise=is_precise))


def virtual_parts(amplitude, point):
    """All that the kernels give, such as the UV pole and R2."""
    return bound_of(amplitude).rescue(Weighting.BORN).evaluate(point[None])[0][0]


def with_soft_leg(point, masses, energy, direction):
    """Adds a last, massless leg to a 2 -> 2 point in its centre-of-mass frame. The others keep their direction in
    their own frame."""
    soft = energy * np.array([1, *direction / np.linalg.norm(direction)])
    rest = point[0] + point[1] - soft
    mass = np.sqrt(rest**2 @ METRIC)
    first = (mass**2 + masses[2] ** 2 - masses[3] ** 2) / (2 * mass)
    space = np.sqrt(first**2 - masses[2] ** 2) * point[2, 1:] / np.linalg.norm(point[2, 1:])
    boosted = (rest[0] * first + rest[1:] @ space) / mass
    third = np.array([boosted, *space + rest[1:] * (first + boosted) / (rest[0] + mass)])
    return np.array([point[0], point[1], third, rest - third, soft])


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


def points_at_angles(xs, sqrt_s=1000.0):
    """Massless 2 -> 2 points at these values of x = -t/s, with the beams along z."""
    x = np.array(xs, float)
    one, zero, sine, cosine = np.ones_like(x), np.zeros_like(x), 2 * np.sqrt(x * (1 - x)), 1 - 2 * x
    legs = [one, zero, zero, one], [one, zero, zero, -one], [one, sine, zero, cosine], [one, -sine, zero, -cosine]
    return np.ascontiguousarray(sqrt_s / 2 * np.transpose(legs, (2, 0, 1)))
