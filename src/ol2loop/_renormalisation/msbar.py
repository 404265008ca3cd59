"""The MS-bar counterterms of one and two loops as vertices, from the table that `_generator` writes.

The table has a row for each `Summand` of each vertex of QCD and of QED. Its symbols: e, m and y are what multiplies
iγ^μ in the photon vertex of the open fermion line, its mass, and what multiplies i in its Higgs vertex; n marks a
closed loop, which has ef, mf and yf; qtilde2 is q̃². Each loop is in units of e²/(16π²) or (g/√2)²/(16π²).
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import lcm
from pathlib import Path
from typing import NamedTuple

from ol2loop._base.arithmetic import Context, Number
from ol2loop._model.lorentz import Pairs, Summand, axes_of, lorentz_tensor
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import FERMIONS, FIELDS, GLUON, HIGGS, PHOTON, Spin, name_of, particle
from ol2loop._model.rules import Rule, Structure, Word
from ol2loop._model.spectrum import Coupling, Spectrum, coupling_value, parse_coupling, product_of
from ol2loop._model.theories.standard_model import colour_delta

from .groups import GROUPS, Group

TABLE_FILE = Path(__file__).with_name("msbar.json")
QTILDE2 = "qtilde2"
_POLE = "1/ε^"
_KINETIC = (("p1", "γ"),), (("0", "p1"), ("1", "p1"))


class Insertions(NamedTuple):
    """So many counterterms, each of so many loops. Those with q̃² are kept apart."""

    number: int
    loops: int
    qtilde2: int = 0


NO_INSERTIONS, ONE_LOOP, TWO_LOOPS = Insertions(0, 0), Insertions(1, 1), Insertions(1, 2)
TWICE, WITH_QTILDE2 = Insertions(2, 1), Insertions(1, 1, 1)
Table = dict[str, dict[str, list[Summand]]]
"""By group and by vertex, such as "f~ f g"."""
Factor = tuple[Fraction, Coupling]


@cache
def table() -> Table:
    groups = json.loads(TABLE_FILE.read_text(encoding="utf-8"))
    return {name: {key: [Summand.parse(*row) for row in rows] for key, rows in groups[name].items()} for name in GROUPS}


def ports_of(vertex: str, fermion: int = 0) -> tuple[int, ...]:
    codes = {name_of(field): field for field in FIELDS} | {"f": fermion, "f~": -fermion}
    return tuple(codes[name] for name in vertex.split())


def order_in_e(group: Group, ports: tuple[int, ...], loops: int) -> int:
    """Of a vertex of the table."""
    return len(ports) - 2 + 2 * loops if group.boson == PHOTON else ports.count(PHOTON) + ports.count(HIGGS)


def msbar_counterterms(
    wanted: Insertions, trees: list[Rule], spectrum: Spectrum, loop_fermions: Collection[int], banned: Collection[int]
) -> list[Rule]:
    """Those of both groups; the order of the amplitude chooses among them."""

    def is_wanted(summand: Summand, boson: int) -> bool:
        symbols = summand.symbols.split()
        has_boson = summand.loops == 2 or "n" not in symbols
        is_allowed = not (has_boson and boson in banned)
        return is_allowed and (summand.loops, symbols.count(QTILDE2)) == (wanted.loops, wanted.qtilde2)

    rules: list[Rule] = []
    for name, group in GROUPS.items():
        chosen = {key: [each for each in rows if is_wanted(each, group.boson)] for key, rows in table()[name].items()}
        closed = {code: (_closed_loop(name, code), ()) for code in loop_fermions if group.casimir(code)}
        rules += Vertices(name, trees, spectrum, closed).of(chosen, list(filter(group.casimir, FERMIONS)))
    return rules


def field_constant(group: str, field: int, loops: int, pole: int, flavours: Collection[int]) -> Fraction:
    """That part of δZ, for a fermion or the group's boson. The counterterms are i δZ p̸ and i δZ (p^μ p^ν - p² g^μν)."""
    vertex = "f~ f" if field in FERMIONS else f"{name_of(field)} {name_of(field)}"
    total = Fraction(0)
    for each in table()[group][vertex]:
        if (each.loops, each.part, each.pole) == (loops, "uv", pole) and each.lorentz in _KINETIC:
            symbols = each.symbols.split()
            closed = (_closed_loop(group, code) * particle(code).charge ** symbols.count("ef") for code in flavours)
            total += each.value * particle(field).charge ** symbols.count("e") * (sum(closed) if "n" in symbols else 1)
    return total


def pole_symbol(pole: int) -> str:
    return f"{_POLE}{pole}"


def msbar_value(coupling: Coupling, poles: Collection[int], loops: int, parameters: Parameters, mp: Context) -> Number:
    """The value of any coupling. That of a counterterm of so many loops is what multiplies its power of 1/ε, with the
    factors 1/(16π²); or 0, unless that power is among `poles`."""
    marks = [symbol for symbol, _ in coupling if symbol.startswith(_POLE)]
    if not set(marks) <= set(map(pole_symbol, poles)):
        return mp.mpc(0)
    others = tuple(each for each in coupling if each[0] not in (*marks, QTILDE2))
    return coupling_value(others, parameters, mp) / (4 * mp.pi) ** (2 * loops * len(marks))


