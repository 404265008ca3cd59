"""A registered process: what OpenLoops' process string, amplitude type and coupling orders ask of `Amplitude`."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import NamedTuple

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._amplitudes.arguments import check_size, correction_of, loop_fermions_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_LEGS
from ol2loop._model.model import Model
from ol2loop._model.particles import HIGGS, QUARKS, TOP, particle
from ol2loop._model.process import NoSuchProcess, Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories import MODELS
from ol2loop._plan.request.effective import model_of
from ol2loop._plan.request.request import Diagrams, Request, Theory
from ol2loop._plan.request.selection import CouplingOrders

from .names import Value
from .photons import PHOTON_NAMES, with_switches
from .settings import Settings
from .tasks import MAX_ASSOCIATED

CONTENT = {"tree": 1, "loop": 2, "squared": 4}  # OpenLoops' bits for the kinds of quantity
_OTHER_HIGGS = re.compile(r"(?i)(?<![^\s,/>])(h[023]|a0|h\+|h-(?!>)|hpx?|3[56]|-?37)(?![^\s,/(>-])")


class Type(IntEnum):
    """OpenLoops' amplitude types. CC is colour-correlated, SC spin-correlated, and SCPV that along a given vector."""

    TREE = 1
    CC = 2
    SC = 3
    SCPV = 4
    LOOP = 11
    LOOP2 = 12
    CC2 = 22
    SCPV2 = 24

    @property
    def is_squared(self) -> bool:
        """Whether this is the squared loop, with or without correlations."""
        return self >= Type.LOOP2


class Accord(NamedTuple):
    """The normalisation that an order file of the Binoth Les Houches Accord (BLHA) asks for."""

    averages_colours: bool = True
    averages_helicities: bool = True
    has_symmetry_factor: bool = True
    is_stripped: bool = False


@dataclass(frozen=True)
class RegisteredProcess:
    """All that is fixed when a host registers a process. Two that are equal share one id."""

    process: Process
    amptype: Type
    order_ew: int | None
    correction: str
    exclude: tuple[str, ...]
    loop_fermions: tuple[str, ...] | None
    accord: Accord
    associated: int  # add_associated_ew, without the levels that no process has
    model: str  # of its diagrams: "sm" unless the Born is effective
    has_born: bool = True
    has_spectators: bool = False  # as in `Theory`

    @property
    def content(self) -> int:
        """The sum of OpenLoops' bits for the kinds of quantity that the process has."""
        has = {
            "tree": self.has_born,
            "loop": self.has_born and self.amptype >= Type.LOOP,
            "squared": self.amptype.is_squared,
        }
        return sum(bit for kind, bit in CONTENT.items() if has[kind])

    def bind(self, settings: Settings) -> BoundProcess:
        heavy = {*QUARKS[settings.flavours[self.model] :], *([TOP] if MODELS[self.model]().operators else [])}
        active = [code for code in loop_fermions_of(None, self.correction) if code not in heavy]
        is_qed = self.correction == "QED" and self.amptype >= Type.LOOP
        amplitude = Amplitude(
            with_switches(self.process, settings, is_qed=is_qed),
            settings.parameters(),
            model=self.model,
            order_ew=self.order_ew,
            correction=self.correction,
            loop_fermions=active if self.loop_fermions is None else self.loop_fermions,
            exclude=self.exclude,
            target_accuracy=10 ** -min(settings["hp_loopacc"], 15),
            threads=1,
        )
        return bound_of(amplitude).redefined(has_spectators=self.has_spectators)

    def is_in_model(self, settings: Settings) -> bool:
        """False only if the model certainly lacks the process. Where there is no tree, a loop may still induce it."""
        orders = CouplingOrders(tree_request(self.process, self.model, settings))
        if self.amptype.is_squared or (lowest := orders.lowest()) is None:
            return self.amptype >= Type.LOOP
        if self.order_ew is None or (self.amptype is Type.LOOP and self.order_ew < lowest):
            return True
        return orders.has_square(self.order_ew)


def registered_process(
    text: str, amptype: int, options: Mapping[str, Value], accord: Accord | None, settings: Settings
) -> RegisteredProcess:
    """`options` are the settings that count at registration. Only a process from a BLHA file has an `accord`."""
    if amptype not in list(Type):
        raise InputError(f"the amplitude type is one of {', '.join(str(each.value) for each in Type)}, not {amptype}")
    if other := _OTHER_HIGGS.search(text):
        raise InputError(f"ol2loop does not have the particle {other[0]}: it has the Standard Model only")
    process = Process.parse(text, PHOTON_NAMES)
    correction = _correction(process, Type(amptype), options)
    order_in = partial(_order_ew, process, Type(amptype), correction, is_blha=accord is not None)
    model, order_ew = _model_and_order(process, order_in, options, settings)
    check_size(process, loops=int(amptype >= Type.LOOP))
    associated = int(options["add_associated_ew"]) if amptype == Type.LOOP else 0
    exclude, fermions = (
        re.findall(r"[^\s,]+", str(options[f"ol2loop_{name}"])) for name in ("exclude", "loop_fermions")
    )
    return RegisteredProcess(
        process,
        Type(amptype),
        order_ew,
        correction,
        tuple(exclude),
        (() if fermions == ["none"] else tuple(fermions)) if fermions else None,
        accord or Accord(),
        max(-MAX_ASSOCIATED, min(associated, MAX_ASSOCIATED)),
        model,
    )


