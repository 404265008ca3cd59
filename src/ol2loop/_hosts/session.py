"""The state behind an OpenLoops interface: its settings, and the processes that are registered."""

import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.random_points import random_points
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._model.particles import GENERATIONS, QUARKS, name_of
from ol2loop._model.process import NoSuchProcess, Process
from ol2loop._plan.request.selection import CouplingOrders

from .channel import Accord, Channel, Type, channel_of
from .libraries import process_of_channel
from .names import BORN_AND_INCREASE, REGISTRATION, Value
from .quantities import Quantities
from .settings import Settings

MAX_PROCESSES = 100_000
_POINTS_AT_ONCE = 128
_FIRST_TASK = {Type.CC: ("tree", "colours"), Type.LOOP: ("loop", "value"), Type.LOOP2: ("squared", "value")}


class Session:
    def __init__(self) -> None:
        self.settings = Settings()
        self._channels: list[Channel] = []
        self._ids: dict[Channel, int] = {}
        self._bound: dict[int, Quantities] = {}
        self._points: dict[int, tuple[float, Iterator[Floats]]] = {}
        self._seed = self._finishes = self._bound_generation = 0

    @property
    def generation(self) -> int:
        """Changes whenever the tasks that were handed out no longer hold."""
        return self.settings.model_changes + self._finishes

    def register(
        self,
        text: str,
        amptype: int,
        options: Mapping[str, Value] | None = None,
        accord: Accord | None = None,
        folder: str = "proclib",
    ) -> int:
        """Plans the process, and gives its id. `options` stand in for the settings that count at registration. The
        name of a library's channel is looked up in the folder, which is relative to the install path. Raises
        NoSuchProcess if the model does not have it, and another InputError if ol2loop cannot compute it."""
        options = self.settings.registration() if options is None else options
        if not {">", "→"} & set(text):
            root = os.environ.get("OpenLoopsPath") or self.settings.text("install_path")  # noqa: SIM112
            text, orders = process_of_channel(text, str(Path(root, folder)))
            options = REGISTRATION | orders
        channel = channel_of(text, amptype, options, accord)
        _check_mixing(channel.process, self.settings)
        try:
            return self._added_with_any_loops(channel, options, accord)
        except InputError as error:
            raise (error if channel.is_in_model(self.settings) else NoSuchProcess(error)) from None

    def _added_with_any_loops(self, channel: Channel, options: Mapping[str, Value], accord: Accord | None) -> int:
        try:
            return self._added(channel, options, accord)
        except InputError as error:
            if channel.amptype is not Type.LOOP2 or options["ol2loop_correction"]:
                raise
            strong_error = error
        try:  # what loops of quarks and gluons do not give, electroweak ones may
            return self._added(replace(channel, correction="EW"), options, accord)
        except InputError as error:
            raise (error if 'correction="EW"' in str(strong_error) else strong_error) from None

    def _added(self, channel: Channel, options: Mapping[str, Value], accord: Accord | None) -> int:
        bound = channel.bind(self.settings)
        if channel.order_ew and _is_above_all_borns(channel, bound, options):
            channel = replace(channel, correction="EW", order_ew=channel.order_ew - 1)
            bound = channel.bind(self.settings)
        if channel.amptype is Type.LOOP2 and bound.is_loop_induced:
            channel = replace(channel, has_born=False)
        elif channel.amptype is Type.LOOP2:
            # OpenLoops' libraries for Sherpa and BLHA may keep the closed quark loops alone.
            if accord or min(float(options["coupling_ew_0"]), float(options["coupling_qcd_0"])) >= 0:
                raise InputError(
                    f"{channel.process} has a Born, so it is not loop-induced; for the square of its whole loop, "
                    f"which has poles, register it with type 12 after setting order_ew alone"
                )
            if channel.correction != "QCD" and channel.order_ew:
                channel = replace(channel, order_ew=channel.order_ew - 2)  # from the loop to the Born
                bound = channel.bind(self.settings)
        channel = replace(channel, order_ew=bound.order_ew)
        if channel not in self._ids:
            if len(self._channels) == MAX_PROCESSES:
                raise InputError(f"the limit of {MAX_PROCESSES:,} processes is reached")
            quantities = Quantities(channel, self.settings)
            quantities.task(*_FIRST_TASK.get(channel.amptype, ("tree", "value")), 0, False)
            for level in range(1, abs(channel.associated) + 1):
                quantities.task("loop", "associated", level, False)
            self._drop_outdated()
            self._channels.append(channel)
            self._ids[channel] = len(self._channels)
            self._keep(len(self._channels), quantities)
        return self._ids[channel]

    def finish(self) -> None:
        self._channels, self._ids, self._finishes = [], {}, self._finishes + 1
        self._drop_outdated()

    def channel(self, number: int) -> Channel:
        if not 1 <= number <= len(self._channels):
            raise InputError(f"no process has the id {number}" + ": its registration failed" * (number == -1))
        return self._channels[number - 1]

    def quantities(self, number: int) -> Quantities:
        self._drop_outdated()
        if number not in self._bound:
            self._keep(number, Quantities(self.channel(number), self.settings))
        return self._bound[number]

    def random_point(self, number: int, sqrt_s: float) -> Floats:
        """[legs, 5], with the masses last. The sequence is the same in each run."""
        bound = self.quantities(number).bound
        energy, points = self._points.get(number, (sqrt_s, iter(())))
        if energy != sqrt_s or (point := next(points, None)) is None:
            self._seed += 1
            points = iter(random_points(bound, _POINTS_AT_ONCE, sqrt_s, self._seed))
            point, self._points[number] = next(points), (sqrt_s, points)
        return np.column_stack([point, bound.masses])

    def problem(self, number: int, status: int, point: Floats) -> str:
        """For a status of a task."""
        bound = self.quantities(number).bound
        return f"{bound.process}: {bound.point_checker.describe(status, point)}"

    def _keep(self, number: int, quantities: Quantities) -> None:
        self._bound[number] = quantities
        for name in map(name_of, quantities.stable):
            warnings.warn(f"the width of {name} is taken as 0 in the processes that have it as a leg", stacklevel=1)

    def _drop_outdated(self) -> None:
        if self._bound_generation != self.generation:
            self._bound, self._points, self._bound_generation = {}, {}, self.generation


def _check_mixing(process: Process, settings: Settings) -> None:
    is_diagonal = all(process.conserves(set(generation) & set(QUARKS)) for generation in GENERATIONS)
    if is_diagonal or not np.array_equal(settings.ckm(), np.eye(3)):
        return
    problem = f"{process} needs quark mixing, but the CKM matrix is the unit matrix"
    if settings.is_mixing_on:
        raise InputError(f"{problem}: set its entries, vckmdu to vckmbt")
    raise NoSuchProcess(f"{problem}: set ckmorder to 1, and the entries vckmdu to vckmbt")


def _is_above_all_borns(channel: Channel, bound: BoundProcess, options: Mapping[str, Value]) -> bool:
    """Whether orders of the loop alone were given, which only an electroweak correction reaches."""
    is_open = not options["ol2loop_correction"] and all(options[name] == -1 for name in BORN_AND_INCREASE)
    if not (is_open and channel.amptype is Type.LOOP and channel.correction == "QCD"):
        return False
    return bound.order_ew == max(CouplingOrders(bound.request(0)).of_square(), default=0) + 1
