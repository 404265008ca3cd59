"""Times one process, in a program of its own with an empty plan cache."""

import resource
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import Error

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
_MATRIX_SIZE = 1000


@dataclass(frozen=True)
class Job:
    """A process to time, with its points and the number of threads whose speed-up is measured."""

    arguments: dict[str, Any]  # the arguments of `Amplitude`
    points: int
    sqrt_s: float
    seed: int
    threads: int

    def amplitude(self, threads: int = 1, **changes: Any) -> Amplitude:
        return Amplitude(**self.arguments | changes, threads=threads)


@dataclass(frozen=True)
class Row:
    """The figures of one process. bench.json stores them under these names.

    `t_vv` is the time for the irreducible two-loop coefficients (virtual-virtual). `t_rv` is that for the one-loop
    coefficients with one more gluon or photon (real-virtual), and `t_rv_full` includes their integrals. Times are
    medians over the points, in CPU seconds on one thread. None stands for what ol2loop cannot compute.
    """

    process: str
    correction: str
    diagrams: int
    terms: int
    coefficients: int
    multiply_adds: int
    setup_seconds: float
    peak_memory_bytes: int
    t_vv: float
    t_rv: float | None
    t_rv_full: float | None
    t_vv_over_t_rv: float | None
    t_vv_over_t_rv_full: float | None
    peak_flops: float
    fraction_of_peak: float
    threads: int
    speed_up: float  # how many times faster `threads` threads are than one, on the wall clock


def measured(job: Job) -> Row:
    """Times a job in a new process, so that nothing is planned yet and the peak memory is the job's own."""
    from loky import ProcessPoolExecutor  # slow to import
    from loky.process_executor import BrokenProcessPool

    with tempfile.TemporaryDirectory(prefix="ol2loop-") as cache:
        pool = ProcessPoolExecutor(1, env=_ONE_THREAD | {"OL2LOOP_CACHE": cache})
        try:
            row: Row = pool.submit(_measure, job).result()
        except BrokenProcessPool:
            raise Error(f"the program that timed {job.arguments['process']} died; memory may be short") from None
        finally:
            pool.shutdown(kill_workers=True)
    return row


def _measure(job: Job) -> Row:
    amplitude = job.amplitude()
    points = amplitude.random_points(job.points, job.sqrt_s, job.seed)
    setup = _seconds(amplitude.integrands, points[0])
    bound = bound_of(amplitude)
    plan = bound.plans.evaluator(bound.request(2)).plan
    t_vv = _median_seconds(lambda point: _drain(amplitude.integrands(point)), points)
    memory = _peak_memory()
    peak = _peak_flops()
    speed_up = _speed_up(amplitude, job.amplitude(job.threads), points) if job.threads > 1 else 1.0
    t_rv, t_rv_full = _real_virtual(job, amplitude)
    return Row(
        process=amplitude.process,
        correction=amplitude.correction,
        diagrams=plan.diagrams,
        terms=len(plan.term_ends),
        coefficients=int(plan.term_sizes.sum()),
        multiply_adds=plan.operations,
        setup_seconds=setup,
        peak_memory_bytes=memory,
        t_vv=t_vv,
        t_rv=t_rv,
        t_rv_full=t_rv_full,
        t_vv_over_t_rv=t_rv and t_vv / t_rv,
        t_vv_over_t_rv_full=t_rv_full and t_vv / t_rv_full,
        peak_flops=peak,
        fraction_of_peak=2 * plan.operations / t_vv / peak,
        threads=job.threads,
        speed_up=speed_up,
    )


def _real_virtual(job: Job, born: Amplitude) -> tuple[float | None, float | None]:
    """The times of one loop with one more gluon or photon: of its coefficients, and of `virtual` without rescue."""
    boson, order = ("a", born.order_ew + 1) if born.correction == "QED" else ("g", born.order_ew)
    coefficients = full = None
    with suppress(Error):  # too many legs, or no integral library
        changes: dict[str, Any] = {"correction": born.correction, "order_ew": order, "target_accuracy": None}
        amplitude = job.amplitude(process=f"{born.process} {boson}", **changes)
        points = amplitude.random_points(job.points, job.sqrt_s, job.seed)
        coefficients = _median_seconds(lambda point: _drain(amplitude.integrands(point, loops=1)), points)
        full = _median_seconds(amplitude.virtual, points)
    return coefficients, full


def _speed_up(single: Amplitude, several: Amplitude, points: Floats) -> float:
    def wall_seconds(amplitude: Amplitude, point: Floats) -> float:
        return _seconds(lambda: _drain(amplitude.integrands(point)), clock=time.perf_counter)

    wall_seconds(several, points[0])
    return median(wall_seconds(single, point) / wall_seconds(several, point) for point in points)


def _median_seconds(work: Callable[[Floats], object], points: Floats) -> float:
    """The median time for a point, after a first call that plans and warms up."""
    work(points[0])
    return median(_seconds(work, point) for point in points)


def _seconds(work: Callable[..., object], *arguments: object, clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work(*arguments)
    return clock() - start


def _drain(terms: Iterable[object]) -> None:
    deque(terms, maxlen=0)


def _peak_flops() -> float:
    """The floating-point operations a second that a large matrix product reaches on one core."""
    first, second = np.random.default_rng(0).random((2, _MATRIX_SIZE, _MATRIX_SIZE))
    return 2 * _MATRIX_SIZE**3 / min(_seconds(np.matmul, first, second) for _ in range(4))


def _peak_memory() -> int:
    """The peak memory of this process in bytes. Linux reads /proc, as `getrusage` would count the parent's too."""
    with suppress(OSError):
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
