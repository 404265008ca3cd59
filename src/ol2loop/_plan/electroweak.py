"""What electroweak loops need of a request and its parameters."""

from dataclasses import replace

from .._errors import InputError
from .._model.parameters import Parameters
from .._model.particles import GENERATIONS, GLUON, QUARKS, name_of
from .request import Request
from .selection import Orders


def as_mixed(request: Request) -> Request:
    """The flavours of a QCD correction are quarks. Its electroweak loops need the leptons of their generations."""
    fermions = request.loop_fermions
    started = [codes for codes in GENERATIONS if set(codes) & set(fermions) and set(fermions) <= set(QUARKS)]
    leptons = [code for codes in started for code in codes if code not in QUARKS]
    return replace(request, is_mixed=True, loop_fermions=(*fermions, *leptons))


def check_electroweak(request: Request, parameters: Parameters) -> None:
    if problem := _problem(request, parameters):
        place = f" in the QCD correction at order_ew={request.order_ew}" * request.is_mixed
        raise InputError(f"the electroweak loops of {request.process}{place} {problem}")


def _problem(request: Request, parameters: Parameters) -> str:
    if request.loops > 1:
        return "are available at one loop only" + "; exclude Z, W and H to leave them out" * request.is_mixed
    if parameters._has_mixing:
        return "are not available with quark mixing: leave ckm out"
    if excluded := [code for code in request.excluded if code != GLUON]:
        return f"need {name_of(excluded[0])}: do not exclude it"
    if odd := [code for code, mass in parameters.yukawas.items() if mass != parameters.masses[code]]:
        return f"are not gauge invariant unless the Yukawa mass of {name_of(odd[0])} is its mass: leave yukawas out"
    if unstable := [abs(field) for field in request.process.fields if parameters.widths.get(abs(field))]:
        return f"need stable legs: set the width of {name_of(unstable[0])} to 0, or add its decay to the process"
    if any(parameters.widths.values()) and not parameters.complex_mass_scheme:
        return "are not gauge invariant with fixed widths: use the complex_mass_scheme"
    for generation in () if Orders(request).is_loop_induced() else GENERATIONS:
        if 0 < len(missing := [code for code in generation if code not in request.loop_fermions]) < len(generation):
            return f"are finite only with whole generations: add {' '.join(map(name_of, missing))} to loop_fermions"
    return ""
