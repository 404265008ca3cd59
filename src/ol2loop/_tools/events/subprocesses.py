"""Finds the amplitude that an event stands for: its order, and the masses that it cannot do without."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._base.errors import InputError
from ol2loop._diagrams.trees import Junction, legs_in
from ol2loop._formats.lhe.hard_process import HardProcess
from ol2loop._model.parameters import has_mixing, is_given, with_arguments
from ol2loop._model.particles import HIGGS, W, Z, name_of
from ol2loop._plan.request.resonances import Resonance, as_resonance, resonances
from ol2loop._plan.request.selection import CouplingOrders

_KEPT = 512  # so many subprocesses stay in memory
_UNSTABLE = {6, 13, 15, Z, W, HIGGS}
# The flavours whose masses may be taken from an event, from light to heavy. The masses that files give to u, d and s
# are meant for the shower, and the Yukawa coupling of the electron is outweighed by loops.
_FLAVOURS = 13, 4, 15, 5
_ROUNDING = 0.01  # GeV; rounding in a file can give a massless leg a mass up to this
_ALL_MIX = np.eye(3) - 2 / 3  # a unitary matrix without a zero
Masses = tuple[tuple[int, float], ...]  # pairs of a PDG code and a mass


class Subprocesses:
    """Finds the amplitude of each event, and remembers it, or the reason why there is none."""

    def __init__(self, bind: Callable[[str], BoundProcess]) -> None:
        @lru_cache(_KEPT)
        def found(process: str, decays: frozenset[Resonance], masses: Masses) -> BoundProcess | str:
            try:
                chosen = _subprocess(bind(process), decays, masses)
                return shared(chosen.definition, chosen.numerics)
            except InputError as error:
                return str(error)

        shared = lru_cache(_KEPT)(BoundProcess)  # events with and without a resonance often share their amplitude
        self._found = found

    def of(self, hard: HardProcess) -> BoundProcess:
        bound = self._found(hard.process, resonances_of(hard), _masses_of(hard))
        if isinstance(bound, str):
            raise InputError(bound)
        return bound


def resonances_of(hard: HardProcess) -> frozenset[Resonance]:
    """The resonances of unstable Standard Model particles. Others say nothing about which diagrams are meant."""
    return frozenset((mask, code) for mask, code in hard.resonances if code in _UNSTABLE)


def _masses_of(hard: HardProcess) -> Masses:
    """The fermion masses of an event that a Yukawa coupling or a decay may need, if its legs agree on them."""
    codes = [abs(code) for code in hard.incoming + hard.outgoing]
    if len(hard.incoming) > 1 and HIGGS not in (*codes, *(code for _, code in hard.resonances)):
        return ()
    found = {
        flavour: {float(f"{mass:.7g}") for code, mass in zip(codes, hard.masses, strict=True) if code == flavour}
        for flavour in _FLAVOURS
    }
    return tuple((code, min(masses)) for code, masses in found.items() if len(masses) == 1 and min(masses) > _ROUNDING)


def _subprocess(default: BoundProcess, decays: frozenset[Resonance], masses: Masses) -> BoundProcess:
    """The amplitude for an event with these resonances and masses. `default` is that of its legs alone."""
    decays = frozenset((mask, code) for mask, code in decays if code not in default.definition.excluded)
    default = _with_parameters(default, masses=_needed_masses(default, decays, masses))
    if bound := _with_resonances(default, decays):
        return bound
    names = [name_of(code) for code in default.process.incoming + default.process.outgoing]
    listed = ", ".join(
        f"{name_of(code).rstrip('+-')} -> {' '.join(names[leg] for leg in legs_in(mask))}"
        for mask, code in sorted(decays)
    )
    advice = "--order-ew passes over them"
    if _lowest_order(_with_parameters(default, ckm=_ALL_MIX), decays):
        matrix = "matrix in use" if has_mixing(default.parameters) else "unit matrix"
        advice = f"they need quark mixing that the {matrix} lacks, so give --ckm"
    raise InputError(f"{default.process} has no diagram with the event's resonances ({listed}): {advice}")


def _needed_masses(default: BoundProcess, decays: frozenset[Resonance], masses: Masses) -> dict[int, float]:
    """The masses of the event without which the process would be of a higher order, or would not exist."""
    given = default.definition.given
    trial = {code: mass for code, mass in masses if not is_given(given, "masses", code)}
    if not trial or (best := _lowest_order(_with_parameters(default, masses=trial), decays)) is None:
        return {}
    for code in trial:
        if _lowest_order(_with_parameters(default, masses=trial | {code: 0.0}), decays) == best:
            trial[code] = 0.0
    return {code: mass for code, mass in trial.items() if mass}


def _lowest_order(bound: BoundProcess, decays: frozenset[Resonance]) -> tuple[bool, int] | None:
    """Whether the amplitude with these resonances is loop-induced, and its power of α. None means there is none."""
    with suppress(InputError):
        if found := _with_resonances(bound, decays):
            return found.is_loop_induced, found.order_ew
    return None


def _with_resonances(bound: BoundProcess, decays: frozenset[Resonance]) -> BoundProcess | None:
    """The amplitude at the lowest order that has these resonances, or None. An order that the user gave is kept."""
    request = bound.request(0)
    if not decays or bound.definition.given_order is not None:
        return bound
    if bound.is_loop_induced:
        return bound if decays <= resonances(bound.plans.request(1), lambda *each: each in decays) else None
    orders = _orders_with(bound, CouplingOrders(request).trees(len(request.process.fields) - 2), decays)
    if not orders:
        return None
    order = min(orders)
    return bound if order == request.diagrams.order_ew else bound.redefined(given_order=order)


def _orders_with(bound: BoundProcess, trees: Iterable[Junction], decays: frozenset[Resonance]) -> list[int]:
    """The orders at which one diagram has all the resonances. A lower order may have each in a diagram of its own."""

    @cache
    def most(junction: Junction) -> int:
        """The largest number of the resonances that one diagram of the junction has."""
        counts = [0]
        for rest, tree in junction.branches:
            own = 1 if as_resonance(bound.process, tree) in decays else 0
            counts.append(most(rest) + own + max(map(most, tree.roots), default=0))
        return max(counts)

    return [tree.order for tree in trees if most(tree) == len(decays)]


def _with_parameters(bound: BoundProcess, **changes: Any) -> BoundProcess:
    return bound.redefined(given=with_arguments(bound.definition.given, **changes))
