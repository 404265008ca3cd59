"""What `_generator` derives from the electroweak rules, in units of e²/(16π²).

The third generation stands for each. The rational terms are those of loops other than closed fermion loops, with a row
for each `Summand`. The self-energies are whole, with a row for each `Bubble`.
"""

import json
from collections import defaultdict
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ol2loop._model.lorentz import Pairs, Summand, parse_pairs
from ol2loop._model.particles import GENERATIONS
from ol2loop._model.spectrum import Coupling, parse_coupling

TABLE_FILE = Path(__file__).with_name("table.json")
THIRD = 2  # generations count from 0


class Bubble(NamedTuple):
    """i (value + epsilon ε) × symbols × lorentz × ∫ dx x^x Δ^(delta - ε)/ε, with the Δ of `bubbles`."""

    first: int  # the field of m0
    second: int  # that of m1, or 0 if there is only one propagator
    lorentz: Pairs
    x: int
    delta: int
    symbols: str
    value: Fraction
    epsilon: Fraction


@cache
def rational_terms() -> dict[str, list[Summand]]:
    return {name: [Summand.parse(*row) for row in rows] for name, rows in _section("rational terms").items()}


@cache
def structures_of(vertex: str) -> list[list[Summand]]:
    """Its rational terms, in lists that have one tensor and so need one symbol."""
    found = defaultdict(list)
    for summand in rational_terms()[vertex]:
        found[summand.lorentz, "i" in summand.symbols.split()].append(summand)
    return list(found.values())


@cache
def self_energies() -> dict[str, list[Bubble]]:
    def bubble(first: int, second: int, lorentz: str, x: int, delta: int, symbols: str, *numbers: str) -> Bubble:
        return Bubble(first, second, parse_pairs(lorentz), x, delta, symbols, *map(Fraction, numbers))

    return {name: [bubble(*row) for row in rows] for name, rows in _section("self-energies").items()}


def generation_of(fermion: int) -> tuple[int, int]:
    """Its generation, and the field of the table that stands for it."""
    generation = next(number for number, codes in enumerate(GENERATIONS) if fermion in codes)
    return generation, GENERATIONS[THIRD][GENERATIONS[generation].index(fermion)]


def in_generation(field: int, generation: int) -> int:
    """What a field of the table stands for."""
    return field - (2 if field > 0 else -2) * (THIRD - generation) if abs(field) in GENERATIONS[THIRD] else field


def coupling_in_generation(symbols: str, generation: int) -> Coupling:
    """Without the symbol i."""
    named = (each for each in parse_coupling(symbols) if each[0] != "i")
    return tuple((f"m{in_generation(int(name[1:]), generation)}" if name[0] == "m" else name, n) for name, n in named)


def _section(name: str) -> Any:
    return json.loads(TABLE_FILE.read_text(encoding="utf-8"))[name]
