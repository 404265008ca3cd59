"""The one-loop counterterms of `virtual`, as Feynman rules: the UV counterterms and the rational terms R2.

A UV counterterm is the first-order change of a tree vertex with its fields and parameters, so it is the tree vertex
times a sum of renormalisation constants. `on_shell_constants` has their values.

R2 is what a loop with a four-dimensional numerator misses (Ossola, Papadopoulos and Pittau, arXiv:0802.1876), here in
the 't Hooft-Veltman scheme with an anticommuting γ5. No value of it is typed in. Each kind of loop has one source:

    Loops with a gluon, or with a photon in QED      the generated `msbar_table`
    Loops with an electroweak boson                  the generated `electroweak.table`
    Loops with the effective operator                `effective_operator`, from the same `msbar_table`
    Closed fermion loops                             `fermion_loops`
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import inf

from ol2loop._model.couplings import Mass
from ol2loop._model.particles import FERMIONS, GHOST, GLUON, PHI, PHOTON, WEAK_BOSONS, YUKAWA, W
from ol2loop._model.rules import COUNTERTERM, Rule, Structure, colour_delta, structure
from ol2loop._model.spectrum import Spectrum

from .constants import ELECTROWEAK, Combination, Constant, DeltaCharge, DeltaZ, RationalUnit, RelativeShift, times
from .effective_operator import operator_counterterms
from .electroweak.vertices import electroweak_vertices
from .fermion_loops import closed_loops
from .groups import QCD, QED, Group
from .labels import G_MU_NU, P_MU_P_NU, P_SLASH, P_SQUARED, UNIT, Pairs, in_rule
from .msbar_table import (
    FERMION_LINE,
    SCALAR_CURRENT,
    Pole,
    RuleBuilder,
    coefficient,
    rows_of,
    table,
    table_vertex,
)
from .on_shell_constants import uv_pole
from .table_format import CLOSED_LOOP, RATIONAL, UV, Vertex, VertexRow


def on_shell_counterterms(
    correction: str,
    trees: list[Rule],
    spectrum: Spectrum,
    *,
    legs: Collection[int],
    needed: Mapping[tuple[int, ...], int],
    loop_fermions: Collection[int],
    banned: Collection[int],
    max_order: int,
) -> list[Rule]:
    """All counterterms that a "QCD", "QED" or "EW" correction may have. Its order in e chooses among them.

    `legs` are the external fields, and `needed` is the result of `Forest.meetings` for them.
    """
    is_electroweak = correction == ELECTROWEAK
    # The electroweak counterterms include those of QED.
    groups = [group for group in ((QCD,) if is_electroweak else (QCD, QED)) if group.boson not in banned]

    def is_needed(ports: tuple[int, ...], order: int) -> bool:
        return needed.get(tuple(sorted(ports)), inf) + order <= max_order

    def has_closed_loop(bosons: tuple[int, ...]) -> bool:
        return is_needed(bosons, len(bosons) - bosons.count(GLUON)) and _allows_closed_loop(correction, bosons)

    ordinary = [rule for rule in trees if not rule.insertions]
    return [
        *(rule for group in groups for rule in group_counterterms(group, ordinary, spectrum, is_needed)),
        *(operator_counterterms(trees, spectrum, is_needed) if len(ordinary) < len(trees) else ()),
        *closed_loops(ordinary, spectrum, loop_fermions, max_order, has_closed_loop),
        *(electroweak_vertices(spectrum, needed, legs) if is_electroweak else ()),
    ]


def group_counterterms(
    group: Group,
    trees: list[Rule],
    spectrum: Spectrum,
    is_needed: Callable[[tuple[int, ...], int], bool] = lambda *_: True,
) -> Iterator[Rule]:
    """The UV counterterms of QCD or QED, and the R2 of loops with the group's boson.

    QED has none for the vertices of a W, because its loops alone are not renormalisable there. `is_needed` takes the
    ports and the order of a vertex, and only saves time.
    """
    for tree in trees:
        species = {abs(port) for port in tree.ports}
        is_covered = GHOST not in species and (group.boson != PHOTON or species.isdisjoint((W, PHI)))
        if is_covered and is_needed(tree.ports, tree.order + group.order) and any(map(group.casimir, species)):
            summands = (times(each, group.name, _vertex(group, tree, each, spectrum)) for each in tree.structures)
            yield Rule(tree.ports, tree.order + group.order, tuple(summands), COUNTERTERM)
    for fermion in filter(group.casimir, FERMIONS):
        if is_needed((-fermion, fermion), group.order):
            yield Rule((-fermion, fermion), group.order, tuple(_fermion_line(group, fermion, spectrum)), COUNTERTERM)
    yield Rule((group.boson,) * 2, group.order, tuple(_boson_line(group)), COUNTERTERM)
    yield from _separate_rational_terms(group, trees, spectrum)


def _vertex(group: Group, tree: Rule, summand: Structure, spectrum: Spectrum) -> Combination:
    """What multiplies a structure of a tree vertex: δZ/2 for each field, δg/g for each g, δm/m for a Yukawa mass.

    An R2 that is a multiple of the tree vertex joins this sum, and so costs no operation.
    """
    vertex = table_vertex(group, tree.ports)
    constants: dict[Constant, Fraction | int] = {}
    for field, count in Counter(map(abs, tree.ports)).items():
        if group.casimir(field) or field == group.boson:
            constants[DeltaZ(field)] = Fraction(count, 2)
    if group.boson in tree.ports:
        constants[DeltaCharge()] = len(tree.ports) - 2
    if vertex == SCALAR_CURRENT:
        fermion = next(f for f in tree.ports[:2] if summand.coupling.power_of(Mass(spectrum.yukawa_of(f))) == 1)
        constants[RelativeShift(Mass(YUKAWA + abs(fermion)))] = 1
    if ratio := _rational_over_uv(group, vertex):
        constants[RationalUnit()] = ratio * sum(n * uv_pole(group, each, ()) for each, n in constants.items())
    return constants


def _fermion_line(group: Group, fermion: int, spectrum: Spectrum) -> Iterator[Structure]:
    """i [δZ p̸ - (δZ + δm/m) m], plus R2."""
    yield _two_point(group, fermion, P_SLASH, {DeltaZ(fermion): 1})
    if mass := spectrum.mass_of(fermion):
        summand = _two_point(group, fermion, UNIT, {DeltaZ(fermion): -1, RelativeShift(Mass(fermion)): -1})
        yield replace(summand, coupling=summand.coupling * Mass(mass))


def _boson_line(group: Group) -> Iterator[Structure]:
    """i δZ (p_μ p_ν - p² g_μν), plus R2."""
    yield _two_point(group, group.boson, P_MU_P_NU, {DeltaZ(group.boson): 1})
    yield _two_point(group, group.boson, G_MU_NU + P_SQUARED, {DeltaZ(group.boson): -1})


def _two_point(group: Group, field: int, lorentz: Pairs, constants: Combination) -> Structure:
    """i × lorentz × (the constants + the R2 that the table has for this Lorentz structure)."""
    vertex = FERMION_LINE if field in FERMIONS else (field, field)
    rational = coefficient(group, _rational_rows(group, vertex), lorentz, field)
    momenta, tensor = in_rule(lorentz, 2)
    summand = structure(1j * tensor, colour=colour_delta(field), momenta=momenta)
    return times(summand, group.name, {**constants, RationalUnit(): rational})


def _separate_rational_terms(group: Group, trees: list[Rule], spectrum: Spectrum) -> Iterator[Rule]:
    """The R2 vertices that are no multiple of a tree vertex. In QCD and QED only that of four gluons is one."""
    separate = (vertex for vertex in table(group) if len(vertex) > 2 and _rational_over_uv(group, vertex) is None)
    rows = {vertex: _rational_rows(group, vertex) for vertex in separate}
    for rule in RuleBuilder(group, trees, spectrum, {}).rules(rows, list(filter(group.casimir, FERMIONS))):
        finite = (replace(each, coupling=each.coupling.without(Pole(0))) for each in rule.structures)
        yield replace(rule, structures=tuple(times(each, group.name, {RationalUnit(): 1}) for each in finite))


@cache
def _rational_over_uv(group: Group, vertex: Vertex) -> Fraction | None:
    """The ratio of a vertex's R2 to the pole of its UV counterterm, or None if the two are not proportional.

    Closed fermion loops are left out of both. The UV counterterm is a multiple of the tree vertex, so a ratio makes
    R2 one too.
    """
    uv, rational = (
        {(row.coupling, row.colour, row.lorentz): row.value for row in rows}
        for rows in (_without_closed_loops(rows_of(group, vertex, UV, loops=1, pole=1)), _rational_rows(group, vertex))
    )
    ratios = {rational.get(key, 0) / value for key, value in uv.items()}
    return ratios.pop() if len(ratios) == 1 and rational.keys() <= uv.keys() else None


def _rational_rows(group: Group, vertex: Vertex) -> list[VertexRow]:
    return _without_closed_loops(rows_of(group, vertex, RATIONAL, loops=1, pole=0))


def _without_closed_loops(rows: list[VertexRow]) -> list[VertexRow]:
    return [row for row in rows if not row.coupling.power_of(CLOSED_LOOP)]


def _allows_closed_loop(correction: str, bosons: tuple[int, ...]) -> bool:
    """Whether a closed fermion loop with these bosons on it can be part of the correction."""
    weak = sum(abs(boson) in WEAK_BOSONS for boson in bosons)
    if correction == ELECTROWEAK or not weak:
        return True
    return correction == QCD.name and len(bosons) > 2 and (bosons.count(GLUON) >= 2 or weak == 1)
