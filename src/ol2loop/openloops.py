"""The Python module of OpenLoops 2. Use it as `import ol2loop.openloops as openloops`.

Parameters and registered processes are global, as they are there. Each process is an `ol2loop.Amplitude`.
"""

import ctypes
import math
import numbers
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ._amplitudes.results import HardFunction
from ._base.checks import one_of
from ._base.errors import Error
from ._hard_functions.reader import FIELDS
from ._hard_functions.table import SCHEMES
from ._hosts import quantities as _places
from ._hosts.libraries import read_info
from ._hosts.session import Session
from ._hosts.tasks import NEEDS_PYTHON, NEEDS_RESCUE
from ._model.process import NoSuchProcess

__all__ = [
    *("TREE", "CC", "SC", "SCPV", "LOOP", "LOOP2", "AMPTYPES"),
    *("default_energy", "default_amptype", "numberformat", "loopspec_flags", "proclib_dir"),
    *("OpenLoopsError", "RegisterProcessError", "ProcessInfoError"),
    *("set_parameter", "setparameter_int", "setparameter_bool", "setparameter_double", "setparameter_string"),
    *("get_parameter_int", "get_parameter_double", "parameters_flush", "start", "finish"),
    *("register_process", "n_external", "amplitudetype", "library_content"),
    *("Process", "ProcessInfo", "PhaseSpacePoint", "MatrixElement", "LibraryContent", "LoopME", "Loop2ME", "IOperator"),
]  # fmt: skip

TREE, CC, SC, SCPV, LOOP, LOOP2 = 1, 2, 3, 4, 11, 12
AMPTYPES = {"tree": TREE, "cc": CC, "sc": SC, "scpv": SCPV, "loop": LOOP, "loop2": LOOP2}
default_energy = 1000
default_amptype = LOOP
numberformat = "{:>23.15e}"
loopspec_flags = "tlsp"
proclib_dir = "proclib"

_session = Session()
_lock = threading.RLock()


class OpenLoopsError(Error):
    pass


class RegisterProcessError(OpenLoopsError):
    pass


class ProcessInfoError(OpenLoopsError):
    pass


class LoopME(NamedTuple):
    finite: float
    ir1: float
    ir2: float


class IOperator(NamedTuple):
    finite: float
    ir1: float
    ir2: float


class Loop2ME(NamedTuple):
    finite: float
    ir1: float
    ir2: float
    ir3: float
    ir4: float


class LibraryContent(NamedTuple):
    tree: bool
    loop: bool
    loop2: bool
    pt: bool


@contextmanager
def _raising(kind: type[OpenLoopsError] = OpenLoopsError) -> Iterator[Session]:
    try:
        with _lock:
            yield _session
    except Error as error:
        raise kind(str(error)) from None


def _text(given: str | bytes) -> str:
    return given.decode() if isinstance(given, bytes) else given


def set_parameter(key: str, val: int | float | str) -> None:
    """Sets one of OpenLoops' parameters. A text value can be a fraction, such as "1/137"."""
    if not isinstance(val, numbers.Real | str | bytes):
        raise TypeError(f"the value of {key} must be an int, a float or a str, not a {type(val).__name__}")
    with _raising() as session:
        session.settings.set(_text(key), _text(val) if isinstance(val, str | bytes) else float(val))


setparameter_int = setparameter_bool = setparameter_double = setparameter_string = set_parameter


def get_parameter_double(key: str) -> float:
    with _raising() as session:
        return session.settings.get(_text(key))


def get_parameter_int(key: str) -> int:
    if not (value := get_parameter_double(key)).is_integer():
        raise OpenLoopsError(f"{key} is {value:g}, which is no integer")
    return int(value)


def parameters_flush() -> None:
    """Checks that the parameters fit together."""
    with _raising() as session:
        session.settings.parameters()


start = parameters_flush


def finish() -> None:
    """Drops all processes."""
    with _raising() as session:
        session.finish()


def register_process(proc: str, amptype: int) -> int:
    """Returns the id of the process, or -1 if it cannot be registered.

    A failure gives a warning, unless the model simply does not have the process. `Process` always gives the reason.
    """
    try:
        with _lock:
            return _session.register(_text(proc), amptype, folder=proclib_dir)
    except Error as error:
        if not isinstance(error, NoSuchProcess):
            warnings.warn(f"cannot register {_text(proc)!r}: {error}", stacklevel=2)
        return -1


