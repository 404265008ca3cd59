"""Planning time, time a point and memory of irreducible two-loop coefficients, on one core.

Each process runs in a program of its own, with an empty plan cache. The last line compares g g -> g g g with
Pozzorini, Schär and Zoller, who need 9.2 s a point on a core with a peak of about 50 GFLOP/s. Both times are
counted in operations at peak, and this core's peak is measured in the same run.
"""

import os
import resource
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

LIGHT = ["d", "u", "s", "c", "b"]
PROCESSES = {
    "e- e+ -> mu- mu+": ["e", "mu"],
    "u u~ -> d d~": LIGHT,
    "g g -> t t~": [*LIGHT, "t"],
    "g g -> g g": LIGHT,
    "d d~ -> u u~ g": LIGHT,
    "g g -> t t~ g": [*LIGHT, "t"],
    "g g -> g g g": LIGHT,
    "u u~ -> d d~ s s~": LIGHT,
    "u u~ -> e- e+ g g": LIGHT,
}
PAPER_OPERATIONS = 9.2 * 50e9


def cpu_seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def measure(process: str) -> tuple[str, float]:
    import ol2loop

    def amplitude() -> ol2loop.Amplitude:
        return ol2loop.Amplitude(process, loop_fermions=PROCESSES[process], exclude=["Z", "W", "H"])

    ready = amplitude()
    points = ready.random_points(9, seed=1)
    planning, loading = cpu_seconds(ready.integrands, points[0]), cpu_seconds(amplitude().integrands, points[0])
    sizes = [term.coefficients.size for term in ready.integrands(points[0])]
    seconds = statistics.median(cpu_seconds(sum, (1 for _ in ready.integrands(point))) for point in points)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    counts = f"{ready._engine.evaluator(ready._engine.request(2)).plan.diagrams:,} | {len(sizes):,} | {sum(sizes):,}"
    return f"| {process} | {counts} | {planning:.1f} | {loading:.2f} | {1e3 * seconds:.1f} | {memory:.0f} |", seconds


def peak_flops() -> float:
    import numpy as np

    a, b = np.random.default_rng(1).random((2, 1500, 1500))
    return 2 * len(a) ** 3 / min(cpu_seconds(np.matmul, a, b) for _ in range(5))


def main() -> None:
    print("| Process | Diagrams | Terms | Coefficients | Plan, s | Cached plan, s | A point, ms | Peak memory, MiB |")
    print("|---|" + "---:|" * 7)
    with tempfile.TemporaryDirectory() as cache:
        os.environ.update(OL2LOOP_CACHE=cache, OPENBLAS_NUM_THREADS="1")
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            rows = list(pool.map(measure, PROCESSES))
            peak = pool.submit(peak_flops).result()
    print(*(row for row, _ in rows), sep="\n")
    speed_up = PAPER_OPERATIONS / (rows[list(PROCESSES).index("g g -> g g g")][1] * peak)
    print(f"\ng g -> g g g: {speed_up:.0f} times the paper, at a peak of {peak / 1e9:.0f} GFLOP/s")


if __name__ == "__main__":
    main()
