"""The matrix elements of events, each with its own subprocess, α_s and scale."""

import math
from collections.abc import Callable
from typing import Any

from ol2loop._amplitudes.amplitude import Amplitude
from ol2loop._amplitudes.results import LoopSquared, Virtual
from ol2loop._base.errors import InputError
from ol2loop._formats.lhe.events import Event
from ol2loop._formats.lhe.legs import Legs
from ol2loop._phase_space.reshuffling import reshuffled
from ol2loop._plan.request.request import Weighting

from .subprocesses import Subprocesses, resonances_of

Row = dict[str, Any]


class EventEvaluator:
    def __init__(self, amplitude_of: Callable[[str], Amplitude], loops: int, fixed: set[str]) -> None:
        """`fixed` names the couplings that the amplitudes' parameters decide, whatever an event says."""
        self._subprocesses, self._loops, self._fixed = Subprocesses(amplitude_of), loops, fixed

    def row(self, event: Event) -> tuple[Row, Amplitude | None]:
        """And the amplitude that gave its values. If it has none, `error` is in their place."""
        row: Row = {"event": event.number}
        try:
            if isinstance(legs := event.legs, str):
                raise InputError(legs)
            row["process"] = legs.process
            amplitude = self._subprocesses.amplitude(legs)
            row |= {"process": amplitude.process, "order_ew": amplitude.order_ew, "weight": legs.weight}
            return row | self._values(amplitude, legs), amplitude
        except InputError as error:
            return row | {"error": str(error)}, None

    def _values(self, amplitude: Amplitude, legs: Legs) -> Row:
        decays = {mask for mask, _ in resonances_of(legs)}
        point, shift = reshuffled(legs.momenta, legs.masses, amplitude._masses, len(legs.incoming), decays)
        own = {"alpha_s": legs.alpha_s, "mu": legs.scale}  # files write -1 or 0 for what they do not know
        couplings = amplitude.parameters._couplings | {
            name: x for name, x in own.items() if x > 0 and name not in self._fixed
        }
        row = {"alpha_s": couplings["alpha_s"], "mu": couplings["mu"], "shift": shift}
        if not self._loops:
            power = amplitude._engine.born().plan.g_power / 2
            return row | {
                "tree": amplitude.tree(point) * math.pow(row["alpha_s"] / amplitude.parameters.alpha_s, power)
            }
        if amplitude.is_loop_induced:
            squared = amplitude._one_loop(LoopSquared, Weighting.REAL, point, "raise", couplings)
            values = {"loop_squared": squared.finite, "accuracy": squared.accuracy, "problem": squared.problem}
        else:
            values = vars(amplitude._one_loop(Virtual, Weighting.BORN, point, "raise", couplings))
        return row | {name: value for name, value in values.items() if name != "method" and value != ""}