def tree_request(process: Process, model: str, settings: Settings) -> Request:
    return Request(Theory(Spectrum.of(settings.parameters()), model=MODELS[model]()), Diagrams(process))


def _model_and_order(
    process: Process,
    order_in: Callable[[Mapping[str, Value], Model], int | None],
    options: Mapping[str, Value],
    settings: Settings,
) -> tuple[str, int | None]:
    """Reads the powers as those of the Standard Model, unless they fit none of its Borns and do fit an effective one.

    The order alone would not do: only the power of α_s tells the two kinds of diagram of g g -> t t~ H apart.
    """
    standard, model = MODELS["sm"](), MODELS[str(options["model"])]()
    if model.operators and len(process.fields) <= MAX_LEGS[0]:
        request = tree_request(process, standard.name, settings)
        with suppress(InputError):
            if (order := order_in(options, standard)) in CouplingOrders(request).of_square():
                return standard.name, order
        with suppress(NoSuchProcess):  # hosts differ on whether the operator has a power of α, so theirs is ignored
            order = order_in({**options, "coupling_ew_0": -1}, model)
            if model_of(request, model, order).operators:
                return model.name, order
    return standard.name, order_in(options, standard)


def _correction(process: Process, amptype: Type, options: Mapping[str, Value]) -> str:
    if chosen := str(options["ol2loop_correction"]):
        return correction_of(chosen, process)
    is_coloured = any(particle(code).colours > 1 for code in process.fields)
    if amptype is not Type.LOOP:
        return "QCD" if amptype.is_squared or is_coloured else "QED"
    ew, qcd = (int(options[f"coupling_{group}_1"]) for group in ("ew", "qcd"))
    if max(ew, 0) + max(qcd, 0) > 1:
        raise InputError("one loop adds one power of alpha or alpha_s: coupling_ew_1 and coupling_qcd_1 ask for more")
    if qcd == 1 and not is_coloured:
        raise InputError(f"{process} has no colour, and so no QCD correction: ask for the electroweak one")
    return "EW" if ew == 1 or qcd == 0 or not is_coloured else "QCD"


def _order_ew(
    process: Process, amptype: Type, correction: str, options: Mapping[str, Value], model: Model, *, is_blha: bool
) -> int | None:
    """The power of α in the squared Born, or else in the squared loop. None if it is free."""
    total = model.tree_power(len(process.fields)) + (2 if amptype.is_squared else 0)  # of α and α_s together
    ew, qcd, loop_ew, loop_qcd = (
        int(options[name]) for name in ("coupling_ew_0", "coupling_qcd_0", "loop_order_ew", "loop_order_qcd")
    )
    if is_blha and amptype.is_squared and min(ew, qcd) >= 0 and ew + qcd == total - 2:
        qcd += 2  # NJet's dialect counts as if there were a tree
    may_want_heft = process.fields.count(HIGGS) == 1 and max(ew, 0) + qcd > total and options["model"] != "heft"
    hint = "; for the effective Higgs coupling, set model to heft" if may_want_heft else ""
    if amptype is Type.LOOP and min(ew, qcd) >= 0 and ew + qcd == total + 2:
        raise InputError(
            f"these powers are those of the squared loop of {process}, whose correction needs two loops{hint}"
        )
    implied = [(ew, ew), (qcd, total - qcd)]  # each setting, and the power of α that follows from it
    if amptype >= Type.LOOP:
        added_qcd = amptype is Type.LOOP and correction == "QCD"
        added_ew = amptype is Type.LOOP and not added_qcd
        implied += [(loop_ew, loop_ew - int(added_ew)), (loop_qcd, total - loop_qcd + int(added_qcd))]
    wanted = [power for setting, power in implied if setting >= 0]
    if len(set(wanted)) > 1 or min(wanted, default=0) < 0:
        powers = {"alpha": ew, "alpha_s": qcd, "alpha with the loop": loop_ew, "alpha_s with the loop": loop_qcd}
        asked = ", ".join(f"{power} of {name}" for name, power in powers.items() if power >= 0)
        raise NoSuchProcess(f"ol2loop has no such order of {process}: the powers {asked} must add up to {total}{hint}")
    return wanted[0] if wanted else None
