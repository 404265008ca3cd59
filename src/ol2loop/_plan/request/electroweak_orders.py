"""What electroweak loops need of a request and its parameters."""

from ol2loop._base.errors import InputError
from ol2loop._model.parameters import EW_SCHEMES, Parameters
from ol2loop._model.particles import GENERATIONS, GLUON, HIGGS, PHOTON, QUARKS, Z, name_of

from .request import Request
from .selection import CouplingOrders


def as_mixed(request: Request) -> Request:
    """The flavours of a QCD correction are quarks. Its electroweak loops need the leptons of their generations."""
    fermions = request.theory.loop_fermions
    started = [codes for codes in GENERATIONS if set(codes) & set(fermions) and set(fermions) <= set(QUARKS)]
    leptons = [code for codes in started for code in codes if code not in QUARKS]
    return request.with_diagrams(is_mixed=True).with_theory(loop_fermions=(*fermions, *leptons))


def check_electroweak(request: Request, parameters: Parameters) -> None:
    if problem := _problem(request, parameters):
        place = f" in the QCD correction at order_ew={request.diagrams.order_ew}" * request.diagrams.is_mixed
        raise InputError(f"the electroweak loops of {request.process}{place} {problem}")


def missing_in_generations(fermions: tuple[int, ...]) -> list[int]:
    """The rest of each generation that these have a part of."""
    return [code for codes in GENERATIONS if {*codes} & {*fermions} for code in codes if code not in fermions]


def is_blind_to_mixing(request: Request) -> bool:
    """Whether the unit matrix gives the same electroweak loops as the request's quark mixing."""
    spectrum, legs = request.theory.spectrum, set(map(abs, request.process.fields))

    def are_alike(quarks: tuple[int, int]) -> bool:
        kinds = {
            (spectrum.mass_of(code), spectrum.yukawa_of(code), code in request.theory.loop_fermions) for code in quarks
        }
        return len(kinds) == 1 and legs.isdisjoint(quarks)

    # A rotation among quarks of one charge that nothing tells apart takes the mixing away.
    mixed = [(row, column) for row, column, _ in spectrum.mixing if row != column]
    if any(all(are_alike((2 * row - down, 2 * column - down)) for row, column in mixed) for down in (0, 1)):
        return True
    return _has_neutral_loops_only(request, Z)


def _has_neutral_loops_only(request: Request, *others: int) -> bool:
    """Loop-induced, with legs that keep a W or a Goldstone boson off every fermion loop."""
    return {*request.process.fields} <= {GLUON, PHOTON, HIGGS, *others} and CouplingOrders(request).is_loop_induced()


def _problem(request: Request, parameters: Parameters) -> str:
    if request.diagrams.loops > 1:
        return "are available at one loop only" + "; exclude Z, W and H to leave them out" * request.diagrams.is_mixed
    if parameters._has_mixing:
        return "depend on quark mixing, and are not available with it: leave ckm out"
    if excluded := [code for code in request.theory.excluded if code != GLUON]:
        return f"need {name_of(excluded[0])}: do not exclude it"
    odd = [code for code, y in parameters.yukawas.items() if y != parameters.masses[code]]
    if odd and not _has_neutral_loops_only(request):
        return f"are not gauge invariant unless the Yukawa mass of {name_of(odd[0])} is its mass: leave yukawas out"
    if any(parameters.widths.values()) and parameters.complex_mass_scheme is not True:
        return "are not gauge invariant with fixed widths: use the complex_mass_scheme"
    if CouplingOrders(request).is_loop_induced():
        return ""
    if running := [code for code, scale in parameters.yukawa_scales.items() if scale and parameters.yukawas[code]]:
        return f"need the Yukawa mass of {name_of(running[0])} to be its pole mass: leave its scale out"
    if missing := missing_in_generations(request.theory.loop_fermions):
        return f"are finite only with whole generations: add {' '.join(map(name_of, missing))} to loop_fermions"
    if (
        "ew_scheme" not in parameters._given and request.diagrams.order_ew > request.diagrams.is_mixed
    ):  # else no charge is renormalised
        return (
            f"must know which alpha is 1/{1 / parameters.alpha:.6g}, to renormalise it: "
            f"set ew_scheme (--ew-scheme) to {', '.join(EW_SCHEMES[:-1])} or {EW_SCHEMES[-1]}"
        )
    return ""
