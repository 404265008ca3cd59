"""Finds the amplitude that an event stands for: its order, and the masses that it cannot do without."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._base.errors import InputError
from ol2loop._diagrams.trees import Junction, legs_in
from ol2loop._formats.lhe.legs import Legs
from ol2loop._model.particles import HIGGS, W, Z, name_of
from ol2loop._plan.request.resonances import Resonance, as_resonance, resonances
from ol2loop._plan.request.selection import CouplingOrders

_KEPT = 512  # subprocesses
_UNSTABLE = {6, 13, 15, Z, W, HIGGS}
# From light to heavy. The masses that files give to u, d and s are the shower's, and loops outweigh that of e.
_FLAVOURS = 13, 4, 15, 5
_ROUNDING = 0.01  # GeV; what files give as the mass of a massless leg
_ALL_MIX = np.eye(3) - 2 / 3  # a unitary matrix without a zero
Masses = tuple[tuple[int, float], ...]


class Subprocesses:
    def __init__(self, bind: Callable[[str], BoundProcess]) -> None:
        @lru_cache(_KEPT)
        def found(process: str, decays: frozenset[Resonance], masses: Masses) -> BoundProcess | str:
            try:
                choice = _choice(bind(process), decays, masses)
                return shared(choice.definition, choice.numerics)
            except InputError as error:
                return str(error)

        shared = lru_cache(_KEPT)(BoundProcess)  # events with and without a resonance often have the same
        self._found = found

    def of(self, legs: Legs) -> BoundProcess:
        if isinstance(bound := self._found(legs.process, resonances_of(legs), _masses_of(legs)), str):
            raise InputError(bound)
        return bound


def resonances_of(legs: Legs) -> frozenset[Resonance]:
    """Those of other particles, such as a photon or one beyond the Standard Model, say nothing about our diagrams."""
    return frozenset((mask, code) for mask, code in legs.resonances if code in _UNSTABLE)


def _masses_of(legs: Legs) -> Masses:
    """Those that a Yukawa coupling or a decay may need, if all legs of the flavour agree on them."""
    codes = [abs(code) for code in legs.incoming + legs.outgoing]
    if len(legs.incoming) > 1 and HIGGS not in (*codes, *(code for _, code in legs.resonances)):
        return ()
    found = {
        flavour: {float(f"{mass:.7g}") for code, mass in zip(codes, legs.masses, strict=True) if code == flavour}
        for flavour in _FLAVOURS
    }
    return tuple((code, min(masses)) for code, masses in found.items() if len(masses) == 1 and min(masses) > _ROUNDING)


def _choice(plain: BoundProcess, decays: frozenset[Resonance], masses: Masses) -> BoundProcess:
    decays = frozenset((mask, code) for mask, code in decays if code not in plain.definition.excluded)
    plain = _with_parameters(plain, masses=_needed_masses(plain, decays, masses))
    if bound := _holding(plain, decays):
        return bound
    names = [name_of(code) for code in plain.process.incoming + plain.process.outgoing]
    listed = ", ".join(
        f"{name_of(code).rstrip('+-')} -> {' '.join(names[leg] for leg in legs_in(mask))}"
        for mask, code in sorted(decays)
    )
    advice = "--order-ew passes over them"
    if _rank(_with_parameters(plain, ckm=_ALL_MIX), decays):
        matrix = "matrix in use" if plain.parameters._has_mixing else "unit matrix"
        advice = f"they need quark mixing that the {matrix} lacks, so give --ckm"
    raise InputError(f"{plain.process} has no diagram with the event's resonances ({listed}): {advice}")


def _needed_masses(plain: BoundProcess, decays: frozenset[Resonance], masses: Masses) -> dict[int, float]:
    """Those without which the process would be of a higher order, or would not exist."""
    given = plain.definition.given
    trial = {code: mass for code, mass in masses if not given._is_given("masses", code)}
    if not trial or (best := _rank(_with_parameters(plain, masses=trial), decays)) is None:
        return {}
    for code in trial:
        if _rank(_with_parameters(plain, masses=trial | {code: 0.0}), decays) == best:
            trial[code] = 0.0
    return {code: mass for code, mass in trial.items() if mass}


def _rank(bound: BoundProcess, decays: frozenset[Resonance]) -> tuple[bool, int] | None:
    with suppress(InputError):
        if found := _holding(bound, decays):
            return found.is_loop_induced, found.order_ew
    return None


def _holding(bound: BoundProcess, decays: frozenset[Resonance]) -> BoundProcess | None:
    """At the lowest order that has these resonances, unless an order is given."""
    request = bound.plans.request(0)
    if not decays or bound.definition.given_order is not None:
        return bound
    if bound.is_loop_induced:
        return bound if decays <= resonances(bound.plans.request(1), lambda *each: each in decays) else None
    orders = _orders_with(bound, CouplingOrders(request).trees(len(request.process.fields) - 2), decays)
    if (order := min(orders, default=None)) is None:
        return None
    return bound if order == request.diagrams.order_ew else bound.redefined(given_order=order)


def _orders_with(bound: BoundProcess, trees: Iterable[Junction], decays: frozenset[Resonance]) -> list[int]:
    """Those at which one diagram has them all. A lower order may have each in a diagram of its own."""

    @cache
    def most(junction: Junction) -> int:
        return max(
            (
                most(rest) + (as_resonance(bound.process, tree) in decays) + max(map(most, tree.roots), default=0)
                for rest, tree in junction.branches
            ),
            default=0,
        )

    return [tree.order for tree in trees if most(tree) == len(decays)]


def _with_parameters(bound: BoundProcess, **changes: Any) -> BoundProcess:
    return bound.redefined(given=bound.definition.given._with(**changes))
