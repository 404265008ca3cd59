"""The conditions that electroweak loops put on a request and its parameters."""

from ol2loop._base.errors import InputError
from ol2loop._model.parameters import EW_SCHEMES, Parameters, given_arguments, has_mixing, mass_scale
from ol2loop._model.particles import GENERATIONS, GLUON, HIGGS, PHOTON, QUARKS, Z, name_of

from .request import Diagrams, Request
from .selection import CouplingOrders


def as_mixed(request: Request) -> Request:
    """The request for a QCD correction that includes electroweak loops.

    If only quarks run in its closed loops, the leptons of their generations are added, since those loops need them.
    """
    fermions = request.theory.loop_fermions
    started = [codes for codes in GENERATIONS if set(codes) & set(fermions) and set(fermions) <= set(QUARKS)]
    leptons = [code for codes in started for code in codes if code not in QUARKS]
    return request.with_diagrams(is_mixed=True).with_theory(loop_fermions=(*fermions, *leptons))


def check_electroweak(request: Request, parameters: Parameters) -> None:
    """Refuses electroweak loops that would be wrong with these settings."""
    check_at_most_one_loop(request.diagrams)
    if problem := _problem(request, parameters):
        raise _refusal(request.diagrams, problem)


def check_at_most_one_loop(diagrams: Diagrams) -> None:
    """Refuses electroweak diagrams with two loops."""
    if diagrams.loops > 1:
        cure = "; exclude Z, W and H to leave them out" if diagrams.is_mixed else ""
        raise _refusal(diagrams, f"are available at one loop only{cure}")


def _refusal(diagrams: Diagrams, problem: str) -> InputError:
    place = f" in the QCD correction at order_ew={diagrams.order_ew}" if diagrams.is_mixed else ""
    return InputError(f"the electroweak loops of {diagrams.process}{place} {problem}")


def missing_in_generations(fermions: tuple[int, ...]) -> list[int]:
    """The fermions that must be added to these to make whole generations."""
    return [code for codes in GENERATIONS if {*codes} & {*fermions} for code in codes if code not in fermions]


def is_blind_to_mixing(request: Request) -> bool:
    """Whether the unit matrix gives the same electroweak loops as the request's quark mixing."""
    spectrum, in_loops = request.theory.spectrum, request.theory.loop_fermions
    legs = set(map(abs, request.process.fields))

    def are_alike(quarks: tuple[int, int]) -> bool:
        kinds = {(spectrum.mass_of(code), spectrum.yukawa_of(code), code in in_loops) for code in quarks}
        return len(kinds) == 1 and legs.isdisjoint(quarks)

    # A rotation among quarks of one charge that nothing tells apart takes the mixing away.
    mixed = [(row, column) for row, column, _ in spectrum.mixing if row != column]
    if any(all(are_alike((2 * row - down, 2 * column - down)) for row, column in mixed) for down in (0, 1)):
        return True
    return _has_neutral_loops_only(request, Z)


def _has_neutral_loops_only(request: Request, *others: int) -> bool:
    """Whether the process is loop-induced, with legs that keep W and Goldstone bosons off every fermion loop."""
    return {*request.process.fields} <= {GLUON, PHOTON, HIGGS, *others} and CouplingOrders(request).is_loop_induced()


def _problem(request: Request, parameters: Parameters) -> str:
    """The end of the sentence that refuses the loops, or an empty string if nothing is wrong."""
    theory, diagrams = request.theory, request.diagrams
    if has_mixing(parameters):
        return "depend on quark mixing, and are not available with it: leave ckm out"
    if excluded := [code for code in theory.excluded if code != GLUON]:
        return f"need {name_of(excluded[0])}: do not exclude it"
    odd = [code for code, y in parameters.yukawas.items() if y != parameters.masses[code]]
    if odd and not _has_neutral_loops_only(request):
        return f"are not gauge invariant unless the Yukawa mass of {name_of(odd[0])} is its mass: leave yukawas out"
    if any(parameters.widths.values()) and parameters.complex_mass_scheme is not True:
        return "are not gauge invariant with fixed widths: use the complex_mass_scheme"
    if CouplingOrders(request).is_loop_induced():
        return ""
    if parameters.lambda_hhh != 1:
        return "cannot be renormalised with a rescaled coupling of three Higgs bosons: leave lambda_hhh at 1"
    if running := [code for code in QUARKS if mass_scale(parameters, code)]:
        return f"need the mass of {name_of(running[0])} to be its pole mass, not an MS-bar mass: leave its scale out"
    if running := [code for code, scale in parameters.yukawa_scales.items() if scale and parameters.yukawas[code]]:
        return f"need the Yukawa mass of {name_of(running[0])} to be its pole mass: leave its scale out"
    if missing := missing_in_generations(theory.loop_fermions):
        return f"are finite only with whole generations: add {' '.join(map(name_of, missing))} to loop_fermions"
    renormalises_charge = diagrams.order_ew > (1 if diagrams.is_mixed else 0)  # the Born of these loops has an α
    if renormalises_charge and "ew_scheme" not in given_arguments(parameters):
        return (
            f"must know which alpha is 1/{1 / parameters.alpha:.6g}, to renormalise it: "
            f"set ew_scheme (--ew-scheme) to {', '.join(EW_SCHEMES[:-1])} or {EW_SCHEMES[-1]}"
        )
    return ""
