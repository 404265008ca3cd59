"""Refuses a request whose fields exclude each other, since the planner would pass over one of them in silence.

Requests are changed one field at a time, so they are checked when they are planned, and not when they are made. The
public classes refuse wrong arguments earlier and in the user's words: an error from here is a fault of the caller.
"""

from collections.abc import Iterator

from ol2loop._base.errors import Error
from ol2loop._base.limits import MAX_LOOPS
from ol2loop._diagrams.trees import Connectivity
from ol2loop._model.particles import Spin, particle

from .request import Diagrams, Output, Request, Weighting


def check_consistency(request: Request) -> None:
    for conflict in (*_in_diagrams(request.diagrams), *_in_output(request.output, request.diagrams)):
        raise Error(f"the request for {request.process} cannot be planned: {conflict}")


def _in_diagrams(diagrams: Diagrams) -> Iterator[str]:
    if not 0 <= diagrams.loops <= MAX_LOOPS:
        yield f"loops must lie between 0 and {MAX_LOOPS} (MAX_LOOPS)"
    if diagrams.loop_momenta < 0:
        yield "its counterterms replace more loops than it has"
    if diagrams.loops and diagrams.correction not in ("QCD", "QED", "EW"):
        yield 'loops need the correction "QCD", "QED" or "EW"'
    if diagrams.is_electroweak and diagrams.loops > 1:
        yield "electroweak loops need loops=1"
    if diagrams.counterterms and diagrams.loops != 1:
        yield "on-shell counterterms need loops=1"
    if diagrams.insertions.qtilde2 and not diagrams.has_loop_momenta:
        yield "a counterterm with q̃² needs a loop momentum"
    if diagrams.part not in ("irreducible", "reducible", "all"):
        yield 'part must be "irreducible", "reducible" or "all"'
    if diagrams.part != "irreducible" and diagrams.loop_momenta != 2:
        yield "reducible diagrams need two loop momenta"
    if diagrams.connectivity is not Connectivity.AMPUTATED and not diagrams.process.is_off_shell:
        yield "on-shell legs must be amputated"


def _in_output(output: Output, diagrams: Diagrams) -> Iterator[str]:
    process = diagrams.process
    if process.is_off_shell and output.weighting is Weighting.BORN:
        yield "off-shell legs need given weights"
    if output.on_the_fly and not diagrams.loops == diagrams.loop_momenta == 1:
        yield "on_the_fly needs one loop without a counterterm"
    if output.at_loop_momenta and (output.on_the_fly or not diagrams.has_loop_momenta):
        yield "at_loop_momenta needs a loop momentum, and excludes on_the_fly"
    if output.colour_correlated and (diagrams.has_loop_momenta or output.lists_amplitudes):
        yield "colour_correlated needs a tree, and excludes lists_amplitudes"
    if output.lists_amplitudes and (diagrams.has_loop_momenta or output.weighting is Weighting.BORN):
        yield "lists_amplitudes needs a tree with given weights"
    if output.given_leg is not None:
        vectors = [leg for leg, field in enumerate(process.fields) if particle(field).spin is Spin.VECTOR]
        if output.given_leg not in vectors or process.is_off_shell:
            yield "given_leg must be an on-shell vector leg"
