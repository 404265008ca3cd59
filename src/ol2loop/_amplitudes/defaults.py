"""Chooses what a user leaves unset: the correction, the order, masses, widths and the scheme of α."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ol2loop._base.errors import InputError
from ol2loop._diagrams.trees import legs_in
from ol2loop._model import measured
from ol2loop._model.model import Model
from ol2loop._model.parameters import AUTO, Parameters, given_arguments, has_mixing, is_given, with_arguments
from ol2loop._model.particles import (
    CHARGED_LEPTONS,
    FERMIONS,
    GLUON,
    HIGGS,
    PHOTON,
    QUARKS,
    TOP,
    WEAK_BOSONS,
    W,
    Z,
    particle,
)
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories import MODELS
from ol2loop._plan.request.effective import check_born, model_of
from ol2loop._plan.request.electroweak_orders import as_mixed, is_blind_to_mixing, missing_in_generations
from ol2loop._plan.request.request import Diagrams, Request, Theory
from ol2loop._plan.request.resonances import Resonance, propagators, resonances
from ol2loop._plan.request.selection import CouplingOrders

from .point_checker import Peak

LOW_ENERGY = 1.0
"""Below this energy in GeV, no fermion is light enough to be massless by default."""
_HEAVY_FLAVOURS = {4, 5, 15}  # the Yukawa coupling of a c, b or τ outweighs the loops
DEFAULT_LOOP_FERMIONS = {"QCD": QUARKS, "QED": QUARKS + CHARGED_LEPTONS, "EW": tuple(sorted(FERMIONS))}


def plain_correction(process: Process) -> str:
    """The correction without weak loops: QCD if a leg has colour, and else QED."""
    return "QCD" if any(particle(field).colours > 1 for field in process.fields) else "QED"


@dataclass(frozen=True)
class ProcessDefinition:
    """What to compute: a process, the options that the user gave, and the defaults that follow from them.

    A field is None if its option was not given. Each default is worked out when it is first needed. If the process does
    not exist, only `request` raises an error.
    """

    process: Process
    given: Parameters
    given_order: int | None
    given_correction: str | None
    given_fermions: tuple[int, ...] | None
    excluded: tuple[int, ...]
    given_model: str = "sm"
    has_spectators: bool = False  # as in `Theory`

    @cached_property
    def massive(self) -> Parameters:
        """The given parameters, with the measured masses that the process cannot do without.

        A particle that decays or is produced alone needs its mass. If it is light, the charged leptons need theirs too.
        """
        parameters = self.given
        for side in (self.process.incoming, self.process.outgoing):
            code = abs(side[0]) if len(side) == 1 else None
            if code in measured.MASSES:
                parameters = with_masses(parameters, [code])
                if 0 < parameters.masses[code] < LOW_ENERGY:
                    parameters = with_masses(parameters, list(CHARGED_LEPTONS))
        return with_masses(parameters, self._needed_by_higgs(parameters))

    @cached_property
    def correction(self) -> str:
        return self.given_correction or self._correction_for(self.massive)

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        return self._loop_fermions_of(self.correction, self.model)

    @cached_property
    def model(self) -> Model:
        """The given model, or the Standard Model if the given one adds no diagram to this process."""
        return self._trial_request(self.massive, self.correction).theory.model

    @cached_property
    def parameters(self) -> Parameters:
        """The parameters in use, with every default filled in. An α that was given without a scheme gets no scheme."""
        parameters = self.massive
        legs = set(map(abs, self.process.fields))
        # A leg has no width. Another particle gets its measured one if it can be resonant, unless one is given.
        free = {code for code in measured.WIDTHS.keys() - legs if not is_given(parameters, "widths", code)}
        widths = {code: 0.0 if code in legs else width for code, width in parameters.widths.items()}
        widths |= {code: measured.WIDTHS[code] for _, code in self._resonances(free)}
        masses = dict(parameters.masses)
        changes: dict[str, object] = {}
        with suppress(InputError):  # the process does not exist
            request = self._draft_request
            # One width alone gives the mixing angle a large imaginary part, whose square no single loop cancels.
            if request.diagrams.is_electroweak and (widths[W] or widths[Z]):
                widths |= {code: measured.WIDTHS[code] for code in free & {W, Z}}
            if self._has_free_scheme:
                changes["ew_scheme"] = "alpha0" if _is_photonic(request) else "Gmu"
            if changes.get("ew_scheme") == "alpha0":  # quark loops then stand for hadrons, and take effective masses
                for code, mass in measured.EFFECTIVE_MASSES.items():
                    if code not in legs and masses[code] == measured.MASSES[code]:
                        masses[code] = mass
            if has_mixing(parameters) and request.diagrams.is_electroweak and is_blind_to_mixing(request):
                changes["ckm"] = None
        parameters = with_arguments(parameters, masses=masses, widths=widths, **changes)
        return with_arguments(parameters, alpha=parameters.alpha)

    @cached_property
    def request(self) -> Request:
        """The request for the interference of one loop with the Born."""
        return self._draft_request.with_theory(spectrum=Spectrum.of(self.parameters))

    @cached_property
    def tree_orders(self) -> CouplingOrders:
        """The orders of the trees, which cost far less than `request`, and need no process that exists."""
        return CouplingOrders(self._trial_request(self.massive, "QCD"))

    @property
    def induced_order(self) -> int | None:
        """The power of α at which loops induce the process. None if they do not, or if there is a Born."""
        with suppress(InputError):
            orders, diagrams = CouplingOrders(self._draft_request), self._draft_request.diagrams
            if orders.is_loop_induced() and orders.has_coloured_loops():
                is_complete = diagrams.is_electroweak or diagrams.order_ew == orders.lowest_of_loop()
                return diagrams.order_ew if is_complete else None
        return None

    @cached_property
    def peaks(self) -> list[Peak]:
        """The resonances that have no width because the same particle is also a leg."""
        given, fields = self.massive, self.process.fields
        widths = measured.WIDTHS | given_arguments(given).get("widths", {})
        found = self._resonances({abs(field) for field in fields if widths.get(abs(field))})
        return [Peak(legs, code, given.masses[code], widths[code]) for legs, code in found]

    @property
    def heavy_flavours(self) -> list[int]:
        """The c, b and τ among the legs whose coupling to a Higgs boson among the legs is left to the defaults."""
        return [code for code in self._open_yukawas if code in _HEAVY_FLAVOURS]

    @property
    def _open_yukawas(self) -> list[int]:
        """If a Higgs boson is a leg, the fermions among the legs that were given neither a mass nor a Yukawa mass."""
        fields = self.process.fields
        codes = sorted({*map(abs, fields)} & {*QUARKS, *CHARGED_LEPTONS}) if HIGGS in fields else []
        return [code for code in codes if not any(is_given(self.given, kind, code) for kind in ("masses", "yukawas"))]

    @property
    def _has_free_scheme(self) -> bool:
        """Whether the user has left the scheme of α for the process to decide."""
        return given_arguments(self.given).get("ew_scheme") == AUTO

    @cached_property
    def _draft_request(self) -> Request:
        """The request before the widths are chosen. They do not change which diagrams there are."""
        return self._request(self.massive, self.correction)

    def _loop_fermions_of(self, correction: str, model: Model) -> tuple[int, ...]:
        if self.given_fermions is not None:
            return self.given_fermions
        return tuple(code for code in DEFAULT_LOOP_FERMIONS[correction] if code != TOP or not model.operators)

    def _request(self, parameters: Parameters, correction: str) -> Request:
        """The one-loop request at the given order in α, or else at the lowest one."""
        request = self._trial_request(parameters, correction)
        if self.given_order is None:
            request = request.with_diagrams(order_ew=CouplingOrders(request).default())
        if request.theory.model.operators:
            check_born(request)
            return request
        is_mixed = self.given_order is not None and CouplingOrders(request).is_above_lowest_born()
        return as_mixed(request) if is_mixed else request

    def _trial_request(self, parameters: Parameters, correction: str) -> Request:
        """A one-loop request that serves to find the possible orders in α. Its `order_ew` is the given one, or 0."""
        diagrams = Diagrams(self.process, self.given_order or 0, loops=1, correction=correction)
        request = Request(Theory(Spectrum.of(parameters), self.excluded, has_spectators=self.has_spectators), diagrams)
        model = model_of(request, MODELS[self.given_model](), self.given_order)
        fermions = tuple(code for code in self._loop_fermions_of(correction, model) if code not in self.excluded)
        return request.with_theory(model=model, loop_fermions=fermions)

    def _correction_for(self, parameters: Parameters) -> str:
        """The default correction: QCD or QED, but EW where that would be incomplete, empty or refused."""
        plain = plain_correction(self.process)
        if {*self.excluded} - {GLUON}:  # electroweak loops need every other particle
            return plain
        request = self._trial_request(parameters, plain)
        lowest = CouplingOrders(request).lowest()
        if lowest is None or (self.given_order is not None and self.given_order < lowest):
            return "QCD" if plain == "QCD" and self._is_induced_by_qcd(request) else "EW"
        if plain == "QCD" or missing_in_generations(self.given_fermions or ()):
            return plain
        # Real photons couple with α(0), and a Z on its peak with G_μ. Only the electroweak correction serves both.
        if (
            self._has_free_scheme
            and self.given_fermions is None
            and _has_z_peak(request.with_diagrams(order_ew=lowest))
        ):
            return "EW"
        has_charge = any(particle(field).charge for field in self.process.fields)
        return "QED" if has_charge and W not in _particles_in_trees(request) else "EW"

    def _is_induced_by_qcd(self, request: Request) -> bool:
        """Whether QCD loops induce the process at the wanted order, and do not all vanish by colour."""
        with suppress(InputError):
            order = CouplingOrders(request).lowest_of_loop()
            if self.given_order in (None, order):
                return CouplingOrders(request.with_diagrams(order_ew=order)).has_coloured_loops()
        return False

    def _needed_by_higgs(self, parameters: Parameters) -> list[int]:
        """The fermions among the legs that must be massive, so that a Higgs boson among the legs couples to them."""
        codes = [code for code in self._open_yukawas if not is_given(parameters, "masses", code)]
        if not codes or len(self.process.fields) == 3:
            return codes

        def gains_born(definition: ProcessDefinition) -> bool:
            def has_born(parameters: Parameters) -> bool:
                return bool(CouplingOrders(definition._trial_request(parameters, "QCD")).counts)

            return not has_born(parameters) and has_born(with_masses(parameters, codes))

        # An effective tree stands for a loop, so it is outweighed as the loop is.
        if self.process.incoming == (HIGGS,) and self.heavy_flavours and gains_born(replace(self, given_model="sm")):
            return self.heavy_flavours
        if not gains_born(self):
            return []
        with suppress(InputError):  # the fermions stay massless if loops induce the process
            self._request(parameters, self.given_correction or self._correction_for(parameters))
            return []
        return codes

    def _resonances(self, codes: set[int]) -> list[Resonance]:
        """The s-channel propagators of these particles that the masses allow to go on shell."""
        masses = self.process.masses(self.massive)
        incoming = len(self.process.incoming)
        outgoing = (1 << len(masses)) - (1 << incoming)  # a bit mask of legs, as `legs` is below

        def mass_of(legs: int) -> float:
            return sum(masses[leg] for leg in legs_in(legs))

        def has_residue(legs: int, code: int) -> bool:
            """By the theorem of Landau and Yang, a Z does not couple to two photons or gluons."""
            fields = self.process.fields
            sides = [[field for leg, field in enumerate(fields) if legs >> leg & 1 == side] for side in (0, 1)]
            return code != Z or not any(side in ([PHOTON] * 2, [GLUON] * 2) for side in sides)

        def can_go_on_shell(legs: int, code: int) -> bool:
            if code not in codes:
                return False
            mass = self.massive.masses[code]
            if mass <= mass_of(legs) or not has_residue(legs, code):
                return False
            if incoming == 1:
                return mass < masses[0] - mass_of(outgoing ^ legs)
            return legs != outgoing or mass > sum(masses[:incoming])

        with suppress(InputError):
            return sorted(resonances(self._draft_request, can_go_on_shell)) if codes else []
        return []


def _particles_in_trees(request: Request) -> set[int]:
    """The particles on the legs and on the inner lines of the trees, at any order in α."""
    fields = request.process.fields
    inside = propagators(CouplingOrders(request).trees(len(fields) - 2))
    return {*map(abs, fields), *(abs(tree.field) for tree in inside)}


def _has_z_peak(request: Request) -> bool:
    return any(code == Z for _, code in resonances(request.with_diagrams(loops=0)))


def _is_photonic(request: Request) -> bool:
    """Whether α(0) is the right coupling: each power of α belongs to a real photon, or photons dominate the Born."""
    if request.diagrams.order_ew in (0, request.process.fields.count(PHOTON)):
        return request.diagrams.order_ew > 0
    if CouplingOrders(request).is_loop_induced():
        return False
    if request.diagrams.correction != "QED":
        return _particles_in_trees(request).isdisjoint(WEAK_BOSONS)
    pure = request.with_theory(excluded=(*request.theory.excluded, Z, W, HIGGS))
    has_born = CouplingOrders(pure).lowest() is not None
    return has_born and _particles_in_trees(pure).isdisjoint(WEAK_BOSONS) and not _has_z_peak(request)


def with_masses(parameters: Parameters, codes: list[int]) -> Parameters:
    """The parameters with the measured masses of these particles, except where a mass is given."""
    masses = {code: measured.MASSES[code] for code in codes if not is_given(parameters, "masses", code)}
    return with_arguments(parameters, masses=masses) if masses else parameters