def n_external(id: int) -> int:
    with _raising() as session:
        return len(session.registered(id).process.fields)


def amplitudetype(id: int) -> int:
    with _raising() as session:
        return int(session.registered(id).amptype)


def library_content(id: int) -> int:
    with _raising() as session:
        return session.registered(id).content


class PhaseSpacePoint:
    """A point, made from nested four- or five-vectors, a flat list of five-vectors, or one of `n` four-vectors."""

    def __init__(self, pp: Any, n: int | None = None) -> None:
        try:
            given = list(getattr(pp, "pp", pp))
            if not all(isinstance(entry, numbers.Real) for entry in given):
                rows = [list(row) for row in given]
            else:
                width = 4 if n and len(given) == 4 * n else 5
                rows = np.reshape(given, (-1, width)).tolist()
            if not rows or any(len(row) not in (4, 5) for row in rows) or n not in (None, len(rows)):
                raise ValueError
            flat = [float(entry) for row in rows for entry in [*row, -1][:5]]
        except (TypeError, ValueError):
            legs = f"{n} momenta" if n else "momenta"
            raise OpenLoopsError(
                f"a phase-space point is a list of {legs} (E, px, py, pz), each with or without m"
            ) from None
        self.n, self.pp = len(rows), (ctypes.c_double * len(flat))(*flat)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (tuple(self.pp),)

    def __repr__(self) -> str:
        return str(tuple(self.pp))


class MatrixElement:
    """The result of `Process.evaluate`, which always has `tree`.

    The loop types add `loop`, `iop`, `loop2` and `acc`. The types "ct" and "r2" add the attribute of that name.
    """

    tree: float
    loop: LoopME
    iop: IOperator
    loop2: Loop2ME
    acc: float
    ct: float
    r2: float

    def __init__(self, amptype: int | str, psp: PhaseSpacePoint, **values: Any) -> None:
        self.amptype, self.psp = amptype, psp
        vars(self).update(values)

    def _shown(self) -> dict[str, Any]:
        if self.amptype == LOOP2:
            return {"loop2": self.loop2.finite, "acc": self.acc}
        names = {TREE: (), LOOP: ("loop", "acc")}.get(self.amptype, (self.amptype,))  # type: ignore[arg-type]
        return {name: getattr(self, str(name)) for name in ("tree", *names)}

    def __str__(self) -> str:
        return " ".join(str(value) if name == "loop" else f"{name}={value}" for name, value in self._shown().items())

    def valuestr(self) -> str:
        return "".join(map(numberformat.format, np.hstack(list(self._shown().values()))))


