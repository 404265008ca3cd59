"""Starts a scan, or resumes one."""

import hashlib
import os
import warnings
from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._amplitudes import arguments
from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.low_energy import squared_energies
from ol2loop._amplitudes.random_points import total_energy
from ol2loop._base.arrays import Floats
from ol2loop._base.checks import one_of, positive_number, whole_number
from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_SCAN_POINTS, MAX_SCAN_WORKERS
from ol2loop._base.threads import StageProgress, available_cores, ignore_stage
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.table import SCHEMES

from .folder import ScanFolder
from .measure import ErrorMeter
from .report import write_report
from .result import RERUNS, Scan, folder_of, momenta_of, ranking_of, reruns_of, settings_of
from .resuming import resumed
from .settings import ScanSettings, arguments_of
from .workers import Runner, runner

_RERUN = 5  # mpmath recomputes so many of the worst points, and as many random ones
_TRUSTED = 1e-17  # a reference with a larger error gives a warning


def scan(
    amplitude: Amplitude,
    points: int | ArrayLike,
    output: str | os.PathLike[str],
    *,
    loops: int = 2,
    hard_function: str | None = None,
    part: str = "irreducible",
    sqrt_s: float = 1000.0,
    seed: int = 1,
    soft: int | None = None,
    collinear: tuple[int, int] | None = None,
    down_to: float = 1e-6,
    reference: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int], object] = lambda _: None,
    table_progress: StageProgress = ignore_stage,
) -> Scan:
    """Measures the numerical error at many points, and writes the results to a folder.

    Each result in double precision is compared with a reference in a higher one. If a scan is cut off, the same call
    resumes it, and keeps the points that are finished.

    Args:
        amplitude: The process, with its parameters and options.
        points: The number of random points, up to 10 million; or the momenta themselves, as [points, legs, 4].
        output: A new or empty folder, or the folder of this scan to resume it.
        loops: 0 scans `tree`. 1 scans the finite part of `virtual`, or of `loop_squared` if the process is
            loop-induced. 2 scans the two-loop coefficients, through the integrand at random loop momenta.
        hard_function: A scheme, such as "msbar". The scan then compares the table of `Amplitude.hard_function` with
            values that are computed directly. Random points are spread evenly in ln(t/u) over the whole table.
        part: Which two-loop diagrams are scanned: "irreducible", "reducible" or "all".
        sqrt_s: The energy of random points in GeV. With a single incoming or outgoing leg, its mass is used.
        seed: The seed of the random points and of the loop momenta. A point depends only on it and on its number.
        soft: A massless outgoing leg to make soft, counted from 0. Its energy, as a fraction of the largest possible,
            is spread evenly in the logarithm from 0.1 to `down_to`.
        collinear: Two legs, counted from 0, whose angle is spread in the same way. One may be a beam. Without `soft` or
            `collinear`, random points are uniform in phase space.
        down_to: The smallest energy fraction or angle, from 1e-12 to 0.1.
        reference: "double-double", which is the default, or "mpmath". One loop has only "quadruple".
        workers: The number of worker processes; by default one for each core. With 1, the work is done in the calling
            process. That is the default for a hard function, whose direct values use all cores by themselves.
        scheduler: The address of a Dask scheduler, whose workers are used instead. It needs the package `distributed`.
        progress: A function that is called with the number of finished points.
        table_progress: The `progress` of `Amplitude.hard_function`, for a table that must be built first.

    Returns:
        The results, which `read_scan` can open again later.

    Raises:
        InputError: An argument cannot be used, or the folder holds something else or is in use by another run.
        Error: A worker died, the scheduler was lost, or a file could not be written. Finished work is kept.

    Warns:
        UserWarning: mpmath disagrees with the double-double reference, as it does if the amplitude vanishes; or another
            version of ol2loop began the scan.
    """
    if not isinstance(amplitude, Amplitude):
        raise InputError(f"a scan needs an ol2loop.Amplitude, not a {type(amplitude).__name__}")
    if whole_number("loops", loops) > 2:
        raise InputError(f"loops must be 0, 1 or 2, not {loops}")
    bound = bound_of(amplitude)
    arguments.check_size(bound.process, loops)
    choices: tuple[str, ...] = ("quadruple",) if loops == 1 else ("double-double", "mpmath")
    if hard_function is not None:
        hard_function, choices = one_of("hard_function", hard_function, *SCHEMES), ("direct",)
        _check_table(bound, hard_function, (loops, part, soft, collinear) == (2, "irreducible", None, None))
        workers = 1 if workers is None and scheduler is None else workers
    if not isinstance(output, str | os.PathLike):
        raise InputError(f"output must be the path of a folder, not {output!r}")
    if loops < 2 and part != "irreducible":
        raise InputError("only two loops have parts")
    given = None if np.isscalar(points) else np.array(bound.point_checker.as_points(points), ndmin=3)
    settings = ScanSettings(
        amplitude=arguments_of(bound.at(loops), loops, is_hard_function=hard_function is not None),
        hard_function=hard_function,
        points=_point_count(points if given is None else len(given)),
        seed=whole_number("the seed", seed),
        sqrt_s=total_energy(bound, sqrt_s) if given is None else None,
        loops=int(loops),
        part=arguments.part_of(max(loops, 1), part),
        reference=one_of(f"the reference of {loops} loops", reference or choices[0], *choices),
        momenta=None if given is None else hashlib.sha256(given.tobytes()).hexdigest(),
        **_limit_settings(bound, soft, collinear, down_to, has_given_points=given is not None),
    )
    worker_count = _worker_count(workers, scheduler)
    folder = ScanFolder(output)
    if stored := folder.stored_settings():
        settings = resumed(settings, stored, bound)
    else:
        s = (settings.sqrt_s or 0) ** 2 if given is None else np.fmin.reduce(squared_energies(given))
        bound.check_energy(s, has_loops=loops > 0)
    folder.check(settings)
    if hard_function:
        table_progress = arguments.progress_of(table_progress, "a text and a number")
        bound.tables(hard_function).reader(Workers(bound.threads, table_progress, scheduler))
    meter = ErrorMeter(settings)
    if given is None:
        settings.draw(settings.bind(), range(1))  # raises if the limit cannot be reached
        if len(bound.process.outgoing) == 1 and settings.points > 1:
            raise InputError(f"the phase space of {bound.process} is a single point, so a scan of it has one")
    with runner(settings, meter, worker_count, scheduler) as run, folder.opened(settings):
        _measure(settings, given, folder, run, progress)
        result = Scan(output)
        if settings.reference == "double-double":
            _check_reference(result, run)
        write_report(result)
    if (disagreement := max(reruns_of(result).values(), default=0)) > _TRUSTED:
        problem = f"double-double and mpmath differ by {disagreement:.0e}, so the errors may mean nothing"
        warnings.warn(f"{problem}: does the amplitude vanish?", stacklevel=2)
    return result


