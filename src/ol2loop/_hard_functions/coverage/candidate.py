"""A process that may have a hard function, with the checks that all kinds share, and the result if it has one."""

from functools import cached_property
from typing import NamedTuple

from ol2loop._base.errors import InputError
from ol2loop._diagrams.trees import Subtree
from ol2loop._hard_functions.cores.kinds import Core
from ol2loop._hard_functions.massless import MasslessProcess
from ol2loop._model.parameters import Parameters, mass_scale, yukawa_scale
from ol2loop._model.particles import (
    CHARGED_LEPTONS,
    HIGGS,
    PHOTON,
    QUARKS,
    TOP,
    Spin,
    W,
    Z,
    charge_of,
    name_of,
    particle,
)
from ol2loop._plan.request.request import Request
from ol2loop._plan.request.resonances import propagators
from ol2loop._plan.request.selection import CouplingOrders
from ol2loop._renormalisation.axial_loops import unpaired_quarks

OMITTED_BY_THE_OPERATOR = "the Yukawa couplings of the lighter quarks", "all powers of 1/m_t"


def hours_of_work(hours: int) -> str:
    """For a refusal. The estimates are those of `benchmarks/beyond_reach.py`."""
    return f" (they are not implemented, and would take at least {hours} hours on one core for a first point)"


class Part(NamedTuple):
    """A summand of the amplitude."""

    core: Core
    flavour: int = 0
    """The fermion with the core's mass."""
    is_msbar_yukawa: bool = False
    has_gamma5: bool = False


class Coverage(NamedTuple):
    """The loops see a massless process, or else the cores of some parts."""

    correction: str
    loop_fermions: tuple[int, ...]
    omits: str
    """What the Standard Model has at this order, and the hard function lacks."""
    legs: tuple[int, ...]
    """Those that radiate, in the order of the core. For massless 2 -> 2 scattering, the incoming ones."""
    massless: MasslessProcess | None = None
    parts: tuple[Part, ...] = ()

    @property
    def is_loop_induced(self) -> bool:
        return (self.massless or self.parts[0].core).is_loop_induced

    def photons_split(self, request: Request) -> bool:
        """Whether the correction has massless closed loops, into which an external photon can split."""
        return self.correction == "QED" and not all(map(request.theory.spectrum.mass_of, self.loop_fermions))


