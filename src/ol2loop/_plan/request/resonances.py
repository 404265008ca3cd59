"""The t, W, Z and H propagators that decay to outgoing legs."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_LOOP_LEGS
from ol2loop._diagrams.trees import Junction, Subtree, legs_in, subsets
from ol2loop._model.measured import WIDTHS
from ol2loop._model.particles import anti
from ol2loop._model.process import Process
from ol2loop._model.spectrum import gauge_partner

from .request import Request
from .selection import CouplingOrders, forest_of, loop_content_of, one_loop_diagrams

Resonance = tuple[int, int]
"""The mask of the legs that a resonance decays to, with the first incoming leg as bit 0, and its positive PDG code."""


def resonances(request: Request, is_wanted: Callable[[int, int], bool] = lambda *_: True) -> set[Resonance]:
    """The s-channel propagators in the diagrams of the request's order, whether or not the masses leave them room.

    With loops, the result includes the propagators of all Borns that the loops interfere with, and those between a loop
    and a tree. The latter take time to find, so they are looked for only where `is_wanted(legs, code)` holds.
    """
    process, diagrams, orders = request.process, request.diagrams, CouplingOrders(request)
    added = diagrams.group.order if diagrams.loops else 0
    power, lowest = 2 * diagrams.order_ew + added, orders.lowest()
    borns: list[Junction] = []
    if lowest is None or diagrams.order_ew < lowest:
        loop_orders = {diagrams.order_ew}
    else:
        borns = orders.trees(power if diagrams.loops and diagrams.is_electroweak else power - lowest)
        if not diagrams.loops:
            borns = [born for born in borns if any(born.order + other.order == power for other in borns)]
        loop_orders = {power - born.order for born in borns}
    found = {each for tree in propagators(borns) if (each := as_resonance(process, tree)) and is_wanted(*each)}
    if not diagrams.loops or len(process.fields) > MAX_LOOP_LEGS:
        return found
    forest = forest_of(request, max(loop_orders, default=0))
    for legs in subsets(forest.all_legs):
        for tree in forest.subtrees(legs) if 1 < legs.bit_count() < len(process.fields) - 1 else ():
            each = as_resonance(process, tree)
            if each and each not in found and is_wanted(*each) and _closes(request, tree, loop_orders, bool(borns)):
                found.add(each)
    return found


def propagators(trees: Iterable[Junction]) -> set[Subtree]:
    """The propagators of these trees, each as the subtree that ends in it."""
    found: set[Subtree] = set()
    junctions = set(trees)
    waiting = list(junctions)
    while waiting:
        for rest, subtree in waiting.pop().branches:
            found.add(subtree)
            waiting += (new := {rest, *subtree.roots} - junctions)
            junctions |= new
    return {subtree for subtree in found if subtree.roots}


def as_resonance(process: Process, tree: Subtree) -> Resonance | None:
    """The propagator of a subtree as a resonance, if it is an unstable particle in an s-channel."""
    incoming, every = (1 << len(process.incoming)) - 1, (1 << len(process.fields)) - 1
    legs = every ^ tree.legs if tree.legs & incoming else tree.legs
    code = gauge_partner(tree.field)
    return (legs, code) if code in WIDTHS and not legs & incoming else None


def _closes(request: Request, tree: Subtree, orders: set[int], has_born: bool) -> bool:
    """Whether a loop joins the subtree to the other legs, in an amplitude with one of these powers of e."""
    fields = request.process.fields
    others = [fields[leg] for leg in legs_in((1 << len(fields)) - 1 ^ tree.legs)]
    rest = request.with_diagrams(process=Process((tree.field,), tuple(map(anti, others))))
    left = [order - tree.order for order in orders if order >= tree.order]
    with suppress(InputError):  # such loops are refused when they are asked for
        forest, content = forest_of(rest, max(left, default=0)), loop_content_of(request, has_born=has_born)
        return any(each.has_colour_singlet for each in one_loop_diagrams(rest, forest, left, content))
    return False
