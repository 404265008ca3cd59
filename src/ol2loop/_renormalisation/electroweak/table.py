"""The table that `_generator` derives from the electroweak Feynman rules, in units of e²/(16π²).

It has the rational terms R2 of all loops but closed fermion loops, and the complete one-loop self-energies. The
fermions of the third generation stand for those of any generation.
"""

from collections import defaultdict
from functools import cache
from pathlib import Path

from ol2loop._model.couplings import Coupling, Mass, Symbol, product_of
from ol2loop._model.particles import GENERATIONS
from ol2loop._renormalisation.table_format import (
    IMAGINARY_UNIT,
    BubbleRow,
    Vertex,
    VertexRow,
    read_bubbles,
    read_vertices,
)

TABLE_FILE = Path(__file__).with_name("table.json")
RATIONAL_TERMS, SELF_ENERGIES = "rational terms", "self-energies"  # the sections of the file
THIRD = 2  # generations count from 0


@cache
def rational_terms() -> dict[Vertex, list[VertexRow]]:
    return read_vertices(TABLE_FILE, RATIONAL_TERMS)


@cache
def self_energies() -> dict[Vertex, list[BubbleRow]]:
    return read_bubbles(TABLE_FILE, SELF_ENERGIES)


@cache
def structures_of(vertex: Vertex) -> list[list[VertexRow]]:
    """The rational terms of a vertex, grouped by their tensor. A plan needs only one symbol for each group."""
    found = defaultdict(list)
    for row in rational_terms()[vertex]:
        found[row.lorentz, row.coupling.power_of(IMAGINARY_UNIT)].append(row)
    return list(found.values())


def generation_of(fermion: int) -> tuple[int, int]:
    """The generation of a fermion, and the field of the table that stands for the fermion."""
    generation = next(number for number, codes in enumerate(GENERATIONS) if fermion in codes)
    return generation, GENERATIONS[THIRD][GENERATIONS[generation].index(fermion)]


def in_generation(field: int, generation: int) -> int:
    """The field that a field of the table stands for in this generation."""
    return field - (2 if field > 0 else -2) * (THIRD - generation) if abs(field) in GENERATIONS[THIRD] else field


@cache
def coupling_in_generation(coupling: Coupling, generation: int) -> Coupling:
    """A coupling of the table with the masses of this generation. Its factor i is dropped, as the tensor holds it."""

    def moved(symbol: Symbol) -> Symbol:
        return Mass(in_generation(symbol.code, generation)) if isinstance(symbol, Mass) else symbol

    return product_of(*(moved(symbol) ** power for symbol, power in coupling.without(IMAGINARY_UNIT).powers))
