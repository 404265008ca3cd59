"""Master integrals on a grid in a domain, at a few small values of ε.

Auxiliary mass flow gives them at one point, and their differential equations carry them to the others.
"""

import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from hashlib import sha256
from math import ceil, log2, prod

from flint import acb, acb_mat, arb_mat, ctx, fmpq_mat

from ol2loop._base.cache import Fields, cached, load, store
from ol2loop._base.errors import InputError
from ol2loop._base.residues import exact
from ol2loop._base.workers import Job, Runner, Workers
from ol2loop._integrals.ibp.family import sector_of

from .flow import flowed
from .integral import Domain, Integral, canonical, family_at, hardest_sector
from .planning import Flow, Planner
from .storage import STAMP, packed, unpacked
from .system import Axes, System, system_for

__all__ = [
    "EPSILONS",
    "Axes",
    "Domain",
    "Integral",
    "canonical",
    "estimated_seconds",
    "laurent_weights",
    "master_values",
    "working_bits",
]

EPSILONS = tuple(Fraction(sign * k, 400_009) for k in range(1, 5) for sign in (1, -1))
"""D = 4 - 2ε. The denominator is prime, so no small multiple of an ε is a whole number."""
_BITS_AT_THE_BASE = 224  # 50 for the result, 73 for the fit of ε⁴, 37 for poles 1/ε² that cancel, and 64 that are lost
_HIGHEST_POLE = 5  # in a coordinate and in its inverse, of the coefficients that multiply the masters
_LEAST_BITS_OF_A_FLOW, _BITS_BETWEEN_FLOWS = 336, 128  # few precisions, so that many points share the cached flows
_SECONDS_BY_LINES = 0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 2.0, 4.0  # for each integral, by its number of lines
_SECONDS_WORTH_A_POOL = 8.0
_SHARES = 0.3, 0.4, 0.3  # of the time: the exact equations, the flows, and the way to the grid
_ONE_JOB = threading.Lock()  # a worker of Dask may have several threads, which share the working precision
Progress = Callable[[float], object]


def working_bits(axes: Axes) -> int:
    """The precision at which to multiply and add the masters on this grid."""
    return _BITS_AT_THE_BASE + ceil(_HIGHEST_POLE * sum(log2(1 + max(max(each), 1 / min(each))) for each in axes))


def master_values(integrals: Sequence[Integral], domain: Domain, axes: Axes, workers: Workers) -> list[acb_mat]:
    """For each of `EPSILONS` a matrix [integral, point of the grid], in the measure of `IntegralFamily`.

    The entries are midpoints: their radii say nothing of their errors.
    """
    if not all(nodes and min(nodes) > 0 for nodes in axes):
        raise InputError("master integrals need points with positive coordinates")
    forms, batches = list(map(canonical, integrals)), _stored_batches(domain, axes)
    entries = {name: _entries(name) for name, held in batches.items() if not held.keys().isdisjoint(map(repr, forms))}
    places = {form: (name, row) for name in entries if entries[name] for form, row in batches[name].items()}
    if missing := {repr(form): each for form, each in zip(forms, integrals, strict=True) if repr(form) not in places}:
        name = sha256(repr((list(missing), domain, axes)).encode()).hexdigest()
        entries[name] = _computed(list(missing.values()), domain, axes, _keys(name), workers)
        batch = {form: row for row, form in enumerate(missing)}
        store(_index_key(domain, axes), STAMP, _stored_batches(domain, axes) | {name: batch})
        places |= {form: (name, row) for form, row in batch.items()}
    wanted = [places[repr(form)] for form in forms]
    rows = {name: [unpacked(entry).tolist() for entry in entries[name]] for name in dict(wanted)}
    return [acb_mat([rows[name][k][row] for name, row in wanted]) for k in range(len(EPSILONS))]


def laurent_weights(n_terms: int, dropped: int = 0) -> arb_mat:
    """[k, ε]: takes a regular function at `EPSILONS` to its coefficient of ε^k, without the last `dropped` values."""
    used = len(EPSILONS) - dropped
    if not 0 < n_terms <= used <= len(EPSILONS):
        raise InputError(f"{used} of {len(EPSILONS)} values of ε cannot give {n_terms} terms")
    weights = fmpq_mat([[exact(epsilon**k) for k in range(used)] for epsilon in EPSILONS[:used]]).inv()
    with ctx.workprec(max(ctx.prec, 1024)):
        return arb_mat(fmpq_mat([row + [0] * dropped for row in weights.tolist()[:n_terms]]))


