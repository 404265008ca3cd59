"""The rows of the generated tables, and their text in the JSON files. No other module reads or writes that text."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ol2loop._model.couplings import COSINE, SINE, SQRT2, Coupling, Mass, Symbol, product_of
from ol2loop._model.particles import FIELDS, HIGGS, W, Z, name_of
from ol2loop._model.rules import Word

from .labels import Carrier, Label, Pairs

Vertex = tuple[int, ...]
"""The fields that flow into a vertex. A fermion pair comes first."""
ANY_FERMION = 81
"""The code that stands for the flavour of the open fermion line in the MS-bar table, where its name is "f"."""
UV, RATIONAL = "uv", "rational"


@dataclass(frozen=True)
class Placeholder(Symbol):
    """A symbol that only the tables and their generator have."""

    name: str


# On the open fermion line: what multiplies iγ^μ in the photon vertex, what multiplies i in the Higgs vertex, the mass.
CHARGE, YUKAWA_COUPLING, FERMION_MASS = map(Placeholder, ("e", "y", "m"))
# A closed fermion loop, which stands for a sum over flavours, and the three symbols above for its flavour.
CLOSED_LOOP, LOOP_CHARGE, LOOP_YUKAWA_COUPLING, LOOP_MASS = map(Placeholder, ("n", "ef", "yf", "mf"))
IMAGINARY_UNIT = Placeholder("i")
QTILDE2 = Placeholder("qtilde2")
"""q̃², the square of the part of a loop momentum that lies beyond four dimensions."""

_SYMBOLS: dict[str, Symbol] = {  # in the order in which they are written
    **{each.name: each for each in (CLOSED_LOOP, CHARGE, LOOP_CHARGE, YUKAWA_COUPLING, LOOP_YUKAWA_COUPLING)},
    **{each.name: each for each in (FERMION_MASS, LOOP_MASS, IMAGINARY_UNIT)},
    **{f"m{code}": Mass(code) for code in (5, 6, 15, Z, HIGGS)},
    **{"s": SINE, "c": COSINE, f"m{W}": Mass(W), "sqrt2": SQRT2, QTILDE2.name: QTILDE2},
}
_FIELD_NAMES = {field: name_of(field) for field in FIELDS} | {ANY_FERMION: "f", -ANY_FERMION: "f~"}
_LABEL_NAMES = {
    **{Label(Carrier.PORT, port): str(port) for port in range(10)},
    **{Label(Carrier.MOMENTUM, port): f"p{port}" for port in range(10)},
    **{Label(Carrier.GAMMA): "γ", Label(Carrier.GAMMA5): "γ5"},
}
_LABELS = {name: label for label, name in _LABEL_NAMES.items()}
_FIELDS = {name: field for field, name in _FIELD_NAMES.items()}


class VertexRow(NamedTuple):
    """One summand of a counterterm vertex: i × value × coupling × colour × lorentz / ε^pole."""

    loops: int
    part: str  # UV for the UV counterterm δZ, and RATIONAL for the rational term δR, which at one loop is R2
    pole: int
    value: Fraction
    coupling: Coupling
    colour: Word
    lorentz: Pairs


class BubbleRow(NamedTuple):
    """One summand of a self-energy: i (value + epsilon ε) × coupling × lorentz × ∫ dx x^x Δ^(delta - ε)/ε.

    Δ = (1 - x) m0² + x m1² - x (1 - x) p² combines the denominators of the two propagators.
    """

    first: int  # the field with the mass m0
    second: int  # the field with the mass m1, or 0 if the loop has only one propagator
    lorentz: Pairs
    x: int
    delta: int
    coupling: Coupling
    value: Fraction
    epsilon: Fraction


Row = TypeVar("Row", VertexRow, BubbleRow)


def read_vertices(file: Path, section: str) -> dict[Vertex, list[VertexRow]]:
    def row(loops: int, part: str, pole: int, value: str, coupling: str, colour: str, lorentz: str) -> VertexRow:
        word = tuple((int(a), int(b)) for a, b in _pairs(colour))
        return VertexRow(loops, part, pole, Fraction(value), _coupling(coupling), word, lorentz_named(lorentz))

    return {vertex: [row(*cells) for cells in rows] for vertex, rows in _section(file, section).items()}


def read_bubbles(file: Path, section: str) -> dict[Vertex, list[BubbleRow]]:
    def row(first: int, second: int, lorentz: str, x: int, delta: int, coupling: str, *numbers: str) -> BubbleRow:
        return BubbleRow(first, second, lorentz_named(lorentz), x, delta, _coupling(coupling), *map(Fraction, numbers))

    return {vertex: [row(*cells) for cells in rows] for vertex, rows in _section(file, section).items()}


def in_table_order(rows: Iterable[Row]) -> list[Row]:
    """Sorts rows as the files list them. Their order decides the order of the floating-point sums in a plan."""
    return sorted(rows, key=lambda row: [_coupling_text(x) if isinstance(x, Coupling) else x for x in row])


def table_text(sections: Mapping[str, Mapping[Vertex, Sequence[VertexRow | BubbleRow]]]) -> str:
    """A whole table as JSON, with a line for each row."""

    def block(name: str, items: Iterable[str], brackets: str, indent: str) -> str:
        return f'{indent}"{name}": {brackets[0]}\n' + ",\n".join(items) + f"\n{indent}{brackets[1]}"

    def vertex_block(vertex: Vertex, rows: Sequence[VertexRow | BubbleRow]) -> str:
        lines = ("   " + json.dumps(list(map(_cell, row)), ensure_ascii=False) for row in rows)
        return block(vertex_name(vertex), lines, "[]", "  ")

    blocks = (block(name, map(vertex_block, each, each.values()), "{}", " ") for name, each in sections.items())
    return "{\n" + ",\n".join(blocks) + "\n}\n"


def vertex_name(vertex: Vertex) -> str:
    return " ".join(_FIELD_NAMES[field] for field in vertex)


def vertex_named(name: str) -> Vertex:
    """Reads "f~ f g"."""
    return tuple(_FIELDS[word] for word in name.split())


def lorentz_named(text: str) -> Pairs:
    """Reads "0.1 p1.γ", which is g_μν p̸: a number is the index of that port, and p1 is the momentum of port 1."""
    return tuple((_LABELS[a], _LABELS[b]) for a, b in _pairs(text))


def _section(file: Path, section: str) -> dict[Vertex, Any]:
    return {vertex_named(name): rows for name, rows in json.loads(file.read_text(encoding="utf-8"))[section].items()}


@cache
def _coupling(text: str) -> Coupling:
    """Reads "m25 m25 / s m24", where all symbols after the slash divide."""
    above, _, below = (side.split() for side in text.partition("/"))
    return product_of(*(_SYMBOLS[name] for name in above), *(_SYMBOLS[name] ** -1 for name in below))


def _coupling_text(coupling: Coupling) -> str:
    if unknown := set(coupling.symbols) - set(_SYMBOLS.values()):
        raise KeyError(unknown)
    above, below = (
        [name for name, symbol in _SYMBOLS.items() for _ in range(sign * coupling.power_of(symbol))] for sign in (1, -1)
    )
    return " ".join([*above, "/", *below] if below else above)


def _pairs(text: str) -> tuple[tuple[str, str], ...]:
    return tuple((pair.partition(".")[0], pair.partition(".")[2]) for pair in text.split())


def _cell(value: object) -> object:
    if isinstance(value, Coupling):
        return _coupling_text(value)
    if isinstance(value, tuple):  # a Lorentz structure or a colour word
        return " ".join(f"{_LABEL_NAMES.get(a, a)}.{_LABEL_NAMES.get(b, b)}" for a, b in value)
    return str(value) if isinstance(value, Fraction) else value
