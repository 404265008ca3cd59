"""How a one-loop result changes with the definitions of α_s and α. `_kernels/physics/couplings.pxi` applies it."""

from typing import Any

from ol2loop._model.particles import QUARKS
from ol2loop._renormalisation.electroweak.constants import THOMSON, constants_of
from ol2loop._renormalisation.photons import delta_alphas

from .bound_process import BoundProcess


def light_loop_quarks(bound: BoundProcess) -> list[int]:
    """The massless quarks in loops."""
    return [code for code in _loop_fermions(bound) if code in QUARKS and not bound.parameters.masses[code]]


def coupling_dependence(bound: BoundProcess, *, regulates_dimensionally: bool) -> dict[str, Any]:
    """The fields of the kernels' `CouplingDependence`. A loop-induced process has only its quarks there.

    In the scheme α(0), the kernels let the fermion masses decide whether δZe has Δα. Here the caller decides:
    `regulates_dimensionally` asks for the δZe of the Thomson limit, in which massless fermions leave a pole.
    """
    strong, weak = (None if bound.is_loop_induced else bound.plans.order_under(each) for each in ("QCD", "QED"))
    dependence = {
        "power": 0 if strong is None else bound.tree_power - strong,
        "light": len(light_loop_quarks(bound)),
        "masses": [bound.parameters.masses[code] if code in _loop_fermions(bound) else 0 for code in QUARKS],
    }
    if weak is None or not bound.plans.request(1).diagrams.is_electroweak:
        return dependence | dict.fromkeys(("charge", "charge_pole", "delta_alphas"), 0)
    scheme = bound.parameters.ew_scheme
    scheme = THOMSON if scheme == "alpha0" and regulates_dimensionally else scheme
    constants = constants_of(bound.parameters, _loop_fermions(bound))
    photons = list(bound.process.photons.values())
    power = weak - sum(photon.charge is not None for photon in photons)  # those photons have an α of their own
    finite, _, pole = 2 * power * (constants.charge(scheme) - constants.charge(constants.scheme))
    return dependence | {
        "charge": float(finite),
        "charge_pole": float(pole.real),
        "delta_alphas": delta_alphas(photons) + (power if scheme == "alpha0" else 0),
    }


def _loop_fermions(bound: BoundProcess) -> tuple[int, ...]:
    return bound.plans.request(1).theory.loop_fermions
