"""The MS-bar counterterms of QCD and QED.

Let A be the sum of the diagrams of a vertex with all counterterms of fewer loops inserted. With numerators in D
dimensions only the UV counterterms are inserted, and δZ is minus the poles of that sum. δR is what it has more than the
sum with four-dimensional numerators.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._diagrams.loop_content import LoopContent
from ol2loop._diagrams.loops import LoopDiagrams
from ol2loop._diagrams.trees import Connectivity, Forest
from ol2loop._model.lorentz import Summand
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import COMPANIONS, FIELDS, GLUON, HIGGS, PHOTON
from ol2loop._model.rules import Rule
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import vertices
from ol2loop._renormalisation.groups import GROUPS
from ol2loop._renormalisation.msbar import QTILDE2, Vertices, order_in_e, pole_symbol, ports_of

from .graphs import degree_of, graphs
from .integrands import Denominators, Integrands
from .sums import NOTHING, Sums, summed, symmetrised
from .tadpoles import Tadpoles, Values

_LINES = "f~ f", "f~ f a", "f~ f H"
_GLUONS = "f~ f g", "gh~ gh", "gh~ gh g", "g g", "g g g", "g g g g", "g g g a", "g g a a", "g g H", "g g H H"
VERTICES = {"QCD": (*_LINES, *_GLUONS, "a a", "a a a a"), "QED": (*_LINES, "a a", "a a a a")}
"""All others are finite, or vanish by colour or by Furry's theorem."""
_FLAVOURS = {"QCD": (5, 6), "QED": (11, 13)}  # they stand for any open line and any closed loop
_REGULATOR = "M"  # the mass of the tadpoles


class Derivation:
    def __init__(self, group: str, tadpoles: Tadpoles | None = None) -> None:
        self._name, self._group, self._tadpoles = group, GROUPS[group], tadpoles or Tadpoles()
        self._open, self._closed = flavours = _FLAVOURS[group]
        self._spectrum = Spectrum.of(Parameters(masses={self._open: 1.0, self._closed: 2.0}))
        self._inside = {*flavours, self._group.boson, COMPANIONS.get(self._group.boson)}
        fields = {*self._inside, PHOTON, HIGGS}
        rules = (
            rule for rule in vertices(self._spectrum) if {*map(abs, rule.ports)} <= fields and rule.ports[0] != HIGGS
        )
        self._trees = list(map(self._with_symbol, rules))
        self._names: dict[str, tuple[str, ...]] = {name: (name,) for name in ("n", "e", "ef", "y", "yf", QTILDE2)}
        self._names |= {f"m{self._open}": ("m", "order"), f"m{self._closed}": ("mf", "order"), _REGULATOR: ()}
        self._names |= {pole_symbol(0): ("rational",), pole_symbol(1): ("pole",)}

    def of(self, vertex: str) -> list[Summand]:
        """One loop with photons alone belongs to QED."""
        is_photonic = self._name == "QCD" and set(vertex.split()) == {"a"}
        found = ([] if is_photonic else self._one_loop(vertex)) + self._two_loops(vertex)
        return sorted(summand for summand in found if _REGULATOR not in summand.symbols)

    @memoised
    def _one_loop(self, vertex: str) -> list[Summand]:
        found = list(self._counterterms(vertex, 1, self._sums(vertex, 1, 0)))
        if ports_of(vertex, self._open) == (self._group.boson,) * 2:
            # Inside a second loop the denominators see a momentum with a part q̃, and the numerator does not.
            for (colour, slot), values in self._sums(vertex, 1, 0, Denominators.ACROSS).items():
                if slot.lorentz == (("0", "1"), ("p1", "p1")) and values.in_four.b:
                    symbols = f"{slot.symbols} {QTILDE2}".strip()
                    found.append(Summand(1, "uv", 1, Fraction(-values.in_four.b), symbols, colour, slot.lorentz[:1]))
        return found

    def _two_loops(self, vertex: str) -> list[Summand]:
        bare, inserted, total = self._sums(vertex, 2, 0), self._sums(vertex, 1, 1), {}
        for key in bare.keys() | inserted.keys():
            two, one = bare.get(key, NOTHING), inserted.get(key, NOTHING)
            total[key] = Values(two.in_d + one.in_d, two.in_four + one.in_four)
            # Each loop momentum brings a factor M^(-2ε), and no counterterm may hold ln M.
            logarithm, difference = 2 * two.in_d + one.in_d, two.in_d - two.in_four
            remainder = 2 * difference + one.in_d - one.in_four
            if logarithm.a or difference.a or remainder.a or remainder.b:
                raise Error(f"the counterterm of {vertex} is not local")
        return list(self._counterterms(vertex, 2, total))

    def _counterterms(self, vertex: str, loops: int, sums: Sums) -> Iterator[Summand]:
        for (colour, slot), (in_d, in_four) in sums.items():
            symbols = " ".join([*slot.symbols.split(), *[_REGULATOR] * (self._degree(vertex) - slot.order)])
            rational = in_d - in_four
            parts = {("uv", 2): -in_d.a, ("uv", 1): -in_d.b, ("rational", 1): rational.b, ("rational", 0): rational.c}
            for (part, pole), value in parts.items():
                if value:
                    yield Summand(loops, part, pole, Fraction(value), symbols, colour, slot.lorentz)

    def _sums(self, vertex: str, loops: int, insertions: int, mode: Denominators = Denominators.EXPANDED) -> Sums:
        fields, degree = ports_of(vertex, self._open), self._degree(vertex)
        order = order_in_e(self._group, fields, loops + insertions)
        rules = self._trees + (self._insertions(vertex) if insertions else [])
        banned = {abs(field) for field in FIELDS} - self._inside
        forest = Forest(
            fields, rules, banned, order, insertions=insertions, connectivity=Connectivity.ONE_PARTICLE_IRREDUCIBLE
        )
        diagrams = LoopDiagrams(forest, self._spectrum, [order], [self._closed], LoopContent.EVERY)
        integrands = Integrands(len(fields), degree, self._spectrum, self._names, mode)
        total = summed(graphs(forest, diagrams, self._spectrum, loops), integrands, self._tadpoles, loops)
        # Powers of M are needed only where a second loop follows.
        return symmetrised(
            {key: x for key, x in total.items() if key[1].order == degree or loops + insertions == 1}, fields
        )

    def _insertions(self, outer: str) -> list[Rule]:
        """The one-loop counterterms that can occur in a vertex."""
        legs = outer.split()
        inner = [name for name in VERTICES[self._name] if all(name.count(x) <= legs.count(x) for x in self._probes)]
        summands = {name: self._one_loop(name) for name in inner if self._name == "QED" or "g" in name or "f" in name}
        builder = Vertices(self._name, self._trees, self._spectrum, {self._closed: (Fraction(1), (("n", 1),))})
        return list(builder.of(summands, [self._open, self._closed]))

    @property
    def _probes(self) -> list[str]:
        """The bosons that are only ever external."""
        return ["H", "a"] if self._group.boson == GLUON else ["H"]

    def _degree(self, vertex: str) -> int:
        return degree_of(ports_of(vertex, self._open))

    def _with_symbol(self, rule: Rule) -> Rule:
        if rule.ports[-1] not in (PHOTON, HIGGS):
            return rule
        symbol = ("e" if rule.ports[2] == PHOTON else "y") + "f" * (rule.ports[1] == self._closed)
        return replace(rule, structures=(replace(rule.structures[0], factor=Fraction(1), coupling=((symbol, 1),)),))
