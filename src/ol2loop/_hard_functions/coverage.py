"""Finds the massless process that the loops of a hard function see, or says by name what ol2loop lacks for it."""

from dataclasses import replace
from typing import NamedTuple

from ol2loop._base.errors import InputError
from ol2loop._diagrams.trees import Subtree
from ol2loop._model.parameters import Parameters, yukawa_scale
from ol2loop._model.particles import (
    CHARGED_LEPTONS,
    FERMIONS,
    GLUON,
    HIGGS,
    PHOTON,
    QUARKS,
    TOP,
    WEAK_BOSONS,
    Spin,
    W,
    Z,
    charge_of,
    name_of,
    particle,
)
from ol2loop._model.process import Process
from ol2loop._plan.request.effective import check_effective_loops
from ol2loop._plan.request.request import Request
from ol2loop._plan.request.resonances import propagators
from ol2loop._plan.request.selection import CouplingOrders

from .massless import MasslessProcess


class Coverage(NamedTuple):
    massless: MasslessProcess
    legs: tuple[int, int]
    """The two legs whose invariant is the scale: s of a 2 -> 2 process, or q² of a form factor."""
    is_spacelike: bool
    omits: str
    """What the Standard Model has at this order, and the hard function lacks."""


def coverage_of(request: Request, parameters: Parameters, *, has_given_fermions: bool) -> Coverage:
    """`request` is that of the one-loop interference. Unless they are given, its loops keep the massless flavours."""
    return _Process(request, parameters, has_given_fermions).coverage()


def check_scheme(request: Request, coverage: Coverage, scheme: str) -> None:
    fields, massless = request.process.fields, coverage.massless
    coloured = [leg for leg, field in enumerate(fields) if particle(field).colours > 1]
    if scheme == "qt" and (massless.correction != "QCD" or coloured != [0, 1] or len(request.process.incoming) != 2):
        raise InputError(f'the scheme "qt" is for a colour singlet from two partons in QCD, unlike {request.process}')
    if scheme == "catani" and massless.correction == "QED" and PHOTON in fields and massless.loop_fermions:
        raise InputError('the scheme "catani" has no term for an external photon that can split: use "msbar"')


