"""The matrix elements of events, each with its own subprocess, α_s and scale."""

from collections.abc import Callable
from typing import Any

from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.one_loop import one_loop
from ol2loop._amplitudes.results import LoopSquared, Virtual
from ol2loop._base.errors import InputError
from ol2loop._formats.lhe.events import Event
from ol2loop._formats.lhe.legs import Legs
from ol2loop._phase_space.reshuffling import reshuffled

from .subprocesses import Subprocesses, resonances_of

Row = dict[str, Any]


class EventEvaluator:
    def __init__(self, bind: Callable[[str], BoundProcess], loops: int, fixed: set[str]) -> None:
        """`fixed` names the couplings that the amplitudes' parameters decide, whatever an event says."""
        self._subprocesses, self._loops, self._fixed = Subprocesses(bind), loops, fixed

    def row(self, event: Event) -> tuple[Row, BoundProcess | None]:
        """The values of an event, or an `error` in their place; and the subprocess that gave them."""
        row: Row = {"event": event.number}
        try:
            if isinstance(legs := event.legs, str):
                raise InputError(legs)
            row["process"] = legs.process
            bound = self._subprocesses.of(legs)
            row |= {"process": str(bound.process), "order_ew": bound.order_ew, "weight": legs.weight}
            return row | self._values(bound, legs), bound
        except InputError as error:
            return row | {"error": str(error)}, None

    def _values(self, bound: BoundProcess, legs: Legs) -> Row:
        decays = {mask for mask, _ in resonances_of(legs)}
        point, shift = reshuffled(legs.momenta, legs.masses, bound.masses, len(legs.incoming), decays)
        own = {"alpha_s": legs.alpha_s, "mu": legs.scale}  # files write -1 or 0 for what they do not know
        couplings = bound.parameters._couplings | {
            name: x for name, x in own.items() if x > 0 and name not in self._fixed
        }
        row = {"alpha_s": couplings["alpha_s"], "mu": couplings["mu"], "shift": shift}
        if not self._loops:
            return row | {"tree": bound.tree(point, couplings=couplings)}
        if bound.is_loop_induced:
            squared = one_loop(LoopSquared, bound, point, couplings=couplings)
            values = {"loop_squared": squared.finite, "accuracy": squared.accuracy, "problem": squared.problem}
        else:
            values = vars(one_loop(Virtual, bound, point, couplings=couplings))
        return row | {name: value for name, value in values.items() if name != "method" and value != ""}