class Process:
    """Registers a process. `amptype` is a number, a name, or letters of "tlsp". `qcd` and `ew` set global orders."""

    def __init__(self, process: str, amptype: int | str = LOOP, qcd: int = -1, ew: int = -1) -> None:
        self.process, self.amptype = process, _type_of(amptype, RegisterProcessError)
        with _raising(RegisterProcessError) as session:
            for name, order in (("order_qcd", qcd), ("order_ew", ew)):
                if order >= 0:
                    session.settings.set(name, order)
            self.id = session.register(_text(process), self.amptype, folder=proclib_dir)
            self._registered = session.registered(self.id)
        self.n = n_external(self.id)
        self.contains = LibraryContent(*(bool(library_content(self.id) >> bit & 1) for bit in range(4)))

    def psp(self, sqrt_s: float | None = None) -> PhaseSpacePoint:
        with _raising() as session:
            return PhaseSpacePoint(
                session.random_point(self._checked_id(), default_energy if sqrt_s is None else sqrt_s)
            )

    def evaluate(self, pp_or_sqrt_s: Any = None, amptype: int | str | None = None) -> MatrixElement:
        """Evaluates at a point, or at a random point with this energy. `amptype` may also be "ct" or "r2"."""
        is_energy = pp_or_sqrt_s is None or isinstance(pp_or_sqrt_s, numbers.Real)
        psp = self.psp(pp_or_sqrt_s) if is_energy else PhaseSpacePoint(pp_or_sqrt_s, self.n)
        if amptype in ("ct", "r2"):
            values = self._values("loop", "counterterms", psp)[1:]
            place = _places.COUNTERTERM if amptype == "ct" else _places.R2
            return MatrixElement(amptype, psp, tree=values[_places.TREE], **{str(amptype): values[place]})
        wanted = self.amptype if amptype is None else _type_of(amptype, OpenLoopsError)
        if wanted == TREE:
            return MatrixElement(wanted, psp, tree=self._values("tree", "value", psp)[1])
        if wanted not in (LOOP, LOOP2):
            raise OpenLoopsError(f"the amplitude type {wanted} cannot be evaluated here: use ol2loop.Amplitude")
        nothing = [0.0] * (_places.LOOP + 4)
        first, *loop = self._values("loop", "value", psp) if wanted == LOOP or self.contains.loop else nothing
        second, *squared = self._values("squared", "value", psp) if wanted == LOOP2 or self.contains.loop2 else nothing
        return MatrixElement(
            wanted,
            psp,
            tree=loop[_places.TREE],
            loop=LoopME(*loop[_places.LOOP :][:3]),
            iop=IOperator(*loop[_places.IOP :][:3]),
            loop2=Loop2ME(*squared[:5]),
            acc=max(first, second),
        )

    def hard_function(self, pp: Any, scheme: str = "msbar") -> HardFunction:
        """The two-loop hard function at a point, at the scale `muren`. OpenLoops has no such method."""
        with _raising() as session:
            variant = 1 + SCHEMES.index(one_of("scheme", scheme, *SCHEMES))
            quantities = session.quantities(self._checked_id())
            omits, target = quantities.hard_functions.omits(), quantities.bound.numerics.target_accuracy or 1
        fields = dict(zip(FIELDS, self._values("hard", "value", PhaseSpacePoint(pp, self.n), variant), strict=True))
        if not quantities.bound.is_loop_induced:
            fields["loop_induced_nlo"] = math.nan
        problem = "the accuracy misses its target" if fields["accuracy"] > target else ""
        return HardFunction(**fields, problem=problem, omits=omits)

    def _checked_id(self) -> int:
        if _session.registered(self.id) != self._registered:
            raise Error(f"{self.process} was dropped by finish(): register it again")
        return self.id

    def _values(self, kind: str, quantity: str, psp: PhaseSpacePoint, variant: int = 0) -> list[float]:
        """Runs a task, and returns the accuracy followed by the values."""
        point = np.reshape(psp.pp, (-1, 5))[:, :4].copy()
        for has_rescue in (False, True):
            with _raising() as session:
                task = session.quantities(self._checked_id()).task(kind, quantity, variant, has_rescue)
                conventions = session.settings.conventions.copy()
            work, out = map(np.zeros, task.sizes)
            if (status := task.run(conventions, point, work, out)) != NEEDS_RESCUE:
                break
        if status == NEEDS_PYTHON:
            with _raising() as session:
                out = session.quantities(self.id).hard_functions.direct_values(variant, point, conventions)
        elif status:
            raise OpenLoopsError(_session.problem(self.id, status, point))
        return list(out.tolist())


def _type_of(given: int | str, kind: type[OpenLoopsError]) -> int:
    word = str(given).lower()
    if word in AMPTYPES:
        return AMPTYPES[word]
    if word in map(str, AMPTYPES.values()):
        return int(word)
    if set(word) <= set(loopspec_flags) and set(word) & set("tl"):
        return LOOP2 if {"l", "s"} <= set(word) else LOOP if "l" in word else TREE
    raise kind(
        f"the amplitude type is a number or name from {AMPTYPES}, or letters of {loopspec_flags!r}, not {given!r}"
    )


class ProcessInfo:
    """The channels that the info file of an OpenLoops library lists. The library itself is not needed."""

    def __init__(self, libname: str) -> None:
        self.libname = libname
        with _raising(ProcessInfoError):
            self.loops_spec, self.channels, self.mappings, self.condmappings = read_info(libname, proclib_dir)

    def iterchannels(self) -> Iterator[tuple[str, str]]:
        """The name and the type of each channel, except for those that the present masses map to another one."""
        for name, number, fields in self.channels:
            conditions = self.condmappings.get(name, ("", []))[1]
            if not conditions or not all(get_parameter_double(f"r{key}") == float(x) for key, x in conditions):
                yield f"{self.libname}_{name}_{number}", fields["Type"]

    def register(self) -> list[Process]:
        return [Process(name, amptype) for name, amptype in self.iterchannels()]
