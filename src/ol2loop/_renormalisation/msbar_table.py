"""The table of the UV counterterms and rational terms of QCD and QED, at one and two loops, which `_generator` writes.

The table is in the MS-bar scheme, and holds for any flavours: `table_format` lists the symbols that stand for their
charges and masses. Each loop is in units of e²/(16π²) or (g/√2)²/(16π²). This module reads numbers off the table, and
turns its rows into Feynman rules.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import lcm
from pathlib import Path

from ol2loop._model.couplings import ONE, Coupling, Factor, Mass, Symbol, product_of
from ol2loop._model.lorentz import Lorentz
from ol2loop._model.particles import FERMIONS, GLUON, HIGGS, PHOTON, Spin, particle
from ol2loop._model.rules import COUNTERTERM, Rule, Structure, Word, colour_delta
from ol2loop._model.spectrum import Spectrum

from .groups import GROUPS, Group
from .labels import P_MU_P_NU, P_SLASH, Pairs, in_rule
from .table_format import (
    ANY_FERMION,
    CHARGE,
    CLOSED_LOOP,
    FERMION_MASS,
    LOOP_CHARGE,
    LOOP_MASS,
    LOOP_YUKAWA_COUPLING,
    UV,
    YUKAWA_COUPLING,
    Vertex,
    VertexRow,
    read_vertices,
)

TABLE_FILE = Path(__file__).with_name("msbar.json")
FERMION_LINE = -ANY_FERMION, ANY_FERMION
VECTOR_CURRENT, SCALAR_CURRENT = (*FERMION_LINE, PHOTON), (*FERMION_LINE, HIGGS)
Monomial = tuple[Fraction, Factor]
"""A number times a product of symbols."""


@dataclass(frozen=True)
class Pole(Symbol):
    """1/ε^power. Every MS-bar counterterm has one such symbol, and its finite part has the one with power 0."""

    power: int


@cache
def table(group: Group) -> dict[Vertex, list[VertexRow]]:
    return read_vertices(TABLE_FILE, group.name)


def rows_of(group: Group, vertex: Vertex, part: str, *, loops: int, pole: int) -> list[VertexRow]:
    return [row for row in table(group)[vertex] if (row.part, row.loops, row.pole) == (part, loops, pole)]


def table_vertex(group: Group, ports: tuple[int, ...]) -> Vertex:
    """The vertex of the table that has the corrections of a tree vertex.

    γ5 anticommutes, so every vector current is corrected as the photon's is, and every scalar one as the Higgs boson's.
    """
    if abs(ports[0]) not in FERMIONS:
        return ports
    if ports[2] == GLUON == group.boson:
        return *FERMION_LINE, GLUON
    return SCALAR_CURRENT if particle(ports[2]).spin is Spin.SCALAR else VECTOR_CURRENT


def with_flavour(vertex: Vertex, fermion: int) -> tuple[int, ...]:
    """The ports of a vertex of the table, with this flavour on its open fermion line."""
    return tuple({ANY_FERMION: fermion, -ANY_FERMION: -fermion}.get(field, field) for field in vertex)


def order_in_e(group: Group, ports: tuple[int, ...], loops: int) -> int:
    """The power of e in a counterterm of the table."""
    return len(ports) - 2 + 2 * loops if group.boson == PHOTON else ports.count(PHOTON) + ports.count(HIGGS)


def closed_loop_weights(group: Group, flavours: Iterable[int]) -> dict[int, Fraction]:
    """The value of CLOSED_LOOP for each flavour that the group couples to. The rows of QCD hold their colour sum."""
    coupled = filter(group.casimir, flavours)
    return {code: Fraction(particle(code).colours if group.boson == PHOTON else 1) for code in coupled}


def coefficient(
    group: Group, rows: Iterable[VertexRow], lorentz: Pairs, field: int, flavours: Collection[int] = ()
) -> Fraction:
    """What multiplies i × lorentz in these rows, with all masses set to 1. The rows must have one colour structure.

    `field` is on the open line, and `flavours` are summed on closed loops.
    """
    total, weights = Fraction(0), closed_loop_weights(group, flavours)
    for row in (row for row in rows if row.lorentz == lorentz):
        value = row.value * (-particle(field).charge) ** row.coupling.power_of(CHARGE)
        if row.coupling.power_of(CLOSED_LOOP):
            power = row.coupling.power_of(LOOP_CHARGE)
            value *= sum(weight * (-particle(code).charge) ** power for code, weight in weights.items())
        total += value
    return total


def field_constant(interaction: str, field: int, loops: int, pole: int, flavours: Collection[int]) -> Fraction:
    """The coefficient of 1/ε^pole in the MS-bar δZ of a fermion or of the group's boson, at this number of loops.

    The counterterms of the two-point functions are i δZ p̸ and i δZ (p_μ p_ν - p² g_μν).
    """
    group = GROUPS[interaction]
    vertex, lorentz = (FERMION_LINE, P_SLASH) if field in FERMIONS else ((field, field), P_MU_P_NU)
    return coefficient(group, rows_of(group, vertex, UV, loops=loops, pole=pole), lorentz, field, flavours)


class RuleBuilder:
    """Turns rows of one group into Feynman rules, by putting in the flavours with their charges and masses.

    `closed` has the value of CLOSED_LOOP for each flavour of a closed loop.
    """

    def __init__(self, group: Group, trees: list[Rule], spectrum: Spectrum, closed: Mapping[int, Monomial]) -> None:
        self._group, self._spectrum, self._closed = group, spectrum, closed
        self._trees = {rule.ports: rule for rule in trees}

    def rules(self, rows: Mapping[Vertex, list[VertexRow]], fermions: Sequence[int]) -> Iterator[Rule]:
        """All rows must have the same number of loops. `fermions` are the flavours of open lines."""
        currents = {VECTOR_CURRENT: CHARGE, SCALAR_CURRENT: YUKAWA_COUPLING}
        rules = []
        for vertex, found in rows.items():
            if found and vertex not in currents:
                rules += self.of_vertex(vertex, found, fermions)
        for ports, tree in self._trees.items():
            if -ports[0] in fermions and ports[1] in fermions:
                vertex = table_vertex(self._group, ports)
                if vertex in currents and rows.get(vertex):
                    rules.append(self._current(tree, rows[vertex], currents[vertex]))
        return (rule for rule in rules if rule.structures)

    def of_vertex(self, vertex: Vertex, rows: list[VertexRow], fermions: Sequence[int]) -> list[Rule]:
        """The rows as they stand, for each flavour of the vertex's open line if it has one."""
        return [self._rule(vertex, rows, code) for code in (fermions if ANY_FERMION in vertex else [0])]

    def _rule(self, vertex: Vertex, rows: list[VertexRow], fermion: int) -> Rule:
        ports = with_flavour(vertex, fermion)
        tensors: dict[tuple[Coupling, tuple[int, ...]], dict[Word, dict[Pairs, Fraction]]] = {}
        for row in rows:
            word = row.colour or colour_delta(fermion or PHOTON)[0][1]
            for value, coupling in self._with_flavours(row, fermion):
                by_colour = tensors.setdefault((coupling, in_rule(row.lorentz, len(ports))[0]), {})
                by_colour.setdefault(word, defaultdict(Fraction))[row.lorentz] += value
        structures = (each for (coupling, _), found in tensors.items() for each in _structures(ports, coupling, found))
        return Rule(ports, order_in_e(self._group, ports, rows[0].loops), tuple(structures), COUNTERTERM)

    def _current(self, tree: Rule, rows: list[VertexRow], strength: Symbol) -> Rule:
        """A current's counterterm, as a multiple of its tree vertex. `strength` stands for that tree in the rows."""
        total: dict[Coupling, Fraction] = defaultdict(Fraction)
        for row in rows:
            for value, coupling in self._with_flavours(row._replace(coupling=row.coupling / strength), tree.ports[1]):
                total[coupling] += value
        structures = (
            replace(each, factor=each.factor * value, coupling=each.coupling * coupling)
            for coupling, value in total.items()
            for each in tree.structures
            if value
        )
        return Rule(tree.ports, tree.order + self._group.order * rows[0].loops, tuple(structures), COUNTERTERM)

    def _with_flavours(self, row: VertexRow, fermion: int) -> Iterator[tuple[Fraction, Coupling]]:
        """The row's number and coupling for this open line, once for each flavour of its closed loop if it has one."""
        known: dict[Symbol, Monomial] = {}
        known[CHARGE], known[YUKAWA_COUPLING], known[FERMION_MASS] = self._properties(fermion)
        for flavour in self._closed if row.coupling.power_of(CLOSED_LOOP) else [0]:
            if flavour:
                known[LOOP_CHARGE], known[LOOP_YUKAWA_COUPLING], known[LOOP_MASS] = self._properties(flavour)
                known[CLOSED_LOOP] = self._closed[flavour]
            value = row.value
            factors: list[Factor] = [Pole(row.pole)]
            for symbol, power in row.coupling.powers:
                number, factor = known.get(symbol, (Fraction(1), symbol))
                value *= number**power
                factors.append(factor**power)
            if value:
                yield value, product_of(*factors)

    def _properties(self, fermion: int) -> tuple[Monomial, Monomial, Monomial]:
        """A flavour's couplings to the photon and to the Higgs boson, and its mass."""
        zero = Fraction(0), ONE

        def strength(boson: int) -> Monomial:
            rule = self._trees.get((-fermion, fermion, boson))
            return (rule.structures[0].factor, rule.structures[0].coupling) if rule else zero

        mass = self._spectrum.mass_of(fermion)
        return strength(PHOTON), strength(HIGGS), (Fraction(1), Mass(mass)) if mass else zero


def _structures(
    ports: tuple[int, ...], coupling: Coupling, by_colour: Mapping[Word, Mapping[Pairs, Fraction]]
) -> Iterable[Structure]:
    """Colour words whose tensors agree up to a sign, as the two traces of f^abc do, make one structure."""
    colours = defaultdict(list)
    for word, tensor in by_colour.items():
        if terms := sorted((pairs, value) for pairs, value in tensor.items() if value):
            sign = 1 if terms[0][1] > 0 else -1
            colours[tuple((pairs, sign * value) for pairs, value in terms)].append((sign, word))
    for summands, colour in colours.items():
        unit = lcm(*(value.denominator for _, value in summands))
        parts = [(int(unit * value), *in_rule(pairs, len(ports))) for pairs, value in summands]
        total = sum((1j * number * tensor for number, _, tensor in parts), Lorentz(()))
        yield Structure(Fraction(1, unit), coupling, tuple(colour), total, parts[0][1])
