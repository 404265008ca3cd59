"""Derives the table of MS-bar counterterms: of QCD and QED at one and two loops, and of the operator H G² at one.

Let A be the sum of the diagrams of a vertex with all counterterms of fewer loops inserted. With numerators in D
dimensions only the UV counterterms are inserted, and δZ is minus the poles of that sum. With four-dimensional
numerators the rational terms are inserted too, and the rational term δR is the first sum minus this second one
(Pozzorini, Zhang and Zoller, arXiv:2001.11388).
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._diagrams.loop_content import LoopContent
from ol2loop._diagrams.loops import LoopDiagrams
from ol2loop._diagrams.trees import Connectivity, Forest
from ol2loop._model.couplings import ONE, Mass, Symbol
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import COMPANIONS, FIELDS, GHOST, GLUON, HIGGS, PHOTON
from ol2loop._model.rules import OPERATOR, Rule
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.heft import heft
from ol2loop._model.theories.standard_model import standard_model
from ol2loop._renormalisation.effective_operator import SECTION
from ol2loop._renormalisation.groups import QCD, QED, Group
from ol2loop._renormalisation.labels import G_MU_NU, P_SQUARED
from ol2loop._renormalisation.msbar_table import (
    FERMION_LINE,
    SCALAR_CURRENT,
    VECTOR_CURRENT,
    Pole,
    RuleBuilder,
    order_in_e,
    with_flavour,
)
from ol2loop._renormalisation.table_format import (
    CHARGE,
    CLOSED_LOOP,
    FERMION_MASS,
    LOOP_CHARGE,
    LOOP_MASS,
    LOOP_YUKAWA_COUPLING,
    QTILDE2,
    RATIONAL,
    UV,
    YUKAWA_COUPLING,
    Placeholder,
    Vertex,
    VertexRow,
    in_table_order,
    vertex_name,
)

from .algebra import Variable
from .graphs import degree_of, graphs
from .integrands import DenominatorMode, Integrands
from .sums import NOTHING, Sums, summed, symmetrised
from .tadpoles import InBothDimensions, Tadpoles

_OPEN_LINES = FERMION_LINE, VECTOR_CURRENT, SCALAR_CURRENT
_PHOTONS = (PHOTON,) * 2, (PHOTON,) * 4
_COLOURED = (
    *((*FERMION_LINE, GLUON), (-GHOST, GHOST), (-GHOST, GHOST, GLUON), (GLUON,) * 2, (GLUON,) * 3, (GLUON,) * 4),
    *((GLUON, GLUON, *others) for others in ((GLUON, PHOTON), (PHOTON, PHOTON), (HIGGS,), (HIGGS, HIGGS))),
)
VERTICES: dict[Group, tuple[Vertex, ...]] = {QCD: (*_OPEN_LINES, *_COLOURED, *_PHOTONS), QED: (*_OPEN_LINES, *_PHOTONS)}
"""The vertices of the table. All others are finite, or vanish by colour or by Furry's theorem."""
OPERATOR_VERTICES = (
    *((HIGGS, *(GLUON,) * gluons) for gluons in (2, 3, 4)),
    *((*vertex, HIGGS) for vertex in (FERMION_LINE, VECTOR_CURRENT, (*FERMION_LINE, GLUON))),
)
"""The vertices that diverge with one operator inside, if the quarks have no Yukawa coupling."""
_FLAVOURS = {QCD: (5, 6), QED: (11, 13)}  # these stand for the flavours of the open line and of a closed loop
_REGULATOR = Placeholder("M")  # the mass of the tadpoles


def derived_table() -> dict[str, dict[Vertex, list[VertexRow]]]:
    derivations = {group: MsbarDerivation(group) for group in VERTICES}
    found = {group.name: {vertex: each.of(vertex) for vertex in VERTICES[group]} for group, each in derivations.items()}
    with_operator = OperatorDerivation()
    return found | {SECTION: {vertex: with_operator.of(vertex) for vertex in OPERATOR_VERTICES}}


