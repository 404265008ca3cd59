"""The symbols that stand for renormalisation constants in the couplings of counterterm vertices."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ol2loop._model.rules import Structure
from ol2loop._model.spectrum import Coupling, product_of

PREFIX = "δ"
Summands = Mapping[str, Fraction | int]


def symbol_of(group: str, summands: Mapping[str, Fraction | int]) -> Coupling:
    """The symbol for a linear combination of constants. Those are "Z6" for δZ of a field, "m6" for δm/m, "g" for
    δg/g, and "R" for the rational term's unit. Those of the group "EW" are in `electroweak.constants`."""
    terms = " ".join(f"{name}:{factor}" for name, factor in sorted(summands.items()) if factor)
    return ((f"{PREFIX}{group} {terms}", 1),)


def is_counterterm(coupling: Coupling) -> bool:
    return any(symbol.startswith(PREFIX) for symbol, _ in coupling)


def times(summand: Structure, group: str, constants: Summands) -> Structure:
    return replace(summand, coupling=product_of(summand.coupling, symbol_of(group, constants)))