class _Process:
    def __init__(self, request: Request, parameters: Parameters, has_given_fermions: bool) -> None:
        self._request, self._parameters, self._has_given_fermions = request, parameters, has_given_fermions
        self._process, self._correction = request.process, request.diagrams.correction
        self._orders, self._order = CouplingOrders(request), request.diagrams.order_ew
        self._radiating = [leg for leg, field in enumerate(self._process.fields) if self._radiates(field)]

    def coverage(self) -> Coverage:
        check_effective_loops(self._request)
        if self._correction == "EW":
            raise self._refusal("electroweak loops: only those of QCD and, without a W in the Born, of QED have one")
        for field in (self._process.fields[leg] for leg in self._radiating):
            if self._parameters.masses.get(abs(field)):
                raise self._refusal(f"two-loop integrals with the mass of {name_of(abs(field))}{self._advice(field)}")
        if self._orders.is_loop_induced():
            return self._loop_induced()
        if self._order != self._orders.lowest():
            raise self._refusal(f"corrections of mixed orders: use its lowest order, order_ew={self._orders.lowest()}")
        self._orders.check_correction()
        if not self._radiating:
            raise InputError(f"{self._process} has no leg that feels {self._correction}, and so no such correction")
        inner = propagators(self._orders.trees(self._order))
        if len(self._radiating) == 2 and not any(self._radiates(tree.field) for tree in inner):
            if all(abs(self._process.fields[leg]) in FERMIONS for leg in self._radiating):
                return self._form_factor(inner)
            if self._request.theory.model.operators:
                return self._gluon_form_factor()
        return self._scattering(inner)

    def _radiates(self, field: int) -> bool:
        return particle(field).colours > 1 if self._correction == "QCD" else bool(charge_of(field)) or field == PHOTON

    def _refusal(self, lack: str) -> InputError:
        return InputError(f"ol2loop has no hard function for {self._process}, which needs {lack}")

    def _form_factor(self, inner: set[Subtree]) -> Coverage:
        """The two legs meet at one vertex of the Born, and the loops only multiply that vertex by a number."""
        fields, (first, second) = self._process.fields, self._radiating
        pair, everything = 1 << first | 1 << second, (1 << len(fields)) - 1
        bosons = {abs(tree.field) for tree in inner if tree.legs in (pair, everything ^ pair)}
        if len(fields) == 3:
            bosons = {abs(fields[3 - first - second])}
        flavour, is_scalar = abs(fields[first]), bosons == {HIGGS}
        if not is_scalar and any(particle(boson).spin is Spin.SCALAR for boson in bosons):
            raise self._refusal(f"a vector and a scalar form factor at once: give {name_of(flavour)} no Yukawa mass")
        if is_scalar and yukawa_scale(self._parameters, flavour) is not None:
            raise self._refusal(f"another scheme for the Yukawa mass of {name_of(flavour)} than MS-bar at mu")
        code = 2 if self._correction == "QCD" else flavour
        massless = self._massless(Process((code, -code), (HIGGS if is_scalar else Z,)), order=1)
        has_axial_loops = Z in bosons and self._correction == "QCD"
        if (
            has_axial_loops
            and self._has_given_fermions
            and sum((-1) ** q for q in massless.loop_fermions if q in QUARKS)
        ):
            raise self._refusal(
                "an axial closed loop, and for that a scheme for γ5: list as many up-type as down-type quarks in "
                "loop_fermions, or leave loop_fermions out to omit that loop"
            )
        inflow = self._process.inflow
        omitted = _omitted_on_the_z(massless) if Z in bosons else []
        return Coverage(massless, (first, second), inflow[first] != inflow[second], self._omits(massless, omitted))

    def _gluon_form_factor(self) -> Coverage:
        """Two gluons meet at the effective vertex. Its Higgs boson may be off shell."""
        if not self._parameters.masses[TOP]:
            raise InputError(f"the Wilson coefficient of {self._process} needs the mass of t, which is set to 0")
        massless = self._massless(Process((GLUON, GLUON), (HIGGS,)), order=1)
        (first, second), inflow = self._radiating, self._process.inflow
        omitted = ["the Yukawa couplings of the lighter quarks", "all powers of 1/m_t"]
        return Coverage(massless, (first, second), inflow[first] != inflow[second], self._omits(massless, omitted))

    def _scattering(self, inner: set[Subtree]) -> Coverage:
        self._check_four_massless_legs()
        if weak := sorted({abs(tree.field) for tree in inner} & {*WEAK_BOSONS}):
            raise self._refusal(f"two-loop boxes with the mass of {name_of(weak[0])}: exclude Z, W and H")
        if self._correction == "QED" and len(self._orders.of_square()) > 1:
            raise self._refusal("corrections of mixed orders, as both gluons and photons are exchanged in it")
        massless = self._massless(self._with_first_flavours(), self._order)
        return Coverage(massless, (0, 1), False, self._omits(massless, []))

    def _loop_induced(self) -> Coverage:
        fields = self._process.fields
        if HIGGS in fields:
            cure = ': model="heft" has the limit of a heavy top' if sorted(fields) == [GLUON, GLUON, HIGGS] else ""
            raise self._refusal(f"two-loop integrals with the mass of the particles to which H couples{cure}")
        self._check_four_massless_legs()
        if not {*fields} <= {GLUON, PHOTON} or self._order != fields.count(PHOTON):
            raise self._refusal("electroweak loops")
        if self._correction == "QED" and GLUON in fields:
            raise self._refusal("corrections of mixed orders")
        massless = self._massless(Process(self._process.incoming, self._process.outgoing), self._order, is_induced=True)
        if not any(self._radiates(code) for code in massless.loop_fermions):
            raise InputError(f"{self._process} has no massless fermion in loop_fermions that feels {self._correction}")
        omitted = [] if GLUON in fields else ["closed loops of W bosons"]
        return Coverage(massless, (0, 1), False, self._omits(massless, omitted))

    def _check_four_massless_legs(self) -> None:
        fields = self._process.fields
        if len(fields) != 4 or len(self._process.incoming) != 2:
            raise self._refusal(f"two-loop integrals with {len(fields)} legs and more scales than massless 2 -> 2")
        for field in fields:
            if self._parameters.masses.get(abs(field)):
                raise self._refusal(f"two-loop boxes with the massive leg {name_of(field)}{self._advice(field)}")
        if self._process.helicities:
            raise self._refusal("two-loop boxes for single helicities: leave the helicities out")

    def _with_first_flavours(self) -> Process:
        """Flavours with the same charges have the same hard function."""
        renamed: dict[int, int] = {}
        for code in (abs(field) for field in self._process.fields if abs(field) in FERMIONS):
            choices = (each for each in FERMIONS if each not in renamed.values() and self._is_like(each, code))
            renamed.setdefault(code, next(choices, code))
        sides = self._process.incoming, self._process.outgoing
        before, after = (tuple(renamed.get(abs(c), abs(c)) * (1 if c > 0 else -1) for c in side) for side in sides)
        return Process(before, after)

    def _is_like(self, first: int, second: int) -> bool:
        sees_charge = self._order > 0 or self._correction == "QED"
        same_colour = particle(first).colours == particle(second).colours
        return same_colour and (charge_of(first) == charge_of(second) or not sees_charge)

    def _massless(self, process: Process, order: int, *, is_induced: bool = False) -> MasslessProcess:
        bare = MasslessProcess(process, self._correction, (), order, is_induced)
        flavours = [code for code in self._request.theory.loop_fermions if code in _relevant_flavours(bare)]
        massive = [code for code in flavours if self._parameters.masses[code]]
        if massive and self._has_given_fermions:
            name = name_of(massive[0])
            raise self._refusal(f"two-loop integrals with the mass of {name}: leave {name} out of loop_fermions")
        return replace(bare, loop_fermions=tuple(code for code in flavours if code not in massive))

    def _omits(self, massless: MasslessProcess, others: list[str]) -> str:
        missing = [name_of(code) for code in _relevant_flavours(massless) if code not in massless.loop_fermions]
        return "; ".join([f"closed loops of {', '.join(missing)}", *others] if missing else others)

    def _advice(self, field: int) -> str:
        """How to get the massless limit, unless a particle that decays or is a boson has none."""
        if abs(field) in (Z, W, HIGGS) or self._process.incoming == (field,):
            return ""
        codes = QUARKS[:5] if abs(field) in QUARKS[:5] else (abs(field),)
        zeros = ", ".join(f"{code}: 0" for code in codes if self._parameters.masses[code])
        return f": give masses={{{zeros}}} for the massless limit, and a Yukawa mass in yukawas if it needs one"


def _omitted_on_the_z(massless: MasslessProcess) -> list[str]:
    """In QCD the axial triangles cancel within a massless doublet. In QED a closed loop on a Z counts as weak."""
    if massless.correction == "QED":
        return ["closed loops on the Z"]
    doublets = [(down + 1, down) for down in QUARKS[::2] if not {down, down + 1} <= {*massless.loop_fermions}]
    return [f"the axial triangle of the {name_of(up)}-{name_of(down)} doublet" for up, down in doublets]


def _relevant_flavours(massless: MasslessProcess) -> tuple[int, ...]:
    if massless.has_operator:
        return tuple(code for code in QUARKS if code != TOP)
    sees_leptons = massless.correction == "QED" or (massless.is_loop_induced and GLUON not in massless.process.fields)
    return QUARKS + CHARGED_LEPTONS if sees_leptons else QUARKS
