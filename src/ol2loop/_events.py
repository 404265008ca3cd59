"""The matrix elements of events, each with its own subprocess, α_s and scale."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ._amplitude import Amplitude
from ._errors import InputError
from ._formats.lhe import Event
from ._formats.lhe_legs import Legs
from ._phase_space.reshuffling import reshuffled
from ._plan.request import Weighting
from ._results import LoopSquared, Virtual

Row = dict[str, Any]
_KEPT = 512  # subprocesses


class EventEvaluator:
    def __init__(self, amplitude_of: Callable[[str], Amplitude], loops: int, fixed: set[str]) -> None:
        """`fixed` names the couplings that the amplitudes' parameters decide, whatever an event says."""
        self._loops, self._fixed = loops, fixed

        @lru_cache(_KEPT)
        def planned(process: str) -> Amplitude | str:
            try:
                amplitude = amplitude_of(process)
                if not (loops and amplitude.is_loop_induced):
                    amplitude._engine.born()
            except InputError as error:
                return str(error)
            return amplitude

        self._planned = planned

    def row(self, event: Event) -> Row:
        """With `error` in place of the values, if it has none."""
        row: Row = {"event": event.number}
        try:
            if isinstance(legs := event.legs, str):
                raise InputError(legs)
            row["process"] = " ".join(map(str, (*legs.incoming, "->", *legs.outgoing)))
            if isinstance(amplitude := self._planned(row["process"]), str):
                raise InputError(amplitude)
            row |= {"process": amplitude.process, "order_ew": amplitude.order_ew, "weight": legs.weight}
            row |= self._values(amplitude, legs)
        except InputError as error:
            row["error"] = str(error)
        return row

    def _values(self, amplitude: Amplitude, legs: Legs) -> Row:
        point, shift = reshuffled(legs.momenta, legs.masses, amplitude._masses, len(legs.incoming))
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
