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
from ol2loop._base.limits import MAX_RANDOM_POINTS
from ol2loop._base.threads import available_cores

from .folder import Folder
from .measure import Measurer
from .report import write_report
from .result import RERUNS, Scan
from .resuming import resumed
from .settings import Settings, arguments_of
from .workers import Runner, runner

_RERUN = 5  # of the worst points, and as many random ones
_MAX_WORKERS = 1024
_TRUSTED = 1e-17  # the largest error of a reference


def scan(
    amplitude: Amplitude,
    points: int | ArrayLike,
    output: str | os.PathLike[str],
    *,
    loops: int = 2,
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
) -> Scan:
    """Measures the error of trees (`loops=0`), one-loop results or two-loop coefficients, and writes it to a folder.

    `points` is a number of random points, or the momenta themselves. Random points are uniform; or the leg `soft`, or
    the angle between the legs `collinear`, counted from 0, is spread evenly in the logarithm from 0.1 to `down_to`.
    `reference` is "double-double" or "mpmath"; one loop has only "quadruple". The work runs in `workers` processes, by
    default one for each core, or on the Dask cluster at the address `scheduler`. `progress` is told how many points are
    done.

    The same call resumes a scan that was cut off.
    """
    if not isinstance(amplitude, Amplitude):
        raise InputError(f"a scan needs an ol2loop.Amplitude, not a {type(amplitude).__name__}")
    if whole_number("loops", loops) > 2:
        raise InputError(f"loops must be 0, 1 or 2, not {loops}")
    bound = bound_of(amplitude)
    arguments.check_size(bound.process, loops)
    choices = ("quadruple",) if loops == 1 else ("double-double", "mpmath")
    if not isinstance(output, str | os.PathLike):
        raise InputError(f"output must be the path of a folder, not {output!r}")
    if loops < 2 and part != "irreducible":
        raise InputError("only two loops have parts")
    given = None if np.isscalar(points) else np.array(bound.point_checker.as_points(points), ndmin=3)
    settings = Settings(
        amplitude=arguments_of(bound.at(loops), loops),
        points=_count(points if given is None else len(given)),
        seed=whole_number("the seed", seed),
        sqrt_s=total_energy(bound, sqrt_s) if given is None else None,
        loops=int(loops),
        part=arguments.part_of(max(loops, 1), part),
        reference=one_of(f"the reference of {loops} loops", reference or choices[0], *choices),
        momenta=None if given is None else hashlib.sha256(given.tobytes()).hexdigest(),
        **_limit(bound, soft, collinear, down_to, is_given=given is not None),
    )
    cores, folder = _cores(workers, scheduler), Folder(output)
    if begun := folder.begun():
        settings = resumed(settings, begun, bound)
    else:
        s = (settings.sqrt_s or 0) ** 2 if given is None else np.fmin.reduce(squared_energies(given))
        bound.check_energy(s, has_loops=loops > 0)
    folder.check(settings)
    measurer = Measurer(settings)
    if given is None:
        settings.draw(settings.bind(), range(1))
        if len(bound.process.outgoing) == 1 and settings.points > 1:
            raise InputError(f"the phase space of {bound.process} is a single point, so a scan of it has one")
    with runner(settings, measurer, cores, scheduler) as run, folder.opened(settings):
        _measure(settings, given, folder, run, progress)
        result = Scan(output)
        if settings.reference == "double-double":
            _rerun(result, run)
        write_report(result)
    if (disagreement := max(result._reruns().values(), default=0)) > _TRUSTED:
        problem = f"double-double and mpmath differ by {disagreement:.0e}, so the errors may mean nothing"
        warnings.warn(f"{problem}: does the amplitude vanish?", stacklevel=2)
    return result


def _measure(
    settings: Settings, given: Floats | None, folder: Folder, run: Runner, progress: Callable[[int], object]
) -> None:
    missing = [chunk for chunk in settings.chunks() if folder.load(chunk) is None]
    progress(done := settings.points - sum(map(len, missing)))
    jobs = ((chunk, None if given is None else given[chunk.start : chunk.stop]) for chunk in missing)
    for (chunk, _), records in run("records", jobs):
        folder.store(chunk, records)
        progress(done := done + len(chunk))


def _rerun(result: Scan, run: Runner) -> None:
    """mpmath checks the reference."""
    ranking = result._ranking()
    ranking = ranking[~result.flagged[ranking]]
    others = np.random.default_rng(result._settings.seed).permutation(ranking[_RERUN:])[:_RERUN]
    known = result._reruns()
    wanted = np.array([index for index in (*ranking[:_RERUN], *others) if str(index) not in known], np.int64)
    jobs = {id(job := (point,)): (job, index) for point, index in zip(result._momenta(wanted), wanted, strict=True)}
    for job, error in run("reference_error", (job for job, _ in jobs.values())):
        known[str(jobs[id(job)][1])] = error
        result._folder.write_json(RERUNS, dict(sorted(known.items())))


def _count(points: object) -> int:
    if not 1 <= (count := whole_number("the number of points", points)) <= MAX_RANDOM_POINTS // 10:
        raise InputError(f"a scan has from 1 to {MAX_RANDOM_POINTS // 10:,} points, not {count}")
    return count


def _cores(workers: int | None, scheduler: str | None) -> int:
    if workers is None:
        return available_cores()
    if scheduler is not None:
        raise InputError("a scheduler has its own workers: give one or the other")
    if not 1 <= whole_number("workers", workers) <= _MAX_WORKERS:
        raise InputError(f"workers must be from 1 to {_MAX_WORKERS}, not {workers}")
    return int(workers)


def _limit(bound: BoundProcess, soft: Any, collinear: Any, down_to: float, *, is_given: bool) -> dict[str, Any]:
    if not 1e-12 <= positive_number("down_to", down_to) <= 0.1:
        raise InputError(f"down_to must be from 1e-12 to 0.1, not {down_to:g}")
    if soft is None and collinear is None:
        return {}
    if is_given or (soft is not None and collinear is not None):
        raise InputError("a scan has one kind of points: uniform, soft, collinear or given ones")
    masses, incoming = bound.masses, len(bound.process.incoming)
    legs = [soft] if collinear is None else list(np.ravel(collinear))
    if not all(isinstance(leg, Integral) and 0 <= int(leg) < len(masses) for leg in legs):
        raise InputError(f"the limit names a leg that {bound.process} does not have")
    first, last = int(min(legs, default=0)), int(max(legs, default=0))
    if collinear is None:
        if first < incoming or masses[first] or len(masses) - incoming < 3:
            raise InputError("a soft leg is massless and outgoing, and has two other outgoing legs beside it")
        return {"soft": first, "down_to": float(down_to)}
    to_beam = first < incoming
    if (
        len(legs) != 2
        or first == last
        or last < incoming
        or (to_beam and incoming == 1)
        or len(masses) - incoming < 3 - to_beam
    ):
        raise InputError("collinear legs are an outgoing one and a beam, or two outgoing ones with a third beside them")
    return {"collinear": (first, last), "down_to": float(down_to)}