def estimated_seconds(integrals: Sequence[Integral], domain: Domain, axes: Axes) -> float:
    """Roughly what `master_values` takes on one core."""
    known = {form for held in _stored_batches(domain, axes).values() for form in held}
    return _seconds({form: each for each in integrals if (form := repr(canonical(each))) not in known}.values())


def _seconds(integrals: Iterable[Integral]) -> float:
    lines = [min(sector_of(integral.indices).bit_count(), len(_SECONDS_BY_LINES) - 1) for integral in integrals]
    return sum(_SECONDS_BY_LINES[each] for each in lines)


def _stored_batches(domain: Domain, axes: Axes) -> dict[str, dict[str, int]]:
    """A *batch* holds the integrals that one call has computed. For each, by name, this is the row of each form.

    Processes have most of their masters in common, so a later one computes only those that no batch has.
    """
    return load(_index_key(domain, axes), STAMP) or {}


def _index_key(domain: Domain, axes: Axes) -> str:
    return f"batches of master integrals: {domain} {axes}"


def _keys(batch: str) -> list[str]:
    return [f"master integrals at ε = {epsilon}: {batch}" for epsilon in EPSILONS]


def _entries(batch: str) -> list[Fields]:
    """One for each ε, or none if the cache has lost any."""
    entries = [entry for key in _keys(batch) if (entry := load(key, STAMP))]
    return entries if len(entries) == len(EPSILONS) else []


def _computed(
    integrals: Sequence[Integral], domain: Domain, axes: Axes, keys: list[str], workers: Workers
) -> list[Fields]:
    progress = partial(workers.progress, f"{'two' if integrals[0].family.loops == 2 else 'one'}-loop master integrals")
    bits, system = (
        working_bits(axes),
        system_for([Integral(family, tuple(map(int, a))) for family, a in integrals], domain.sign),
    )
    progress(_SHARES[0] / 3)
    families = {
        family: family_at(family, domain.at(domain.base)) for family in {family for family, _ in system.unknowns}
    }
    at_base = [Integral(families[family], indices) for family, indices in system.unknowns]
    more = max(ceil((bits - _LEAST_BITS_OF_A_FLOW) / _BITS_BETWEEN_FLOWS), 0)
    flow_bits = _LEAST_BITS_OF_A_FLOW + more * _BITS_BETWEEN_FLOWS
    if _seconds(integrals) < _SECONDS_WORTH_A_POOL:
        workers = replace(workers, cores=1)
    with workers.runner(STAMP, holds_gil=True) as run:
        flowing = partial(_flowed, at_base, flow_bits, run, progress)
        start = cached(f"master integrals with {flow_bits} bits: {at_base}", STAMP, flowing)
        jobs = [(key, partial(_on_the_grid, system, k, start, domain, axes, bits)) for k, key in enumerate(keys)]
        return run(jobs, lambda done: progress(1 - _SHARES[2] * (1 - done)))


def _flowed(integrals: list[Integral], bits: int, run: Runner, progress: Progress) -> Fields:
    """[ε, integral]."""
    planner = Planner()
    plans, places = _planned(integrals, planner, lambda done: progress(_SHARES[0] * (1 + 2 * done) / 3))
    jobs: list[Job] = [
        (f"flow at ε = {epsilon} and {bits} bits: {name}", partial(_flow, flows, epsilon, bits))
        for name, flows in plans.items()
        for epsilon in EPSILONS
    ]
    rows = [unpacked(each).entries() for each in run(jobs, lambda done: progress(_SHARES[0] + _SHARES[1] * done))]
    sources, n = [places.get(planner.form(each)) for each in integrals], len(EPSILONS)
    values = [rows[source[0] * n + k][source[1]] if source else acb(0) for k in range(n) for source in sources]
    with ctx.workprec(bits):
        return packed(acb_mat(n, len(integrals), values))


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
    with _ONE_JOB, ctx.workprec(bits):
        return packed(acb_mat([flowed(flows, epsilon)]))


def _on_the_grid(system: System, k: int, start: Fields, domain: Domain, axes: Axes, bits: int) -> Fields:
    """For the ε with the number k."""
    with _ONE_JOB, ctx.workprec(bits):
        if not system.unknowns:
            return packed(acb_mat(len(system.wanted), prod(map(len, axes))))
        return packed(system.solved(EPSILONS[k], domain, unpacked(start).tolist()[k], axes))
