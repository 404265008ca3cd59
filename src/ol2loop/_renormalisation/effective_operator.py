"""The one-loop counterterms of the operator H G², and its Wilson coefficient.

Off shell, the operator mixes with others that vanish by the equations of motion or are BRST variations (Kluberg-Stern
and Zuber, Phys. Rev. D 12 (1975) 467). Those drop out of amplitudes, so the UV counterterm is a multiple of the tree
vertex. The rational terms R2 are needed whole, also those of vertices with quarks. All come from the generated table.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ol2loop._model.particles import GLUON, HIGGS, QUARKS
from ol2loop._model.rules import COUNTERTERM, OPERATOR, Rule
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.heft import STRENGTH

from .constants import Constant, DeltaCharge, DeltaOperator, DeltaZ, RationalUnit, WilsonCoefficient, times
from .groups import QCD
from .msbar_table import TABLE_FILE, VECTOR_CURRENT, Pole, RuleBuilder, coefficient
from .table_format import RATIONAL, UV, Vertex, VertexRow, lorentz_named, read_vertices

SECTION = "HEFT"
"""The operator's part of the MS-bar table. Its rows are in units of `STRENGTH`."""


class WilsonTerms(NamedTuple):
    """C = 1 + first a + [second + slope ln(mu²/m_t²)] a², where a = α_s/4π has only the light flavours."""

    first: Fraction
    second: Fraction
    slope: Fraction


def wilson_terms(light_flavours: int) -> WilsonTerms:
    """From Chetyrkin, Kniehl and Steinhauser, hep-ph/9705240."""
    n = light_flavours
    return WilsonTerms(Fraction(11), Fraction(2777, 18) - Fraction(67, 6) * n, 19 + Fraction(16, 3) * n)


@cache
def operator_table() -> dict[Vertex, list[VertexRow]]:
    return read_vertices(TABLE_FILE, SECTION)


def vertex_pole() -> Fraction:
    """The UV pole of δZ_g + δC/C. Of the operators that mix, only G² has the structure p1_ν p2_μ, as i p1_ν p2_μ."""
    rows = [row for row in operator_table()[HIGGS, GLUON, GLUON] if row.part == UV]
    return coefficient(QCD, rows, lorentz_named("1.p2 2.p1"), GLUON)


def operator_counterterms(
    trees: list[Rule], spectrum: Spectrum, is_needed: Callable[[tuple[int, ...], int], bool]
) -> Iterator[Rule]:
    """The counterterms with one operator. `is_needed` is as in `group_counterterms`."""
    for rule in (*_multiples_of_trees(trees), *_rational_terms(trees, spectrum)):
        if is_needed(rule.ports, rule.order):
            yield replace(rule, insertions=OPERATOR + COUNTERTERM)


def _multiples_of_trees(trees: list[Rule]) -> Iterator[Rule]:
    for tree in (tree for tree in trees if tree.insertions == OPERATOR):
        gluons = tree.ports.count(GLUON)
        constants: dict[Constant, Fraction | int] = {DeltaZ(GLUON): Fraction(gluons, 2), DeltaCharge(): gluons - 2}
        constants |= {DeltaOperator(): 1, WilsonCoefficient(): 1}
        yield replace(tree, structures=tuple(times(each, QCD.name, constants) for each in tree.structures))


def _rational_terms(trees: list[Rule], spectrum: Spectrum) -> Iterator[Rule]:
    """R2 for massless quarks. A current with the Higgs boson attached is a multiple of the current alone."""
    rows = {vertex: [row for row in found if row.part == RATIONAL] for vertex, found in operator_table().items()}
    currents: dict[Vertex, list[VertexRow]] = {VECTOR_CURRENT: rows.pop((*VECTOR_CURRENT, HIGGS))}
    builder = RuleBuilder(QCD, trees, spectrum, {})
    with_higgs = (
        replace(rule, ports=(*rule.ports, HIGGS), order=rule.order + 1) for rule in builder.rules(currents, QUARKS)
    )
    others = (rule for vertex, found in rows.items() for rule in builder.of_vertex(vertex, found, QUARKS))
    factor, coupling = STRENGTH
    for rule in (*others, *with_higgs):
        finite = (
            replace(each, factor=factor * each.factor, coupling=coupling * each.coupling.without(Pole(0)))
            for each in rule.structures
        )
        yield replace(rule, structures=tuple(times(each, QCD.name, {RationalUnit(): 1}) for each in finite))
