"""Lets a stored scan resume with its own settings, even if ol2loop's defaults have changed since it began."""

import json
from dataclasses import replace
from typing import Any

from ol2loop._amplitudes.arguments import correction_of, loop_fermions_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._model.parameters import given_arguments, implied_arguments

from .settings import ScanSettings

Arguments = dict[str, Any]
"""The arguments of `Amplitude`, as a scan stores them."""


def resumed(wanted: ScanSettings, stored: ScanSettings, bound: BoundProcess) -> ScanSettings:
    """The wanted settings, with the stored ones wherever only a default differs."""
    now, begun = _as_stored(wanted.amplitude), stored.amplitude
    if "yukawa_scales" not in begun["parameters"]:  # only version 0.1.0 did not store them
        now = _agreed(begun, _as_stored(_in_first_version(bound, now, begun)), now)
    if bound.numerics.is_default_reduction and "reduction" in now.keys() & begun.keys():
        now["reduction"] = begun["reduction"]
    return replace(wanted, amplitude=now)


def _as_stored(arguments: Arguments) -> Arguments:
    """The arguments as they come back from JSON, with lists for tuples and strings for keys."""
    stored: Arguments = json.loads(json.dumps(arguments))
    return stored


def _in_first_version(bound: BoundProcess, now: Arguments, begun: Arguments) -> Arguments:
    """What version 0.1.0 would store for this call. That version filled in no defaults, and had only pole masses."""
    definition = bound.definition
    given = definition.given
    correction = correction_of(definition.given_correction, definition.process)
    parameters = given_arguments(given) | {name: getattr(given, name) for name in ("alpha", "ew_scheme")}
    parameters |= {
        "masses": dict(given.masses),
        "widths": dict(given.widths),
        "yukawas": {code: mass for code, mass in given.yukawas.items() if mass != given.masses[code]} or None,
        "yukawa_scales": {code: scale for code, scale in given.yukawa_scales.items() if scale} or None,
    }
    parameters |= {name: begun["parameters"].get(name) for name in implied_arguments(given)}
    return now | {
        "parameters": parameters,
        "order_ew": begun["order_ew"] if definition.given_order is None else definition.given_order,
        "correction": correction,
        "loop_fermions": loop_fermions_of(definition.given_fermions, correction),
    }


def _agreed(stored: Arguments, then: Arguments, now: Arguments) -> Arguments:
    """Keeps each stored entry that the call would give in version 0.1.0 (`then`) or gives today (`now`).

    Any other entry gets its value of `then`. That differs from the stored one, so the folder will be refused.
    """

    def entry(name: str) -> Any:
        values: list[Any] = [each.get(name) for each in (stored, then, now)]
        if all(isinstance(value, dict) for value in values):
            return _agreed(*values)
        kept, old, new = values
        return kept if kept in (old, new) else old

    entries = {name: entry(name) for name in then | stored}
    return {name: value for name, value in entries.items() if value is not None or name in stored}
