"""Turns the plan of a canonical request into that of a request which differs from it only by labels."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.couplings import Coupling, QuarkMixing, product_of
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.program.program import CLASS_OF, LOWER_TABLE, Op
from ol2loop._plan.recursion.leg_states import averaging_of
from ol2loop._plan.request.canonical import Canonical
from ol2loop._plan.request.request import Request, Weighting


def relabelled(plan: Plan, form: Canonical, request: Request) -> Plan:
    if form.request == request:
        return plan
    plan = replace(plan, symbols=tuple((address, _renamed(each, form.flavours)) for address, each in plan.symbols))
    ratio = averaging_of(request) / averaging_of(form.request)
    if request.output.weighting is not Weighting.BORN:
        return replace(plan, colour_sums=plan.colour_sums * float(ratio))
    plan = _scaled(_with_legs(plan, form.legs), ratio)
    return _with_pairs_in_order(plan, form.legs) if request.output.colour_correlated else plan


def _renamed(coupling: Coupling, flavours: dict[int, int]) -> Coupling:
    """Of all symbols only the entries of the CKM matrix tell massless flavours apart."""

    def generation(quark: int) -> int:
        return (flavours.get(quark, quark) + 1) // 2

    if not any(isinstance(symbol, QuarkMixing) for symbol in coupling.symbols):
        return coupling
    return product_of(
        *(
            replace(each, row=generation(2 * each.row), column=generation(2 * each.column - 1)) ** power
            if isinstance(each, QuarkMixing)
            else each**power
            for each, power in coupling.powers
        )
    )


def _field(code: NDArray[np.int32], op: Op, name: str) -> tuple[NDArray[np.intp], int]:
    """The index into the code of one field of all instructions of one kind."""
    return np.flatnonzero(code[:, 0] == op), 1 + CLASS_OF[op]._fields.index(name)


def _with_legs(plan: Plan, legs: tuple[int, ...]) -> Plan:
    """The plan that reads leg `legs[k]` of the point wherever it read leg k."""

    def moved(masks: NDArray[Any]) -> NDArray[Any]:
        bits = np.abs(masks)[..., None] >> np.arange(len(legs)) & 1
        return np.asarray(np.sign(masks) * (bits << legs).sum(axis=-1), masks.dtype)

    code = plan.code.copy()
    waves, lowerings = _field(code, Op.WAVE, "leg"), _field(code, Op.LOWER, "table")
    code[waves] = np.take(legs, code[waves])
    for sums in _field(code, Op.MOMENTUM, "legs"), _field(code, Op.DENOMINATOR, "legs"):
        code[sums] = moved(code[sums])
    tables = plan.tables[code[lowerings][:, None] + np.arange(LOWER_TABLE)]
    tables[:, :4] = moved(tables[:, :4])
    code[lowerings] = len(plan.tables) + LOWER_TABLE * np.arange(len(tables))
    return replace(plan, code=code, tables=np.append(plan.tables, tables), offsets=moved(plan.offsets))


def _scaled(plan: Plan, ratio: Fraction) -> Plan:
    """The plan whose terms are multiplied by a ratio. Their weights or their totals take it up."""
    code = plan.code.copy()
    weights = _field(code, Op.TOTAL if Op.TOTAL in code[:, 0] else Op.WEIGH, "factor")
    used, places = np.unique(code[weights], return_inverse=True)
    code[weights] = len(plan.factors) + places
    added = [(Fraction(*pair) * ratio).as_integer_ratio() for pair in plan.factors[used].tolist()]
    return replace(plan, code=code, factors=np.vstack([plan.factors, np.array(added, np.int64).reshape(-1, 2)]))


def _with_pairs_in_order(plan: Plan, legs: tuple[int, ...]) -> Plan:
    """Sorts the terms of a colour-correlated tree by their new legs. Each term needs only the prologue before it."""
    pairs = [(max(legs[i], legs[j]), min(legs[i], legs[j])) for j in range(len(legs)) for i in range(j + 1)]
    order = [0, *(1 + term for term in sorted(range(len(pairs)), key=pairs.__getitem__))]
    prologue, *pieces = np.split(plan.code, [plan.prologue, *plan.term_ends[:-1]])
    terms = [pieces[term] for term in order]
    return replace(plan, code=np.vstack([prologue, *terms]), term_ends=plan.prologue + np.cumsum([*map(len, terms)]))
