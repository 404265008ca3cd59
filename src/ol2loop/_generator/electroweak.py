"""Derives the table of the rational terms and the self-energies of electroweak loops, for the third generation.

γ5 anticommutes, as in Garzelli, Malamos and Pittau, arXiv:0910.3130.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement

from ol2loop._diagrams.loop_content import LoopContent
from ol2loop._diagrams.loops import LoopDiagrams
from ol2loop._diagrams.trees import Connectivity, Forest
from ol2loop._model.couplings import COSINE, SINE, SQRT2, Mass, QuarkMixing, Symbol
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import CHI, FERMIONS, GENERATIONS, GLUON, HIGGS, PHI, PHOTON, W, Z, charge_of
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import standard_model
from ol2loop._renormalisation.electroweak import table
from ol2loop._renormalisation.electroweak.table import THIRD
from ol2loop._renormalisation.table_format import CLOSED_LOOP, RATIONAL, BubbleRow, Vertex, VertexRow, in_table_order

from .algebra import FEYNMAN_PARAMETER, Variable
from .graphs import Graph, degree_of, graphs
from .integrands import DenominatorMode, Integrands
from .sums import summed, symmetrised
from .tadpoles import Tadpoles

_FERMIONS = GENERATIONS[THIRD]
_BOSONS = PHOTON, Z, W, -W, HIGGS, CHI, PHI, -PHI
_LINES = [(-code, code) for code in _FERMIONS]
SELF_ENERGIES = (HIGGS,), (PHOTON, PHOTON), (PHOTON, Z), (Z, Z), (-W, W), (HIGGS, HIGGS), *_LINES


class ElectroweakDerivation:
    def __init__(self) -> None:
        self._spectrum, self._tadpoles = Spectrum.of(Parameters(masses={5: 1.0, 15: 2.0})), Tadpoles()
        self._banned = {GLUON, *FERMIONS} - {*_FERMIONS}
        self._rules = [*standard_model().vertices_for(self._spectrum), *standard_model().weak_ghosts]
        self._variables: dict[Symbol, tuple[Variable, ...]] = {
            **{symbol: (symbol,) for symbol in (SINE, COSINE, SQRT2)},
            **{Mass(code): (Mass(code), "order") for code in (5, 6, 15, Z, W, HIGGS)},
            **{QuarkMixing(3, 3, is_conjugate): () for is_conjugate in (False, True)},
        }

    def table(self) -> Mapping[str, Mapping[Vertex, Sequence[VertexRow | BubbleRow]]]:
        rational = {vertex: found for vertex in self.vertices() if (found := self.rational_terms(vertex))}
        energies = {vertex: self.self_energy(vertex) for vertex in SELF_ENERGIES}
        return {table.RATIONAL_TERMS: rational, table.SELF_ENERGIES: energies}

    def vertices(self) -> Iterator[Vertex]:
        """All vertices that power counting and charge conservation allow to have a rational term."""
        bosonic = (ports for n in (2, 3, 4) for ports in combinations_with_replacement(_BOSONS, n))
        doublets = (_FERMIONS[:2], _FERMIONS[2:])
        currents = ((-a, b, boson) for pair in doublets for a in pair for b in pair for boson in _BOSONS)
        yield from _LINES
        for ports in (*currents, *((-quark, quark, GLUON) for quark in doublets[0]), *bosonic):
            if not sum(map(charge_of, ports)):
                yield ports

    def rational_terms(self, fields: Vertex) -> list[VertexRow]:
        """The R2 of a vertex, from all loops but closed fermion loops."""
        degree = degree_of(fields)
        integrands = Integrands(len(fields), degree, self._spectrum, self._variables, DenominatorMode.EXPANDED)
        sums = symmetrised(summed(self._graphs(fields, ()), integrands, self._tadpoles, 1), fields)
        return in_table_order(
            VertexRow(1, RATIONAL, 0, Fraction(in_d.c - in_four.c), form.coupling, colour, form.lorentz)
            for (colour, form), (in_d, in_four) in sums.items()
            if form.order == degree and in_d.c != in_four.c
        )

    def self_energy(self, fields: Vertex) -> list[BubbleRow]:
        """A complete one-loop self-energy, or the tadpole, as integrals over a Feynman parameter."""
        degree, by_lines = degree_of(fields), defaultdict(list)
        for graph in self._graphs(fields, _FERMIONS):
            lines = [part.rule.ports[1] for part in graph.parts if part.chain is not None]
            by_lines[lines[0], lines[1] if lines[1:] else 0].append(graph)
        integrands, found = (
            Integrands(len(fields), degree, self._spectrum, self._variables, DenominatorMode.COMBINED),
            [],
        )
        for (first, second), chosen in by_lines.items():
            for (_, form), (in_d, _) in summed(chosen, integrands, self._tadpoles, 1).items():
                if in_d.b or in_d.c:
                    powers = form.coupling.power_of(FEYNMAN_PARAMETER), (degree - form.order) // 2
                    coupling, numbers = form.coupling.without(CLOSED_LOOP, FEYNMAN_PARAMETER), (in_d.b, in_d.c)
                    found.append(BubbleRow(first, second, form.lorentz, *powers, coupling, *map(Fraction, numbers)))
        return in_table_order(found)

    def _graphs(self, fields: tuple[int, ...], closed: tuple[int, ...]) -> Iterator[Graph]:
        order = len(fields) - fields.count(GLUON)
        forest = Forest(fields, self._rules, self._banned, order, connectivity=Connectivity.ONE_PARTICLE_IRREDUCIBLE)
        diagrams = LoopDiagrams(forest, standard_model(), self._spectrum, [order], closed, LoopContent.EVERY)
        return graphs(forest, diagrams, self._spectrum, 1)
