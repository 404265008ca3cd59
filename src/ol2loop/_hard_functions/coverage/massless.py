"""The massless process that the loops see: a form factor, or 2 -> 2 scattering."""

from ol2loop._hard_functions.massless import MasslessProcess
from ol2loop._model.particles import (
    CHARGED_LEPTONS,
    FERMIONS,
    GLUON,
    HIGGS,
    PHOTON,
    QUARKS,
    WEAK_BOSONS,
    Z,
    charge_of,
    name_of,
    particle,
)
from ol2loop._model.process import Process

from .candidate import OMITTED_BY_THE_OPERATOR, Candidate, Coverage, hours_of_work


def form_factor(it: Candidate) -> Coverage:
    """The two legs meet at one vertex of the Born, and the loops only multiply that vertex by a number."""
    flavour = abs(it.fields[it.radiating[0]])
    code, boson = 2 if it.correction == "QCD" else flavour, HIGGS if it.is_scalar_current(flavour) else Z
    closed = it.closed_loops(it.flavours)
    omits = it.omits(it.flavours, closed, *it.omitted_on_the_z(closed))
    return _coverage(MasslessProcess(Process((code, -code), (boson,)), it.correction, closed, 1), omits, it.radiating)


def gluon_form_factor(it: Candidate) -> Coverage:
    """Two gluons meet at the effective vertex. Its Higgs boson may be off shell."""
    it.check_wilson_coefficient()
    closed = it.closed_loops(it.flavours)
    omits = it.omits(it.flavours, closed, *OMITTED_BY_THE_OPERATOR)
    return _coverage(MasslessProcess(Process((GLUON, GLUON), (HIGGS,)), it.correction, closed, 1), omits, it.radiating)


def scattering(it: Candidate) -> Coverage:
    check_four_massless_legs(it)
    if weak := sorted({abs(tree.field) for tree in it.inner} & {*WEAK_BOSONS}):
        raise it.refusal(f"two-loop boxes with the mass of {name_of(weak[0])}: exclude Z, W and H")
    if it.correction == "QED" and len(it.orders.of_square()) > 1:
        raise it.refusal("corrections of mixed orders, as both gluons and photons are exchanged in it")
    closed = it.closed_loops(it.flavours)
    massless = MasslessProcess(_with_first_flavours(it), it.correction, closed, it.order)
    return _coverage(massless, it.omits(it.flavours, closed))


def loop_induced(it: Candidate) -> Coverage:
    if HIGGS in it.fields:
        cure = ': model="heft" has the limit of a heavy top' if it.fields.count(HIGGS) == 1 and it.radiating else ""
        cost = hours_of_work(6) if sorted(it.fields) == [GLUON, GLUON, HIGGS, HIGGS] else ""
        raise it.refusal(f"two-loop boxes with the mass of the particles to which H couples{cost}{cure}")
    check_four_massless_legs(it)
    if not {*it.fields} <= {GLUON, PHOTON} or it.order != it.fields.count(PHOTON):
        raise it.refusal("electroweak loops")
    if it.correction == "QED" and GLUON in it.fields:
        raise it.refusal("corrections of mixed orders")
    closed = it.closed_loops(flavours := QUARKS if GLUON in it.fields else QUARKS + CHARGED_LEPTONS)
    it.check_corrected_loop(closed)
    massless = MasslessProcess(Process(it.process.incoming, it.process.outgoing), it.correction, closed, it.order, True)
    return _coverage(
        massless, it.omits(flavours, closed, *([] if GLUON in it.fields else ["closed loops of W bosons"]))
    )


def _coverage(massless: MasslessProcess, omits: str, legs: tuple[int, ...] = (0, 1)) -> Coverage:
    return Coverage(massless.correction, massless.loop_fermions, omits, legs, massless)


def check_four_massless_legs(it: Candidate) -> None:
    if len(it.fields) != 4 or len(it.process.incoming) != 2:
        raise it.refusal(f"two-loop integrals with {len(it.fields)} legs and more scales than massless 2 -> 2")
    for field in filter(it.mass, it.fields):
        raise it.refusal(f"two-loop boxes with the massive leg {name_of(field)}{it.advice(field)}")
    if it.process.helicities:
        raise it.refusal("two-loop boxes for single helicities: leave the helicities out")


def _with_first_flavours(it: Candidate) -> Process:
    """Flavours with the same charges have the same hard function."""

    def is_like(first: int, second: int) -> bool:
        sees_charge = it.order > 0 or it.correction == "QED"
        same_colour = particle(first).colours == particle(second).colours
        return same_colour and (charge_of(first) == charge_of(second) or not sees_charge)

    renamed: dict[int, int] = {}
    for code in (abs(field) for field in it.fields if abs(field) in FERMIONS):
        choices = (each for each in FERMIONS if each not in renamed.values() and is_like(each, code))
        renamed.setdefault(code, next(choices, code))
    sides = it.process.incoming, it.process.outgoing
    before, after = (tuple(renamed.get(abs(c), abs(c)) * (1 if c > 0 else -1) for c in side) for side in sides)
    return Process(before, after)
