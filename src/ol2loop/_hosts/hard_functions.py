"""The tasks of a hard function. Their variant is the scheme, counted from 1, and their values are `HardValues`."""

from dataclasses import replace

import numpy as np

from ol2loop._amplitudes.arguments import threads_of
from ol2loop._amplitudes.coupling_dependence import coupling_dependence
from ol2loop._amplitudes.hard.binding import BoundTables, tables_for
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import Error, InputError
from ol2loop._base.memo import memoised
from ol2loop._base.threads import StageProgress, available_cores
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.reader import FIELDS, Reader
from ol2loop._hard_functions.table import SCHEMES
from ol2loop._model.particles import QUARKS, name_of

from .photons import with_switches
from .registered import RegisteredProcess
from .settings import Settings
from .sources import Source, Sources
from .tasks import CONVENTION_FIELDS, Task


class HardFunctions:
    """Makes the tasks for one registered process, and computes the points that they leave to Python."""

    def __init__(
        self, registered: RegisteredProcess, settings: Settings, sources: Sources, progress: StageProgress
    ) -> None:
        self._registered, self._settings, self._sources, self._progress = registered, settings, sources, progress
        self._bound = sources.bound

    def task(self, scheme: int) -> Task:
        return self._task(self._tables(scheme).reader(self._workers))

    def omits(self) -> str:
        return self._tables(1).coverage.omits

    def direct_values(self, scheme: int, point: Floats, conventions: Floats) -> Floats:
        """The accuracy and the values at a point that compiled code has no table for, as a task would return them."""
        named = dict(zip(CONVENTION_FIELDS, conventions.tolist(), strict=False))
        self._check_flavours(named)
        task = self._task(self._tables(scheme).reader_at(self._bound.batch(point), named["muren"], self._workers))
        work, out = map(np.zeros, task.sizes)
        if task.run(conventions, point, work, out):
            raise Error(f"the hard function of {self._bound.process} is not finite at this point")
        return out

    @memoised
    def _tables(self, scheme: int) -> BoundTables:
        """Unless the host lists the closed loops, they are the default ones up to `nf`."""
        if not 1 <= scheme <= len(SCHEMES):
            raise InputError(f"a scheme is 1 for MS-bar, 2 for Catani's or 3 for qT, not {scheme}")
        registered, definition = self._registered, self._bound.definition
        process = with_switches(registered.process, self._settings, is_qed=registered.correction == "QED")
        is_listed = registered.loop_fermions is not None
        return tables_for(replace(definition, process=process), SCHEMES[scheme - 1], has_given_fermions=is_listed)

    @property
    def _workers(self) -> Workers:
        return Workers(threads_of(None) or available_cores(), self._progress)

    def _task(self, reader: Reader) -> Task:
        count, dependence = len(FIELDS) - 1, coupling_dependence(self._bound, regulates_dimensionally=False)
        source = Source("hard_function", count, 0, {"table": reader, "dependence": dependence})
        if not self._bound.is_loop_induced:
            born = self._bound.plans.born()
            source.inputs["born"], source.arena = born.machine, born.arena_size
        return self._sources.task(source, [(k, k, 1) for k in range(count)], count)

    def _check_flavours(self, conventions: dict[str, float]) -> None:
        masses = coupling_dependence(self._bound, regulates_dimensionally=False)["masses"]
        for code, mass in zip(QUARKS[: int(conventions["minnf_alphasrun"])], masses, strict=False):
            if self._bound.correction == "QCD" and 0 < mass < conventions["muren"]:
                raise InputError(
                    f"alpha_s runs with the massive {name_of(code)}, but that of a hard function runs with massless "
                    f"quarks only: set mass({code}) to 0, or minnf_alphasrun below {code}"
                )
