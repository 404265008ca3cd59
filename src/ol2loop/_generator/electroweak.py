"""The rational terms and the self-energies of electroweak loops, for the third generation.

γ5 anticommutes, as in Garzelli, Malamos and Pittau, arXiv:0910.3130.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement

from ol2loop._diagrams.loop_content import LoopContent
from ol2loop._diagrams.loops import LoopDiagrams
from ol2loop._diagrams.trees import Connectivity, Forest
from ol2loop._model.lorentz import Summand
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import CHI, FERMIONS, GENERATIONS, GLUON, HIGGS, PHI, PHOTON, W, Z, charge_of, name_of
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import vertices, weak_ghosts
from ol2loop._renormalisation.electroweak.table import THIRD, Bubble
from ol2loop._renormalisation.msbar import ports_of

from .graphs import Graph, degree_of, graphs
from .integrands import Denominators, Integrands
from .sums import summed, symmetrised
from .tadpoles import Tadpoles
from .text import Row

_FERMIONS = GENERATIONS[THIRD]
_BOSONS = PHOTON, Z, W, -W, HIGGS, CHI, PHI, -PHI
_LINES = [f"{name_of(-code)} {name_of(code)}" for code in _FERMIONS]
SELF_ENERGIES = "H", "a a", "a Z", "Z Z", "W- W+", "H H", *_LINES


class ElectroweakDerivation:
    def __init__(self) -> None:
        self._spectrum, self._tadpoles = Spectrum.of(Parameters(masses={5: 1.0, 15: 2.0})), Tadpoles()
        self._banned = {GLUON, *FERMIONS} - {*_FERMIONS}
        self._rules = [*vertices(self._spectrum), *weak_ghosts()]
        self._names: dict[str, tuple[str, ...]] = {name: (name,) for name in ("s", "c", "sqrt2")}
        self._names |= {f"m{code}": (f"m{code}", "order") for code in (5, 6, 15, Z, W, HIGGS)} | {"V33": (), "V33*": ()}

    def table(self) -> Mapping[str, Mapping[str, Sequence[Row]]]:
        rational = {vertex: found for vertex in self.vertices() if (found := self.rational_terms(vertex))}
        return {"rational terms": rational, "self-energies": {name: self.self_energy(name) for name in SELF_ENERGIES}}

    def vertices(self) -> Iterator[str]:
        """All that power counting and charge allow."""
        bosonic = (ports for n in (2, 3, 4) for ports in combinations_with_replacement(_BOSONS, n))
        doublets = (_FERMIONS[:2], _FERMIONS[2:])
        currents = ((-a, b, boson) for pair in doublets for a in pair for b in pair for boson in _BOSONS)
        yield from _LINES
        for ports in (*currents, *((-quark, quark, GLUON) for quark in doublets[0]), *bosonic):
            if not sum(map(charge_of, ports)):
                yield " ".join(map(name_of, ports))

    def rational_terms(self, vertex: str) -> list[Summand]:
        fields = ports_of(vertex)
        degree = degree_of(fields)
        integrands = Integrands(len(fields), degree, self._spectrum, self._names, Denominators.EXPANDED)
        sums = symmetrised(summed(self._graphs(fields, ()), integrands, self._tadpoles, 1), fields)
        return sorted(
            Summand(1, "rational", 0, Fraction(in_d.c - in_four.c), slot.symbols, colour, slot.lorentz)
            for (colour, slot), (in_d, in_four) in sums.items()
            if slot.order == degree and in_d.c != in_four.c
        )

    def self_energy(self, name: str) -> list[Bubble]:
        fields = ports_of(name)
        degree, by_lines = degree_of(fields), defaultdict(list)
        for graph in self._graphs(fields, _FERMIONS):
            lines = [part.rule.ports[1] for part in graph.parts if part.chain is not None]
            by_lines[lines[0], lines[1] if lines[1:] else 0].append(graph)
        integrands, found = Integrands(len(fields), degree, self._spectrum, self._names, Denominators.COMBINED), []
        for (first, second), chosen in by_lines.items():
            for (_, slot), (in_d, _) in summed(chosen, integrands, self._tadpoles, 1).items():
                if in_d.b or in_d.c:
                    names = slot.symbols.split()
                    powers = names.count("x"), (degree - slot.order) // 2
                    symbols = " ".join(each for each in names if each not in ("n", "x"))
                    found.append(
                        Bubble(first, second, slot.lorentz, *powers, symbols, Fraction(in_d.b), Fraction(in_d.c))
                    )
        return sorted(found)

    def _graphs(self, fields: tuple[int, ...], closed: tuple[int, ...]) -> Iterator[Graph]:
        order = len(fields) - fields.count(GLUON)
        forest = Forest(fields, self._rules, self._banned, order, connectivity=Connectivity.ONE_PARTICLE_IRREDUCIBLE)
        return graphs(
            forest, LoopDiagrams(forest, self._spectrum, [order], closed, LoopContent.EVERY), self._spectrum, 1
        )
