"""Which processes an effective operator makes, and which of their corrections the model covers.

An effective amplitude has exactly one vertex of the operator. That vertex has two more powers of g than an ordinary
one, so effective and ordinary diagrams with the same power of α cannot be added at one order in α_s.
"""

from ol2loop._base.errors import InputError
from ol2loop._model.model import Model
from ol2loop._model.particles import HIGGS, QUARKS, TOP, name_of
from ol2loop._model.theories.standard_model import standard_model

from .request import Request
from .resonances import propagators
from .selection import CouplingOrders, trees_by_order


def model_of(request: Request, model: Model, order_ew: int | None) -> Model:
    """`model`, if its operator adds to the squared Born with this power of α, or else with the lowest one.

    Otherwise the result is the request's own model, which has no operator.
    """
    if not model.operators or not (effective := CouplingOrders(request.with_theory(model=model)).counts):
        return request.theory.model
    ordinary = CouplingOrders(request).counts
    order = min(effective | ordinary) if order_ew is None else order_ew
    adds = any(2 * order - each in effective | ordinary for each in effective)
    return model if adds or (not ordinary and order > min(effective)) else request.theory.model


def check_born(request: Request) -> None:
    """Refuses a Born that the effective diagrams alone would not give."""
    process, theory, order = request.process, request.theory, request.diagrams.order_ew
    effective = CouplingOrders(request).counts
    others = CouplingOrders(request.with_theory(model=standard_model())).counts
    if any(2 * order - each in effective | others for each in others):
        raise InputError(
            f"at order_ew={order}, {process} has both effective diagrams and those of the Standard Model, which differ "
            f'in their power of α_s: use model="sm" for those of the Standard Model{_way_to_effective(request)}'
        )
    with_all = trees_by_order(process, theory, theory.model.left_out)
    if any(count != effective.get(each) and 2 * order - each in with_all for each, count in with_all.items()):
        raise InputError(
            f'{process} needs the effective coupling of two Higgs bosons to gluons, which model="heft" does not have: '
            f'model="sm" has the whole top loop'
        )


def _way_to_effective(request: Request) -> str:
    """The parameters that leave only the effective diagrams, if the others come from the Yukawa coupling of a leg."""
    legs, spectrum = sorted({*map(abs, request.process.fields)}), request.theory.spectrum
    if HIGGS not in legs or not (coupled := [code for code in legs if spectrum.yukawa_of(code)]):
        return ""
    name = "masses" if TOP not in coupled and all(map(spectrum.mass_of, coupled)) else "yukawas"
    return f", or give {name}={dict.fromkeys(coupled, 0)} for the effective ones"


def check_effective_loops(request: Request) -> None:
    """Refuses the corrections to an effective Born that would need more than the operator's own renormalisation."""
    process, theory, diagrams = request.process, request.theory, request.diagrams
    if not (theory.model.operators and diagrams.loops):
        return
    if diagrams.correction != "QCD" or diagrams.order_ew > CouplingOrders(request).of_born():
        raise InputError(f'with model="heft", {process} has QCD corrections only, and only to its lowest Born')
    if TOP in theory.loop_fermions:
        raise InputError('model="heft" has the top quark in its coupling already: leave it out of loop_fermions')
    inside = propagators(CouplingOrders(request).trees(diagrams.order_ew))
    for quark in sorted({*map(abs, process.fields), *(abs(tree.field) for tree in inside)} & {*QUARKS}):
        if theory.spectrum.mass_of(quark) or theory.spectrum.yukawa_of(quark):
            raise InputError(
                f'with model="heft", the loops of {process} need a massless {name_of(quark)} without a Yukawa '
                f"coupling, since the effective coupling would mix with that of a massive quark"
            )
