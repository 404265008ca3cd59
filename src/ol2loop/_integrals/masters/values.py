"""Master integrals along a path, at a few small values of ε.

Auxiliary mass flow gives them at one point of the path, and their differential equation carries them to the others.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import as_completed
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from functools import partial
from hashlib import sha256
from math import ceil, log2

from flint import acb, acb_mat, arb_mat, ctx, fmpq_mat

from ol2loop._base.cache import Fields, load, store
from ol2loop._base.errors import InputError
from ol2loop._base.processes import process_pool
from ol2loop._base.threads import available_cores, ignore
from ol2loop._integrals.ibp.family import sector_of

from .flow import flowed
from .integral import Integral, Path, canonical, family_at, hardest_sector
from .planning import Flow, Planner
from .rational import exact
from .storage import STAMP, packed, unpacked
from .system import BASE_POINT, System, system_for

__all__ = [
    "EPSILONS",
    "Integral",
    "Path",
    "canonical",
    "estimated_seconds",
    "laurent_weights",
    "master_values",
    "working_bits",
]

EPSILONS = tuple(Fraction(sign * k, 400_009) for k in range(1, 5) for sign in (1, -1))
"""D = 4 - 2ε. The denominator is prime, so no small multiple of an ε is a whole number."""
_BITS_AT_THE_BASE = 224  # 50 for the result, 73 for the fit of ε⁴, 37 for poles 1/ε² that cancel, and 64 that are lost
_HIGHEST_POLE = 5  # in x and in 1 - x, of the coefficients that multiply the masters
_LEAST_BITS_OF_A_FLOW, _BITS_BETWEEN_FLOWS = 336, 128  # few precisions, so that many points share the cached flows
_SECONDS_BY_LINES = 0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 2.0, 4.0  # for each integral, by its number of lines
_SECONDS_WORTH_A_POOL = 8.0
_SHARES = 0.1, 0.5, 0.4  # of the time: the exact equations, the flows, and the way along the path
Progress = Callable[[float], object]
_Job = tuple[str, Callable[[], Fields]]
"""A key for the cache, and the work that gives its entry."""


def working_bits(xs: Sequence[Fraction]) -> int:
    """The precision at which to multiply and add the masters at these points."""
    return _BITS_AT_THE_BASE + ceil(-_HIGHEST_POLE * log2(min(min(x, 1 - x) for x in xs)))


def master_values(
    integrals: Sequence[Integral],
    path: Path,
    xs: Sequence[Fraction],
    progress: Progress = ignore,
    workers: int | None = None,
) -> list[acb_mat]:
    """For each of `EPSILONS` a matrix [integral, x], in the measure of `IntegralFamily`.

    The entries are midpoints: their radii say nothing of their errors. `progress` is told the fraction that is done.
    Long work is spread over so many processes, and by default over all cores.
    """
    if not xs or not all(0 < x < 1 for x in xs):
        raise InputError("master integrals need points x with 0 < x < 1")
    forms, batches = list(map(canonical, integrals)), _stored_batches(path, xs)
    entries = {name: _entries(name) for name, held in batches.items() if not held.keys().isdisjoint(map(repr, forms))}
    places = {form: (name, row) for name in entries if entries[name] for form, row in batches[name].items()}
    if missing := {repr(form): each for form, each in zip(forms, integrals, strict=True) if repr(form) not in places}:
        name = sha256(repr((list(missing), path, tuple(xs))).encode()).hexdigest()
        workers = min(workers or available_cores(), available_cores())
        entries[name] = _computed(list(missing.values()), path, xs, _keys(name), progress, workers)
        batch = {form: row for row, form in enumerate(missing)}
        store(_index_key(path, xs), STAMP, _stored_batches(path, xs) | {name: batch})
        places |= {form: (name, row) for form, row in batch.items()}
    progress(1.0)
    wanted = [places[repr(form)] for form in forms]
    rows = {name: [unpacked(entry).tolist() for entry in entries[name]] for name, _ in dict(wanted).items()}
    return [acb_mat([rows[name][k][row] for name, row in wanted]) for k in range(len(EPSILONS))]


def laurent_weights(n_terms: int, dropped: int = 0) -> arb_mat:
    """[k, ε]: takes a regular function at `EPSILONS` to its coefficient of ε^k, without the last `dropped` values."""
    used = len(EPSILONS) - dropped
    if not 0 < n_terms <= used <= len(EPSILONS):
        raise InputError(f"{used} of {len(EPSILONS)} values of ε cannot give {n_terms} terms")
    weights = fmpq_mat([[exact(epsilon**k) for k in range(used)] for epsilon in EPSILONS[:used]]).inv()
    with ctx.workprec(max(ctx.prec, 1024)):
        return arb_mat(fmpq_mat([row + [0] * dropped for row in weights.tolist()[:n_terms]]))


def estimated_seconds(integrals: Sequence[Integral], path: Path, xs: Sequence[Fraction]) -> float:
    """Roughly what `master_values` takes on one core."""
    known = {form for held in _stored_batches(path, xs).values() for form in held}
    return _seconds({form: each for each in integrals if (form := repr(canonical(each))) not in known}.values())


def _seconds(integrals: Iterable[Integral]) -> float:
    lines = [min(sector_of(integral.indices).bit_count(), len(_SECONDS_BY_LINES) - 1) for integral in integrals]
    return sum(_SECONDS_BY_LINES[each] for each in lines)


def _stored_batches(path: Path, xs: Sequence[Fraction]) -> dict[str, dict[str, int]]:
    """A *batch* holds the integrals that one call has computed. For each, by name, this is the row of each form.

    Processes have most of their masters in common, so a later one computes only those that no batch has.
    """
    return load(_index_key(path, xs), STAMP) or {}


def _index_key(path: Path, xs: Sequence[Fraction]) -> str:
    return f"batches of master integrals: {path} {tuple(xs)}"


def _keys(batch: str) -> list[str]:
    return [f"master integrals at ε = {epsilon}: {batch}" for epsilon in EPSILONS]


def _entries(batch: str) -> list[Fields]:
    """One for each ε, or none if the cache has lost any."""
    entries = [entry for key in _keys(batch) if (entry := load(key, STAMP))]
    return entries if len(entries) == len(EPSILONS) else []


def _computed(
    integrals: Sequence[Integral], path: Path, xs: Sequence[Fraction], keys: list[str], progress: Progress, workers: int
) -> list[Fields]:
    bits, planner = working_bits(xs), Planner()
    system, unknowns = system_for([Integral(family, tuple(map(int, a))) for family, a in integrals], path, planner)
    progress(_SHARES[0] / 3)
    families = {family: family_at(family, path, BASE_POINT) for family in {family for family, _ in unknowns}}
    at_base = [Integral(families[family], indices) for family, indices in unknowns]
    plans, places = _planned(at_base, planner, lambda done: progress(_SHARES[0] * (1 + 2 * done) / 3))
    sources = dict(zip(unknowns.values(), (places.get(planner.form(each)) for each in at_base), strict=True))
    more = max(ceil((bits - _LEAST_BITS_OF_A_FLOW) / _BITS_BETWEEN_FLOWS), 0)
    flow_bits = _LEAST_BITS_OF_A_FLOW + more * _BITS_BETWEEN_FLOWS
    with _runner(workers if _seconds(integrals) > _SECONDS_WORTH_A_POOL else 1) as run:
        jobs: list[_Job] = [
            (f"flow at ε = {epsilon} and {flow_bits} bits: {name}", partial(_flow, flows, epsilon, flow_bits))
            for name, flows in plans.items()
            for epsilon in EPSILONS
        ]
        results = run(jobs, lambda done: progress(_SHARES[0] + _SHARES[1] * done))
        jobs = [
            (key, partial(_along_the_path, system, epsilon, results[k :: len(EPSILONS)], sources, xs, bits))
            for k, (key, epsilon) in enumerate(zip(keys, EPSILONS, strict=True))
        ]
        return run(jobs, lambda done: progress(1 - _SHARES[2] * (1 - done)))


def _planned(
    integrals: list[Integral], planner: Planner, progress: Progress
) -> tuple[dict[str, list[Flow]], dict[Hashable, tuple[int, int]]]:
    """The flows of each sector that needs its own, by name; and for each canonical form, its sector and row."""
    plans: dict[str, list[Flow]] = {}
    places: dict[Hashable, tuple[int, int]] = {}
    while missing := [each for each in integrals if planner.form(each) and planner.form(each) not in places]:
        progress(1 - len(missing) / len(integrals))
        family, targets = hardest_sector(missing)
        flows = planner.flows(family, targets)
        places = {form: (len(plans), row) for row, form in enumerate(flows[-1].forms) if form} | places
        plans[repr((family, targets))] = flows
    return plans, places


def _flow(flows: list[Flow], epsilon: Fraction, bits: int) -> Fields:
    with ctx.workprec(bits):
        return packed(acb_mat([flowed(flows, epsilon)]))


def _along_the_path(
    system: System,
    epsilon: Fraction,
    flows: list[Fields],
    sources: dict[int, tuple[int, int] | None],
    xs: Sequence[Fraction],
    bits: int,
) -> Fields:
    with ctx.workprec(bits):
        rows = [unpacked(each).entries() for each in flows]
        values = [rows[source[0]][source[1]] if source else acb(0) for _, source in sorted(sources.items())]
        return packed(
            system.solved(epsilon, BASE_POINT, values, xs) if values else acb_mat(len(system.wanted), len(xs))
        )


@contextmanager
def _runner(workers: int) -> Iterator[Callable[[list[_Job], Progress], list[Fields]]]:
    """Gives a function that does the jobs that the cache lacks, and stores each result as soon as it is there."""
    with process_pool(workers) if workers > 1 else nullcontext() as pool:

        def run(jobs: list[_Job], progress: Progress) -> list[Fields]:
            found = {key: entry for key, _ in jobs if (entry := load(key, STAMP))}
            missing = [(key, work) for key, work in jobs if key not in found]
            if pool:
                futures = {pool.submit(work): key for key, work in missing}
                results = ((futures[future], future.result()) for future in as_completed(futures))
            else:
                results = ((key, work()) for key, work in missing)
            for key, entry in results:
                store(key, STAMP, entry)
                found[key] = entry
                progress(len(found) / len(jobs))
            return [found[key] for key, _ in jobs]

        yield run
