"""What electroweak loops need of a request and its parameters."""

from .._errors import InputError
from .._model.parameters import Parameters
from .._model.particles import GENERATIONS, GLUON, QUARKS, name_of
from .request import Request
from .selection import Orders


def as_mixed(request: Request) -> Request:
    """The flavours of a QCD correction are quarks. For its electroweak loops each brings the lepton beside it."""
    fermions = request.loop_fermions
    leptons = [code + 10 for code in fermions] if set(fermions) <= set(QUARKS) else []
    return request.changed(is_mixed=True, loop_fermions=(*fermions, *leptons))


def check_electroweak(request: Request, parameters: Parameters) -> None:
    subject = f"the {request.correction} correction to {request.process}"
    if request.is_mixed:
        subject += f" at order_ew={request.order_ew}"
    if problem := _problem(request, parameters):
        raise InputError(f"{subject} has electroweak loops, which {problem}")


def _problem(request: Request, parameters: Parameters) -> str:
    if request.loops > 1:
        return "ol2loop has at one loop only" + "; exclude Z, W and H to leave them out" * request.is_mixed
    if parameters._has_mixing:
        return "ol2loop does not have with quark mixing: leave ckm out"
    for code in set(request.excluded) - {GLUON}:
        return f"need {name_of(code)}: do not exclude it"
    for code in (code for code, mass in parameters.yukawas.items() if mass != parameters.masses[code]):
        return f"are not gauge invariant unless the Yukawa mass of {name_of(code)} is its mass: leave yukawas out"
    for code in (abs(field) for field in request.process.fields if parameters.widths.get(abs(field))):
        return f"need stable legs: set the width of {name_of(code)} to 0, or add its decay to the process"
    if any(parameters.widths.values()) and not parameters.complex_mass_scheme:
        return "are not gauge invariant with fixed widths: use the complex_mass_scheme"
    for generation in () if Orders(request).is_loop_induced() else GENERATIONS:
        if 0 < len(missing := [code for code in generation if code not in request.loop_fermions]) < len(generation):
            return f"are finite only with whole generations: add {' '.join(map(name_of, missing))} to loop_fermions"
    return ""