class Candidate:
    """`request` is that of the one-loop interference."""

    def __init__(self, request: Request, parameters: Parameters, has_given_fermions: bool) -> None:
        self.request, self.parameters, self.has_given_fermions = request, parameters, has_given_fermions
        self.process, self.correction, self.order = (
            request.process,
            request.diagrams.correction,
            request.diagrams.order_ew,
        )
        self.orders, self.fields = CouplingOrders(request), request.process.fields
        self.radiating = tuple(leg for leg, field in enumerate(self.fields) if self.radiates(field))

    @cached_property
    def inner(self) -> set[Subtree]:
        """The propagators of the Born."""
        return propagators(self.orders.trees(self.order))

    @cached_property
    def bosons(self) -> set[int]:
        """Those that join the legs that radiate to all the others."""
        if self.others.bit_count() == 1:
            return {abs(self.fields[self.others.bit_length() - 1])}
        return {abs(tree.field) for tree in self.inner if tree.legs in (self.mask, self.others)}

    @property
    def mask(self) -> int:
        """Of the legs that radiate."""
        return sum(1 << leg for leg in self.radiating)

    @property
    def others(self) -> int:
        """The mask of all other legs."""
        return self.mask ^ (1 << len(self.fields)) - 1

    @property
    def flavours(self) -> tuple[int, ...]:
        """Those that feel the correction, and that the model has on closed loops."""
        if self.request.theory.model.operators:
            return tuple(code for code in QUARKS if code != TOP)
        return QUARKS + CHARGED_LEPTONS if self.correction == "QED" else QUARKS

    def radiates(self, field: int) -> bool:
        return particle(field).colours > 1 if self.correction == "QCD" else bool(charge_of(field)) or field == PHOTON

    def mass(self, field: int) -> float:
        return self.parameters.masses.get(abs(field), 0.0)

    def refusal(self, lack: str) -> InputError:
        return InputError(f"ol2loop has no hard function for {self.process}, which needs {lack}")

    def loops_among(self, flavours: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(code for code in self.request.theory.loop_fermions if code in flavours)

    def closed_loops(self, flavours: tuple[int, ...], heavy: int = 0) -> tuple[int, ...]:
        """The massless ones among the flavours, and perhaps a heavy one. Any other is left out, unless it was given."""
        wanted = self.loops_among(flavours)
        massive = [code for code in wanted if self.mass(code) and code != heavy]
        if massive and self.has_given_fermions:
            name, beside = name_of(massive[0]), f" beside that of {name_of(heavy)}" if heavy else ""
            raise self.refusal(f"two-loop integrals with the mass of {name}{beside}: leave {name} out of loop_fermions")
        return tuple(code for code in wanted if code not in massive)

    def omits(self, flavours: tuple[int, ...], closed: tuple[int, ...], *others: str) -> str:
        missing = [name_of(code) for code in flavours if code not in closed]
        return "; ".join([f"closed loops of {', '.join(missing)}", *others] if missing else others)

    def omitted_on_the_z(self, closed: tuple[int, ...]) -> list[str]:
        """In QCD the axial loops cancel within a massless doublet. In QED a closed loop on a Z counts as weak."""
        if Z not in self.bosons:
            return []
        if self.correction == "QED":
            return ["closed loops on the Z"]
        if self.has_given_fermions and (any(map(self.mass, closed)) or unpaired_quarks(closed)):
            raise self.refusal(
                "an axial closed loop, and for that a scheme for γ5 in its tables: list as many up-type as down-type "
                "quarks in loop_fermions, all massless, or leave loop_fermions out to omit that loop"
            )
        light = {code for code in closed if not self.mass(code)}
        doublets = [(down + 1, down) for down in QUARKS[::2] if not {down, down + 1} <= light]
        return [f"the axial triangle of the {name_of(up)}-{name_of(down)} doublet" for up, down in doublets]

    def is_scalar_current(self, flavour: int) -> bool:
        """For a massless flavour, whose Yukawa mass must then be an MS-bar mass at μ."""
        is_scalar = self.bosons == {HIGGS}
        if not is_scalar and any(particle(boson).spin is Spin.SCALAR for boson in self.bosons):
            raise self.refusal(f"a vector and a scalar form factor at once: give {name_of(flavour)} no Yukawa mass")
        if is_scalar and yukawa_scale(self.parameters, flavour) is not None:
            raise self.refusal(f"another scheme for the Yukawa mass of {name_of(flavour)} than MS-bar at mu")
        return is_scalar

    def check_pole_mass(self, flavour: int) -> None:
        name = name_of(flavour)
        if self.parameters.widths[flavour]:
            raise self.refusal(f"two-loop integrals with the width of {name}: give widths={{{flavour}: 0}}")
        if mass_scale(self.parameters, flavour):
            raise self.refusal(
                f"two-loop integrals with an MS-bar mass of {name}: give its pole mass, which has no scale"
            )

    def has_msbar_yukawa(self, flavour: int) -> bool:
        """For a massive flavour, whose Yukawa mass is else a pole mass."""
        if scale := yukawa_scale(self.parameters, flavour):
            raise self.refusal(
                f"the running of the Yukawa mass of {name_of(flavour)} from {scale:g} GeV: give it at mu"
            )
        return scale is None

    def check_corrected_loop(self, closed: tuple[int, ...]) -> None:
        if not any(map(self.radiates, closed)):
            kind = "fermion" if {*self.fields} == {PHOTON} else "massless fermion"
            raise InputError(f"{self.process} has no {kind} in loop_fermions that feels {self.correction}")

    def check_wilson_coefficient(self) -> None:
        if not self.mass(TOP):
            raise InputError(f"the Wilson coefficient of {self.process} needs the mass of t, which is set to 0")

    def advice(self, field: int) -> str:
        """How to get the massless limit, unless a particle that decays or is a boson has none."""
        if abs(field) in (Z, W, HIGGS) or self.process.incoming == (field,):
            return ""
        codes = QUARKS[:5] if abs(field) in QUARKS[:5] else (abs(field),)
        zeros = ", ".join(f"{code}: 0" for code in codes if self.mass(code))
        return f": give masses={{{zeros}}} for the massless limit, and a Yukawa mass in yukawas if it needs one"
