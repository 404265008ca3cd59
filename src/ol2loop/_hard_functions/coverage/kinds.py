"""Tells the kinds of hard functions apart."""

from ol2loop._base.errors import InputError
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import FERMIONS, GLUON, HIGGS, PHOTON, name_of, particle
from ol2loop._model.process import Process
from ol2loop._plan.request.effective import check_effective_loops
from ol2loop._plan.request.request import Request

from . import massive, massless
from .candidate import Candidate, Coverage, hours_of_work
from .heavy_pair import heavy_pair, is_heavy_pair
from .jets import one_leg_off_shell
from .photons import four_photons, needs_massive_loops


def coverage_of(request: Request, parameters: Parameters, *, has_given_fermions: bool) -> Coverage:
    """`request` is that of the one-loop interference."""
    check_effective_loops(request)
    it = Candidate(request, parameters, has_given_fermions)
    if any(has_higgs_and_two(it.process, boson) for boson in (GLUON, PHOTON)) and it.orders.is_loop_induced():
        return massive.higgs_loops(it)
    if it.correction == "EW":
        raise it.refusal("electroweak loops: only those of QCD and, without a W in the Born, of QED have one")
    if it.orders.is_loop_induced():
        return four_photons(it) if needs_massive_loops(it) else massless.loop_induced(it)
    if it.order != it.orders.lowest():
        raise it.refusal(f"corrections of mixed orders: use its lowest order, order_ew={it.orders.lowest()}")
    if not it.radiating:
        raise InputError(f"{it.process} has no leg that feels {it.correction}, and so no such correction")
    it.orders.check_correction()
    legs = [it.fields[leg] for leg in it.radiating]
    is_form_factor = len(legs) == 2 and not any(it.radiates(tree.field) for tree in it.inner)
    if is_form_factor and all(abs(field) in FERMIONS for field in legs):
        listed = [code for code in request.theory.loop_fermions if has_given_fermions and code in it.flavours]
        heavy = next((abs(field) for field in (*legs, *listed) if it.mass(field)), 0)
        return massive.form_factor(it, heavy) if heavy else massless.form_factor(it)
    if is_form_factor and request.theory.model.operators:
        return massless.gluon_form_factor(it)
    if is_heavy_pair(it):
        return heavy_pair(it)
    for field in filter(it.mass, legs):
        is_estimated = it.correction == "QCD" and sorted(it.fields) == [-abs(field), abs(field), GLUON, GLUON]
        cost = hours_of_work(2) if is_estimated else ""
        raise it.refusal(f"two-loop boxes with the mass of {name_of(abs(field))}{cost}{it.advice(field)}")
    others = [field for leg, field in enumerate(it.fields) if leg not in it.radiating]
    if it.correction == "QCD" and len(legs) == 3 and others not in ([], [PHOTON]):
        return one_leg_off_shell(it)
    return massless.scattering(it)


def has_higgs_and_two(process: Process, boson: int) -> bool:
    return sorted(process.fields) == [boson, boson, HIGGS]


def check_scheme(request: Request, coverage: Coverage, scheme: str) -> None:
    process, masses = request.process, request.theory.spectrum.mass_of
    coloured = [leg for leg, field in enumerate(process.fields) if particle(field).colours > 1]
    has_massive_legs = any(masses(process.fields[leg]) for leg in coverage.legs)
    if scheme == "qt" and (
        coverage.correction != "QCD" or coloured != [0, 1] or len(process.incoming) != 2 or has_massive_legs
    ):
        raise InputError(f'the scheme "qt" is for a colour singlet from two massless partons in QCD, unlike {process}')
    if scheme == "catani" and has_massive_legs:
        raise InputError('the scheme "catani" has no term for a massive leg: use "msbar"')
    if scheme == "catani" and coverage.photons_split(request) and PHOTON in process.fields:
        raise InputError('the scheme "catani" has no term for an external photon that can split: use "msbar"')