class MsbarDerivation:
    _operators = 0  # in each diagram

    def __init__(self, group: Group, tadpoles: Tadpoles | None = None) -> None:
        self._group, self._tadpoles = group, tadpoles or Tadpoles()
        self._open, self._closed = flavours = _FLAVOURS[group]
        self._spectrum = Spectrum.of(Parameters(masses={self._open: 1.0, self._closed: 2.0}))
        self._inside = {*flavours, self._group.boson, COMPANIONS.get(self._group.boson)}
        fields = {*self._inside, PHOTON, HIGGS}
        every = standard_model().vertices_for(self._spectrum)
        rules = (rule for rule in every if {*map(abs, rule.ports)} <= fields and rule.ports[0] != HIGGS)
        self._trees = list(map(self._with_symbol, rules))
        unchanged = CLOSED_LOOP, CHARGE, LOOP_CHARGE, YUKAWA_COUPLING, LOOP_YUKAWA_COUPLING
        self._variables: dict[Symbol, tuple[Variable, ...]] = {
            **{symbol: (symbol,) for symbol in unchanged},
            Mass(self._open): (FERMION_MASS, "order"),
            Mass(self._closed): (LOOP_MASS, "order"),
            _REGULATOR: (),
            QTILDE2: ("qtilde2",),
            Pole(0): ("rational",),
            Pole(1): ("pole",),
        }

    def of(self, vertex: Vertex) -> list[VertexRow]:
        """The rows of a vertex. A single loop with only photons on it belongs to QED, and so is left out of QCD."""
        is_photonic = self._group == QCD and set(vertex) == {PHOTON}
        found = ([] if is_photonic else self._one_loop(vertex)) + self._two_loops(vertex)
        return in_table_order(row for row in found if not row.coupling.power_of(_REGULATOR))

    @memoised
    def _one_loop(self, vertex: Vertex) -> list[VertexRow]:
        found = list(self._counterterms(vertex, 1, self._sums(vertex, 1, 0)))
        if vertex == (self._group.boson,) * 2:
            # Inside a second loop the denominators see a momentum with a part q̃, and the numerator does not.
            for (colour, form), values in self._sums(vertex, 1, 0, DenominatorMode.ACROSS).items():
                if form.lorentz == G_MU_NU + P_SQUARED and values.in_four.b:
                    value = Fraction(-values.in_four.b)
                    found.append(VertexRow(1, UV, 1, value, form.coupling * QTILDE2, colour, G_MU_NU))
        return found

    def _two_loops(self, vertex: Vertex) -> list[VertexRow]:
        bare, inserted, total = self._sums(vertex, 2, 0), self._sums(vertex, 1, 1), {}
        for key in bare.keys() | inserted.keys():
            two, one = bare.get(key, NOTHING), inserted.get(key, NOTHING)
            total[key] = InBothDimensions(two.in_d + one.in_d, two.in_four + one.in_four)
            # Each loop momentum brings a factor M^(-2ε), and no counterterm may hold ln M.
            logarithm, difference = 2 * two.in_d + one.in_d, two.in_d - two.in_four
            remainder = 2 * difference + one.in_d - one.in_four
            if logarithm.a or difference.a or remainder.a or remainder.b:
                raise Error(f"the counterterm of {vertex_name(vertex)} is not local")
        return list(self._counterterms(vertex, 2, total))

    def _counterterms(self, vertex: Vertex, loops: int, sums: Sums) -> Iterator[VertexRow]:
        for (colour, form), (in_d, in_four) in sums.items():
            coupling = form.coupling * _REGULATOR ** (self._degree(vertex) - form.order)
            rational = in_d - in_four
            parts = {(UV, 2): -in_d.a, (UV, 1): -in_d.b, (RATIONAL, 1): rational.b, (RATIONAL, 0): rational.c}
            for (part, pole), value in parts.items():
                if value:
                    yield VertexRow(loops, part, pole, Fraction(value), coupling, colour, form.lorentz)

    def _sums(
        self, vertex: Vertex, loops: int, insertions: int, mode: DenominatorMode = DenominatorMode.EXPANDED
    ) -> Sums:
        """The integrated diagrams of a vertex that have this many loops and this many one-loop counterterms."""
        fields, degree = with_flavour(vertex, self._open), self._degree(vertex)
        order = order_in_e(self._group, fields, loops + insertions)
        rules = self._trees + (self._insertions(vertex) if insertions else [])
        banned = {abs(field) for field in FIELDS} - self._inside
        inserted, connectivity = insertions + OPERATOR * self._operators, Connectivity.ONE_PARTICLE_IRREDUCIBLE
        forest = Forest(fields, rules, banned, order, insertions=inserted, connectivity=connectivity)
        diagrams = LoopDiagrams(forest, standard_model(), self._spectrum, [order], [self._closed], LoopContent.EVERY)
        integrands = Integrands(len(fields), degree, self._spectrum, self._variables, mode)
        total = summed(graphs(forest, diagrams, self._spectrum, loops), integrands, self._tadpoles, loops)
        # Powers of M are needed only where a second loop follows.
        return symmetrised(
            {key: x for key, x in total.items() if key[1].order == degree or loops + insertions == 1}, fields
        )

    def _insertions(self, outer: Vertex) -> list[Rule]:
        """The one-loop counterterms that can occur inside the diagrams of a vertex."""
        only_external = (HIGGS, PHOTON) if self._group == QCD else (HIGGS,)
        rows = {
            inner: self._one_loop(inner)
            for inner in VERTICES[self._group]
            if all(inner.count(boson) <= outer.count(boson) for boson in only_external)
            and (self._group == QED or inner not in _PHOTONS)
        }
        builder = RuleBuilder(self._group, self._trees, self._spectrum, {self._closed: (Fraction(1), CLOSED_LOOP)})
        return list(builder.rules(rows, [self._open, self._closed]))

    def _degree(self, vertex: Vertex) -> int:
        return degree_of(with_flavour(vertex, self._open)) + self._operators  # an operator has the dimension five

    def _with_symbol(self, rule: Rule) -> Rule:
        """Replaces the coupling of a fermion to the photon or the Higgs boson by the table's symbol for it."""
        if rule.ports[-1] not in (PHOTON, HIGGS):
            return rule
        on_open, on_closed = (
            (CHARGE, LOOP_CHARGE) if rule.ports[2] == PHOTON else (YUKAWA_COUPLING, LOOP_YUKAWA_COUPLING)
        )
        symbol = on_closed if rule.ports[1] == self._closed else on_open
        return replace(rule, structures=(replace(rule.structures[0], factor=Fraction(1), coupling=ONE * symbol),))


class OperatorDerivation(MsbarDerivation):
    """The one-loop counterterms with one operator H G², in units of its strength."""

    _operators = 1

    def __init__(self) -> None:
        super().__init__(QCD)
        for rule in (rule for rule in heft().vertices if rule.insertions):
            structures = tuple(replace(each, factor=Fraction(1), coupling=ONE) for each in rule.structures)
            self._trees.append(replace(rule, structures=structures))

    def _two_loops(self, vertex: Vertex) -> list[VertexRow]:
        return []
