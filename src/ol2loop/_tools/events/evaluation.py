"""The matrix elements of events, each with its own subprocess, α_s and scale."""

from collections.abc import Callable
from typing import Any

from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.one_loop import one_loop
from ol2loop._amplitudes.results import LoopSquared, Virtual
from ol2loop._base.errors import InputError
from ol2loop._formats.lhe.events import Event
from ol2loop._formats.lhe.hard_process import HardProcess
from ol2loop._phase_space.reshuffling import reshuffled

from .subprocesses import Subprocesses, resonances_of

Row = dict[str, Any]


class EventEvaluator:
    """Evaluates events at so many loops, with the amplitude that `bind` gives for the text of a process.

    `fixed` names those of "alpha_s" and "mu" that the parameters decide, whatever an event says.
    """

    def __init__(self, bind: Callable[[str], BoundProcess], loops: int, fixed: set[str]) -> None:
        self._subprocesses = Subprocesses(bind)
        self._loops, self._fixed = loops, fixed

    def row(self, event: Event) -> tuple[Row, BoundProcess | None]:
        """The values of an event, or an `error` in their place, and the subprocess that gave them."""
        row: Row = {"event": event.number}
        try:
            hard = event.hard_process
            if isinstance(hard, str):
                raise InputError(hard)
            row["process"] = hard.process
            bound = self._subprocesses.of(hard)
            row |= {"process": str(bound.process), "order_ew": bound.order_ew, "weight": hard.weight}
            return row | self._values(bound, hard), bound
        except InputError as error:
            return row | {"error": str(error)}, None

    def _values(self, bound: BoundProcess, hard: HardProcess) -> Row:
        decays = {mask for mask, _ in resonances_of(hard)}
        point, shift = reshuffled(hard.momenta, hard.masses, bound.masses, len(hard.incoming), decays)
        own = {"alpha_s": hard.alpha_s, "mu": hard.scale}  # files write -1 or 0 for what they do not know
        known = {name: value for name, value in own.items() if value > 0 and name not in self._fixed}
        alpha_s, mu = known.get("alpha_s", bound.parameters.alpha_s), known.get("mu", bound.parameters.mu)
        row = {"alpha_s": alpha_s, "mu": mu, "shift": shift}
        if not self._loops:
            return row | {"tree": bound.tree(point, alpha_s=alpha_s)}
        if bound.is_loop_induced:
            squared = one_loop(LoopSquared, bound, point, alpha_s=alpha_s, mu=mu)
            values = {"loop_squared": squared.finite, "accuracy": squared.accuracy, "problem": squared.problem}
        else:
            values = vars(one_loop(Virtual, bound, point, alpha_s=alpha_s, mu=mu))
        return row | {name: value for name, value in values.items() if name != "method" and value != ""}
