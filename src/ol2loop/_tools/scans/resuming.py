"""A scan goes on with its own settings, whatever the defaults have become."""

import json
from dataclasses import replace
from typing import Any

from ol2loop._amplitudes.arguments import correction_of, loop_fermions_of
from ol2loop._amplitudes.bound_process import BoundProcess

from .settings import Settings

Arguments = dict[str, Any]


def resumed(wanted: Settings, stored: Settings, bound: BoundProcess) -> Settings:
    """The wanted settings, with the stored ones wherever only a default differs."""
    now, begun = json.loads(json.dumps(wanted.amplitude)), stored.amplitude
    if "yukawa_scales" not in begun["parameters"]:
        now = _agreed(begun, json.loads(json.dumps(_in_first_version(bound, now, begun))), now)
    if bound.numerics.is_default_reduction and "reduction" in now.keys() & begun.keys():
        now["reduction"] = begun["reduction"]
    return replace(wanted, amplitude=now)


def _in_first_version(bound: BoundProcess, now: Arguments, begun: Arguments) -> Arguments:
    """What version 0.1.0 stored for the same call. It added nothing to what was given, and had only pole masses."""
    definition = bound.definition
    given, correction = definition.given, definition.given_correction or correction_of(None, definition.process)
    parameters = given._given | {name: getattr(given, name) for name in ("alpha", "ew_scheme")}
    parameters |= {
        "masses": dict(given.masses),
        "widths": dict(given.widths),
        "yukawas": {code: mass for code, mass in given.yukawas.items() if mass != given.masses[code]} or None,
        "yukawa_scales": {code: scale for code, scale in given.yukawa_scales.items() if scale} or None,
    }
    parameters |= {name: begun["parameters"].get(name) for name in given._implied}
    return now | {
        "parameters": parameters,
        "order_ew": begun["order_ew"] if definition.given_order is None else definition.given_order,
        "correction": correction,
        "loop_fermions": loop_fermions_of(definition.given_fermions, correction),
    }


def _agreed(stored: Arguments, then: Arguments, now: Arguments) -> Arguments:
    """Each stored entry that the call gave then or gives now. Any other is as it was then, and so will be refused."""

    def entry(name: str) -> Any:
        values: list[Any] = [each.get(name) for each in (stored, then, now)]
        if all(isinstance(value, dict) for value in values):
            return _agreed(*values)
        return values[0] if values[0] in values[1:] else values[1]

    entries = {name: entry(name) for name in then | stored}
    return {name: value for name, value in entries.items() if value is not None or name in stored}
