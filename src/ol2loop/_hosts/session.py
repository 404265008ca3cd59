"""The state behind an OpenLoops interface: its settings, and the processes that are registered."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.random_points import random_points
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._base.threads import StageProgress, ignore_stage
from ol2loop._model.particles import GENERATIONS, QUARKS, name_of, particle
from ol2loop._model.process import NoSuchProcess, Process
from ol2loop._plan.request.selection import CouplingOrders

from .libraries import process_of_channel
from .names import BORN_AND_INCREASE, REGISTRATION, Value
from .quantities import Quantities
from .registered import Accord, RegisteredProcess, Type, registered_process, tree_request
from .settings import Settings
from .tasks import MAX_PROCESSES

_POINTS_AT_ONCE = 128
_FIRST_TASK = {Type.CC: ("tree", "colours"), Type.LOOP: ("loop", "value")}
_FIRST_TASK |= {amptype: ("squared", "value") for amptype in Type if amptype.is_squared}


class Session:
    def __init__(self, progress: StageProgress = ignore_stage) -> None:
        """`progress` follows the builds of the tables of hard functions."""
        self.settings, self._progress = Settings(), progress
        self._processes: list[RegisteredProcess] = []
        self._ids: dict[RegisteredProcess, int] = {}
        self._bound: dict[int, Quantities] = {}
        self._points: dict[int, tuple[float, Iterator[Floats]]] = {}
        self._seed = self._finishes = self._bound_generation = 0

    @property
    def generation(self) -> int:
        """A number that changes whenever the tasks that were handed out become invalid."""
        return self.settings.model_changes + self._finishes

    def register(
        self,
        text: str,
        amptype: int,
        options: Mapping[str, Value] | None = None,
        accord: Accord | None = None,
        folder: str = "proclib",
    ) -> int:
        """Plans the process, and returns its id.

        `options` stand in for the settings that count at registration. A text without an arrow names an entry of one
        of OpenLoops' libraries, and is looked up in `folder`, which is relative to the install path. Raises
        NoSuchProcess if the model does not have the process, and another InputError if ol2loop cannot compute it.
        """
        options = self.settings.registration() if options is None else options
        if not {">", "→"} & set(text):
            root = os.environ.get("OpenLoopsPath") or self.settings.text("install_path")  # noqa: SIM112
            text, own = process_of_channel(text, str(Path(root, folder)))
            options = REGISTRATION | own
        registered = registered_process(text, amptype, options, accord, self.settings)
        _check_mixing(registered.process, self.settings)
        if registered.amptype.is_squared:
            _check_not_effective(registered, options, accord, self.settings)
        try:
            return self._added_with_any_loops(registered, options, accord)
        except InputError as error:
            raise (error if registered.is_in_model(self.settings) else NoSuchProcess(error)) from None

    def _added_with_any_loops(
        self, registered: RegisteredProcess, options: Mapping[str, Value], accord: Accord | None
    ) -> int:
        try:
            return self._added(registered, options, accord)
        except InputError as error:
            if not registered.amptype.is_squared or options["ol2loop_correction"]:
                raise
            strong_error = error
        try:  # what loops of quarks and gluons do not give, electroweak ones may
            return self._added(replace(registered, correction="EW"), options, accord)
        except InputError as error:
            raise (error if 'correction="EW"' in str(strong_error) else strong_error) from None

    def _added(self, registered: RegisteredProcess, options: Mapping[str, Value], accord: Accord | None) -> int:
        bound = registered.bind(self.settings)
        if registered.order_ew and _is_above_all_borns(registered, bound, options):
            registered = replace(registered, correction="EW", order_ew=registered.order_ew - 1)
            bound = registered.bind(self.settings)
        if registered.amptype.is_squared and bound.is_loop_induced:
            registered = replace(registered, has_born=False)
        elif registered.amptype.is_squared and _wants_induced(options, accord):
            registered = _of_quark_loops(registered, self.settings)
            bound = registered.bind(self.settings)
        elif registered.amptype.is_squared:
            _warn_of_whole_loop(registered, self.settings)
            if registered.correction != "QCD" and registered.order_ew:
                registered = replace(registered, order_ew=registered.order_ew - 2)  # from the loop to the Born
                bound = registered.bind(self.settings)
        registered = replace(registered, order_ew=bound.order_ew)
        if registered not in self._ids:
            if len(self._processes) == MAX_PROCESSES:
                raise InputError(f"the limit of {MAX_PROCESSES:,} processes is reached")
            quantities = Quantities(registered, self.settings, self._progress)
            quantities.task(*_FIRST_TASK.get(registered.amptype, ("tree", "value")), 0, False)
            for level in range(1, abs(registered.associated) + 1):
                quantities.task("loop", "associated", level, False)
            self._drop_outdated()
            self._processes.append(registered)
            self._ids[registered] = len(self._processes)
            self._keep(len(self._processes), quantities)
        return self._ids[registered]

    def finish(self) -> None:
        self._processes, self._ids, self._finishes = [], {}, self._finishes + 1
        self._drop_outdated()

    def registered(self, number: int) -> RegisteredProcess:
        if not 1 <= number <= len(self._processes):
            raise InputError(f"no process has the id {number}" + (": its registration failed" if number == -1 else ""))
        return self._processes[number - 1]

    def quantities(self, number: int) -> Quantities:
        self._drop_outdated()
        if number not in self._bound:
            self._keep(number, Quantities(self.registered(number), self.settings, self._progress))
        return self._bound[number]

    def random_point(self, number: int, sqrt_s: float) -> Floats:
        """The next random point, as [legs, 5] with the masses last. The sequence is the same in each run."""
        bound = self.quantities(number).bound
        energy, points = self._points.get(number, (sqrt_s, iter(())))
        if energy != sqrt_s or (point := next(points, None)) is None:
            self._seed += 1
            points = iter(random_points(bound, _POINTS_AT_ONCE, sqrt_s, self._seed))
            point, self._points[number] = next(points), (sqrt_s, points)
        return np.column_stack([point, bound.masses])

    def problem(self, number: int, status: int, point: Floats) -> str:
        """Says in words why a task has returned this status."""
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


def _wants_induced(options: Mapping[str, Value], accord: Accord | None) -> bool:
    """Whether a squared loop is asked for as a lowest order: through BLHA, or with both powers as Sherpa does."""
    return accord is not None or min(float(options["coupling_ew_0"]), float(options["coupling_qcd_0"])) >= 0


def _check_not_effective(
    registered: RegisteredProcess, options: Mapping[str, Value], accord: Accord | None, settings: Settings
) -> None:
    """Hosts try the squared loop before the tree, and must not get the loops of light quarks for an effective Born."""
    may_be_induced = registered.model == "sm" or _wants_induced(options, accord)
    request = tree_request(registered.process, str(options["model"]), settings)
    if may_be_induced and request.theory.model.operators and CouplingOrders(request).counts:
        raise NoSuchProcess(f"in the model heft {registered.process} has a Born: for its quark loops, set model to sm")


def _of_quark_loops(registered: RegisteredProcess, settings: Settings) -> RegisteredProcess:
    """The part of a process with a Born that closed quark loops induce, as OpenLoops' libraries have it."""
    colourless = sum(particle(code).colours == 1 for code in registered.process.fields)
    induced = replace(registered, order_ew=colourless, correction="QCD", has_born=False, has_spectators=True)
    if registered.order_ew in (None, colourless):
        orders = CouplingOrders(induced.bind(settings).request(1))
        if orders.is_loop_induced() and orders.has_coloured_loops():
            return induced
    raise NoSuchProcess(
        f"{registered.process} has a Born, and no part of this order is induced by closed quark loops; for the square "
        f"of its whole loop, which has poles, register it with type 12 after setting order_ew alone"
    )


def _warn_of_whole_loop(registered: RegisteredProcess, settings: Settings) -> None:
    with suppress(NoSuchProcess):
        if registered.correction == "QCD" and registered.model == "sm" and _of_quark_loops(registered, settings):
            warnings.warn(
                "with order_ew alone, type 12 of a process with a Born is the square of its whole loop; for its closed "
                "quark loops, as in OpenLoops, set coupling_ew_0 and coupling_qcd_0",
                stacklevel=1,
            )


def _is_above_all_borns(registered: RegisteredProcess, bound: BoundProcess, options: Mapping[str, Value]) -> bool:
    """Whether the host asks for an electroweak correction without naming it.

    That is so if the host has set only the order of the loop, and its power of α is one above that of the highest Born.
    """
    is_open = not options["ol2loop_correction"] and all(options[name] == -1 for name in BORN_AND_INCREASE)
    if not (is_open and registered.amptype is Type.LOOP and registered.correction == "QCD"):
        return False
    return bound.order_ew == max(CouplingOrders(bound.request(0)).of_square(), default=0) + 1
