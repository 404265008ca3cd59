"""Holds one-loop results at hard points against closed formulas or higher precision.

PYTHONPATH=tests ./run python -m amplitudes.accuracy.sweep [--points N] [--seed N] [--workers N] [--only TEXT]
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from amplitudes.accuracy.cases import CASES
from amplitudes.accuracy.hard_points import KINDS, HardPoints

from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.one_loop_methods import Method, Stage
from ol2loop._integrals.one_loop.loading import PRECISE, PRECISE_FLOW
from ol2loop._kernels.baseline import Rescued
from ol2loop._plan.request.request import Weighting

TARGET, TOLERANCE = 1e-8, 100
RECORD = [("case", "U60"), ("kind", "U12"), ("method", "U10"), ("is_flagged", bool)]
RECORD += [("accuracy", float), ("error", float), ("reference_accuracy", float)]


def hard_points(case, amplitude, count, seed):
    """The kinds take turns. A point that the amplitude refuses, as one that is rounded onto a pole, is drawn again."""
    masses = amplitude.parameters.masses
    source = HardPoints(*bound_of(amplitude).sides, case.lowest_energy, [2 * masses[6], 2 * masses[24]], seed)
    kinds, points = np.resize(source.kinds, count), []
    while len(points) < count:
        with np.errstate(all="ignore"):
            point = source.draw(kinds[len(points)])
        is_usable = not bound_of(amplitude).batch(point, marks=True).codes.any()
        if is_usable and (amplitude.is_loop_induced or np.isfinite(amplitude.tree(point, on_error="mark"))):
            points.append(point)
    return kinds, np.array(points)


def reference(case, amplitude, points, is_rescued):
    """Values and their accuracies. Quadruple precision runs in a turned frame, and where it gave the result itself,
    with the other scalar integrals."""
    points = bound_of(amplitude).batch(points).points
    if case.formula:
        return np.array([case.formula(amplitude, point) for point in points]), np.zeros(len(points))
    rescue = bound_of(amplitude).rescue(Weighting.REAL if amplitude.is_loop_induced else Weighting.BORN)
    values, accuracies = np.zeros((2, len(points)))
    for chosen, libraries in (~is_rescued, (PRECISE, PRECISE_FLOW)), (is_rescued, (PRECISE_FLOW,)):
        stages = [
            (Method.QUADRUPLE, rescue.methods.kernel(Stage(Method.QUADRUPLE, library, reduces=True)))
            for library in libraries
        ]
        found, codes = rescue.run(Rescued(stages, TARGET / 100), points[chosen][..., [0, 3, 1, 2]].copy())
        values[chosen] = found["finite"]
        accuracies[chosen] = np.where((found["accuracy"] > 0) | (codes == 0), found["accuracy"], np.inf)
    return values, accuracies


def sweep(case, count, seed):
    amplitude = case.amplitude(target_accuracy=TARGET)
    kinds, points = hard_points(case, amplitude, -(-count // case.cost), seed)
    found = (amplitude.loop_squared if amplitude.is_loop_induced else amplitude.virtual)(points)
    expected, reference_accuracies = reference(case, amplitude, points, found.method == "quadruple")
    records = np.zeros(len(points), RECORD)
    with np.errstate(all="ignore"):
        records["error"] = np.where(found.finite == expected, 0, abs(found.finite / expected - 1))
    records["case"], records["kind"], records["method"] = str(case), kinds, found.method
    records["is_flagged"], records["accuracy"] = found.problem != "", found.accuracy
    records["reference_accuracy"] = reference_accuracies
    return records


def limits(records):
    return TOLERANCE * np.where(records["is_flagged"], records["accuracy"], TARGET)


def is_judged(records):
    """Whether there is a value, and a reference that is good enough to tell."""
    return np.isfinite(records["accuracy"]) & (records["reference_accuracy"] < np.minimum(limits(records) / 10, 1))


def failures(records):
    return records[is_judged(records) & ~(records["error"] <= limits(records))]


def table(records):
    yield "| Kind | Points | Quadruple | Flagged | NaN | Not judged | Worst unflagged | Worst over `accuracy` |"
    yield "|---|" + "---:|" * 7
    for kind in *KINDS, "all":
        own = records if kind == "all" else records[records["kind"] == kind]
        judged, has_value = own[is_judged(own)], np.isfinite(own["accuracy"])
        # The reference's own error must not count against a result that claims all digits.
        ratios = judged["error"] / np.maximum(judged["accuracy"], judged["reference_accuracy"])
        counts = own["method"] == "quadruple", own["is_flagged"], ~has_value, has_value & ~is_judged(own)
        worst = judged["error"][~judged["is_flagged"]].max(initial=0)
        cells = (
            kind,
            f"{len(own):,}",
            *(f"{np.sum(each):,}" for each in counts),
            f"{worst:.0e}",
            f"{ratios.max(initial=0):.2g}",
        )
        yield f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=600, help="for each cheap process")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--only", default="", help="the processes whose names hold this text")
    parser.add_argument("--output", help="keep the records in this .npy file")
    options = parser.parse_args()
    cases, parts = [case for case in CASES if options.only in str(case)], []
    with ProcessPoolExecutor(options.workers) as pool:
        for records in pool.map(partial(sweep, count=options.points, seed=options.seed), cases):
            parts.append(records)
            flagged, failed = records["is_flagged"].sum(), len(failures(records))
            print(f"{records['case'][0]}: {len(records)} points, {flagged} flagged, {failed} wrong", file=sys.stderr)
    records = np.concatenate(parts)
    if options.output:
        np.save(options.output, records)
    print(
        *table(records),
        f"\n{len(cases)} processes, {len(failures(records))} wrong values",
        *failures(records),
        sep="\n",
    )
    return bool(len(failures(records)))


if __name__ == "__main__":
    sys.exit(main())
