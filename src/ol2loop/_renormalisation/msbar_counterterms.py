"""The MS-bar counterterms of one and two loops, as the vertices that renormalise a two-loop amplitude.

Each vertex is a UV counterterm plus a rational term, which restores what four-dimensional numerators miss (Pozzorini,
Zhang and Zoller, arXiv:2001.11388). The numbers come from `msbar_table`, but for those of `axial_loops`.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from ol2loop._base.arithmetic import Context, Number
from ol2loop._model.couplings import ONE, Coupling, coupling_value
from ol2loop._model.model import Model
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import FERMIONS, GLUON
from ol2loop._model.rules import COUNTERTERM, Rule
from ol2loop._model.spectrum import Spectrum

from .axial_loops import singlet_counterterms, triangle_counterterms, unpaired_quarks
from .groups import GROUPS
from .msbar_table import Pole, RuleBuilder, closed_loop_weights, table
from .table_format import CLOSED_LOOP, QTILDE2, VertexRow


class Insertions(NamedTuple):
    """The counterterms that each diagram has: their number, the loops that each replaces, and their power of q̃²."""

    number: int
    loops: int
    qtilde2: int = 0
    shifts_mass: bool = False
    """Whether the counterterm is not that of MS-bar, but the change of each fermion propagator with δm/m = 1."""


NO_INSERTIONS, ONE_LOOP, TWO_LOOPS = Insertions(0, 0), Insertions(1, 1), Insertions(1, 2)
TWICE, WITH_QTILDE2 = Insertions(2, 1), Insertions(1, 1, 1)
MASS_SHIFT = Insertions(1, 1, shifts_mass=True)


def msbar_counterterms(
    wanted: Insertions, trees: list[Rule], spectrum: Spectrum, loop_fermions: Collection[int], banned: Collection[int]
) -> list[Rule]:
    """The counterterm vertices of both QCD and QED. The order of the amplitude chooses among them."""

    def is_wanted(row: VertexRow, boson: int) -> bool:
        has_boson = row.loops == 2 or not row.coupling.power_of(CLOSED_LOOP)
        is_allowed = not (has_boson and boson in banned)
        return is_allowed and (row.loops, row.coupling.power_of(QTILDE2)) == (wanted.loops, wanted.qtilde2)

    rules: list[Rule] = []
    for group in GROUPS.values():
        chosen = {vertex: [row for row in rows if is_wanted(row, group.boson)] for vertex, rows in table(group).items()}
        closed = {code: (weight, ONE) for code, weight in closed_loop_weights(group, loop_fermions).items()}
        rules += RuleBuilder(group, trees, spectrum, closed).rules(chosen, list(filter(group.casimir, FERMIONS)))
    if wanted.loops == 2 and GLUON not in banned:
        rules += singlet_counterterms(trees, loop_fermions)
    elif wanted.loops == 1 and not wanted.qtilde2 and unpaired_quarks(loop_fermions):
        rules += triangle_counterterms(trees, spectrum, loop_fermions)
    return rules


def mass_shifts(model: Model, spectrum: Spectrum, order: int) -> Iterator[Rule]:
    """The vertex -i m of each massive fermion, which is minus the mass term of its propagator."""
    for rule in (model.propagator(code, spectrum) for code in FERMIONS if spectrum.mass_of(code)):
        summands = tuple(replace(each, factor=-each.factor) for each in rule.structures if not each.momenta)
        yield Rule(rule.ports, order, summands, COUNTERTERM)


def msbar_value(coupling: Coupling, poles: Collection[int], loops: int, parameters: Parameters, mp: Context) -> Number:
    """The value of a tree coupling, or of the coupling of an MS-bar counterterm with this number of loops.

    A counterterm gives what multiplies its power of 1/ε, with 1/(16π²) for each loop. It gives 0 if that power is not
    among `poles`.
    """
    own = [symbol for symbol in coupling.symbols if isinstance(symbol, Pole)]
    if any(pole.power not in poles for pole in own):
        return mp.mpc(0)
    value = coupling_value(coupling.without(*own, QTILDE2), parameters, mp)
    return value / (4 * mp.pi) ** (2 * loops * len(own)) if own else value