def _measure(
    settings: ScanSettings, given: Floats | None, folder: ScanFolder, run: Runner, progress: Callable[[int], object]
) -> None:
    """Measures and stores the chunks that the folder does not have yet."""
    missing = [chunk for chunk in settings.chunks() if folder.load(chunk) is None]
    done = settings.points - sum(map(len, missing))
    progress(done)
    jobs = ((chunk, None if given is None else given[chunk.start : chunk.stop]) for chunk in missing)
    for (chunk, _), records in run("records", jobs):
        folder.store(chunk, records)
        done += len(chunk)
        progress(done)


def _check_reference(result: Scan, run: Runner) -> None:
    """Recomputes some unflagged points in mpmath, and stores how far the double-double reference is from that."""
    ranking = ranking_of(result)
    ranking = ranking[~result.flagged[ranking]]
    others = np.random.default_rng(settings_of(result).seed).permutation(ranking[_RERUN:])[:_RERUN]
    known = reruns_of(result)
    wanted = np.array([index for index in (*ranking[:_RERUN], *others) if str(index) not in known], np.int64)
    jobs = [(point,) for point in momenta_of(result, wanted)]
    # Results come back in any order, each with its job. A job holds an array, so only its identity can be a key.
    numbers = {id(job): str(index) for job, index in zip(jobs, wanted, strict=True)}
    for job, error in run("reference_error", jobs):
        known[numbers[id(job)]] = error
        folder_of(result).write_json(RERUNS, dict(sorted(known.items())))


def _check_table(bound: BoundProcess, scheme: str, has_plain_options: bool) -> None:
    if not has_plain_options:
        raise InputError("a scan of a hard function has two loops, and no part, soft leg or collinear legs")
    if not bound.tables(scheme).has_angle:
        raise InputError(f"a scan is for the table of a massless 2 -> 2 process, and {bound.process} has none")


def _point_count(points: object) -> int:
    if not 1 <= (count := whole_number("the number of points", points)) <= MAX_SCAN_POINTS:
        raise InputError(f"a scan has from 1 to {MAX_SCAN_POINTS:,} points, not {count}")
    return count


def _worker_count(workers: int | None, scheduler: str | None) -> int:
    if workers is None:
        return available_cores()
    if scheduler is not None:
        raise InputError("a scheduler has its own workers: give one or the other")
    if not 1 <= whole_number("workers", workers) <= MAX_SCAN_WORKERS:
        raise InputError(f"workers must be from 1 to {MAX_SCAN_WORKERS}, not {workers}")
    return int(workers)


def _limit_settings(
    bound: BoundProcess, soft: Any, collinear: Any, down_to: float, *, has_given_points: bool
) -> dict[str, Any]:
    """The checked settings of a soft or collinear limit, if there is one. Given points cannot have a limit."""
    if not 1e-12 <= positive_number("down_to", down_to) <= 0.1:
        raise InputError(f"down_to must be from 1e-12 to 0.1, not {down_to:g}")
    if soft is None and collinear is None:
        return {}
    if has_given_points or (soft is not None and collinear is not None):
        raise InputError("a scan has one kind of points: uniform, soft, collinear or given ones")
    masses = bound.masses
    incoming, outgoing = len(bound.process.incoming), len(bound.process.outgoing)
    legs = [soft] if collinear is None else list(np.ravel(collinear))
    if not all(isinstance(leg, Integral) and 0 <= int(leg) < len(masses) for leg in legs):
        raise InputError(f"the limit names a leg that {bound.process} does not have")
    first, last = int(min(legs, default=0)), int(max(legs, default=0))
    if collinear is None:
        if first < incoming or masses[first] or outgoing < 3:
            raise InputError("a soft leg is massless and outgoing, and has two other outgoing legs beside it")
        return {"soft": first, "down_to": float(down_to)}
    is_pair = len(legs) == 2 and first != last and last >= incoming
    is_to_beam = first < incoming
    has_recoil = (incoming == 2 and outgoing >= 2) if is_to_beam else outgoing >= 3
    if not (is_pair and has_recoil):
        raise InputError("collinear legs are an outgoing one and a beam, or two outgoing ones with a third beside them")
    return {"collinear": (first, last), "down_to": float(down_to)}