class Vertices:
    """Puts flavours into the summands of one group. `closed` has the value of n for each flavour of a closed loop."""

    def __init__(self, group: str, trees: list[Rule], spectrum: Spectrum, closed: Mapping[int, Factor]) -> None:
        self._group, self._spectrum, self._closed = GROUPS[group], spectrum, closed
        self._trees = {rule.ports: rule for rule in trees}

    def of(self, summands: Mapping[str, list[Summand]], fermions: Sequence[int]) -> Iterator[Rule]:
        """The summands have one number of loops. `fermions` are the flavours of open lines."""
        rules = []
        for vertex, found in summands.items():
            if found and vertex not in ("f~ f a", "f~ f H"):
                rules += [self._rule(vertex, found, code) for code in (fermions if "f" in vertex else [0])]
        # γ5 anticommutes, so every vector current is corrected as the photon's is, and every scalar one as the Higgs'.
        for ports, tree in self._trees.items():
            if -ports[0] in fermions and ports[1] in fermions and not ports[2] == GLUON == self._group.boson:
                is_scalar = particle(ports[2]).spin is Spin.SCALAR
                if found := summands.get("f~ f H" if is_scalar else "f~ f a", []):
                    rules.append(self._current(tree, found, "y" if is_scalar else "e"))
        return (rule for rule in rules if rule.structures)

    def _rule(self, vertex: str, summands: list[Summand], fermion: int) -> Rule:
        ports = ports_of(vertex, fermion)
        tensors: dict[tuple[Coupling, tuple[int, ...]], dict[Word, dict[Pairs, Fraction]]] = {}
        for summand in summands:
            word = summand.colour or colour_delta(fermion or PHOTON)[0][1]
            for value, coupling in self._factors(summand, fermion):
                by_colour = tensors.setdefault((coupling, axes_of(summand.lorentz, len(ports))[0]), {})
                by_colour.setdefault(word, defaultdict(Fraction))[summand.lorentz] += value
        structures = (each for (coupling, _), found in tensors.items() for each in _structures(ports, coupling, found))
        return Rule(ports, order_in_e(self._group, ports, summands[0].loops), tuple(structures), 1)

    def _current(self, tree: Rule, summands: list[Summand], own_symbol: str) -> Rule:
        total: dict[Coupling, Fraction] = defaultdict(Fraction)
        for summand in summands:
            relative = summand._replace(symbols=f"{summand.symbols} / {own_symbol}")
            for value, coupling in self._factors(relative, tree.ports[1]):
                total[coupling] += value
        structures = (
            replace(each, factor=each.factor * value, coupling=product_of(each.coupling, coupling))
            for coupling, value in total.items()
            for each in tree.structures
            if value
        )
        return Rule(tree.ports, tree.order + self._group.order * summands[0].loops, tuple(structures), 1)

    def _factors(self, summand: Summand, fermion: int) -> Iterator[Factor]:
        """One for each flavour of its closed loop."""
        powers = dict(parse_coupling(summand.symbols))
        for flavour in self._closed if "n" in powers else [0]:
            known = self._symbols(fermion) | {f"{name}f": each for name, each in self._symbols(flavour).items()}
            known |= {"n": self._closed[flavour]} if flavour else {}
            value = summand.value
            couplings: list[Coupling] = [((pole_symbol(summand.pole), 1),)]
            for symbol, power in powers.items():
                number, coupling = known.get(symbol, (Fraction(1), ((symbol, 1),)))
                value, couplings = value * number**power, couplings + [coupling] * power
            if value:
                yield value, product_of(*couplings)

    def _symbols(self, fermion: int) -> dict[str, Factor]:
        def strength(boson: int) -> Factor:
            rule = self._trees.get((-fermion, fermion, boson))
            return (rule.structures[0].factor, rule.structures[0].coupling) if rule else (Fraction(0), ())

        mass = self._spectrum.mass_of(fermion)
        return {"e": strength(PHOTON), "y": strength(HIGGS), "m": (Fraction(bool(mass)), ((f"m{mass}", 1),))}


def _closed_loop(group: str, flavour: int) -> Fraction:
    """The value of n. The table of QCD holds the colour sum already."""
    return Fraction(particle(flavour).colours if group == "QED" else 1)


def _structures(
    ports: tuple[int, ...], coupling: Coupling, by_colour: Mapping[Word, Mapping[Pairs, Fraction]]
) -> Iterable[Structure]:
    """Colours whose tensors agree up to a sign, as the two traces of f^abc, make one structure."""
    colours = defaultdict(list)
    for word, tensor in by_colour.items():
        if terms := sorted((pairs, value) for pairs, value in tensor.items() if value):
            sign = 1 if terms[0][1] > 0 else -1
            colours[tuple((pairs, sign * value) for pairs, value in terms)].append((sign, word))
    for summands, colour in colours.items():
        unit = lcm(*(value.denominator for _, value in summands))
        parts = [(int(unit * value), *axes_of(pairs, len(ports))) for pairs, value in summands]
        total = sum(1j * number * lorentz_tensor(ports, len(momenta), axes) for number, momenta, axes in parts)
        yield Structure(Fraction(1, unit), coupling, tuple(colour), total, parts[0][1])  # type: ignore[arg-type]
