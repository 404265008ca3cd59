"""What libopenloops.so asks of Python. host/python.c calls `connect`, and then only `Bridge.reply`."""

import ctypes
import gc
import os
import re
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ol2loop._base.arrays import Floats
from ol2loop._base.atomic import writing_text
from ol2loop._base.errors import Error, InputError
from ol2loop._diagrams.projections import trace_basis
from ol2loop._model.process import NoSuchProcess

from . import blha, colours
from .names import SCALES
from .session import Session
from .settings import UnknownParameter
from .tasks import CONVENTIONS_SIZE, SharedData

NO_ERROR, BAD_POINT, FATAL = range(3)
UNKNOWN_NAME = 1


class _Outcome(Exception):
    """Ends a method of `Bridge` with an error other than FATAL, or with an answer in spite of its error."""

    def __init__(self, error: int, line: str, answer: bytes = b"") -> None:
        self.error, self.line, self.answer = error, line, answer


def connect(admit_signals: int) -> tuple["Bridge", int]:
    """Takes the address of `admit_signals` in host/signals.c, and returns the bridge and that of its `shared_data`."""
    bridge = Bridge(ctypes.CFUNCTYPE(None)(admit_signals))
    return bridge, bridge.shared.address


@contextmanager
def _now_and_then(action: Callable[[], object]) -> Iterator[None]:
    """Runs the action at each garbage collection. Those are frequent while Python plans, and never inside malloc."""
    gc.callbacks.append(callback := lambda *_: action())
    try:
        yield
    finally:
        gc.callbacks.remove(callback)


class Bridge:
    """The library's session. Each method returns the bytes that the library copies to its caller, or None."""

    def __init__(self, admit_signals: Callable[[], object]) -> None:
        self.session, self._fatality, self._admit_signals = Session(self._announce), FATAL, admit_signals
        self.shared = SharedData(self.session.settings.conventions, SCALES)
        self._order = blha.Order(self.session)
        self._said: set[object] = set()

    def reply(self, method: str, arguments: tuple[Any, ...]) -> tuple[int, int, bytes, bytes]:
        """Calls a method, and never raises.

        Returns the error, the generation of the tasks, the lines for standard error, and the method's answer.
        """
        error, line, answer = NO_ERROR, "", b""
        with warnings.catch_warnings(record=True) as caught, _now_and_then(self._admit_signals):
            warnings.simplefilter("always")
            try:
                answer = getattr(self, method)(*(os.fsdecode(x) if isinstance(x, bytes) else x for x in arguments))
            except _Outcome as outcome:
                error, line, answer = outcome.error, outcome.line, outcome.answer
            except UnknownParameter as unknown:
                error, line = max(self._fatality, UNKNOWN_NAME), self._complaint(str(unknown), str(unknown))
            except BaseException as failure:
                error, line = FATAL, str(failure) if isinstance(failure, Error) else repr(failure)
        notes = (str(warning.message) for warning in caught if warning.category is UserWarning)
        lines = [*(f"warning: {note}" for note in notes if self._is_new(note)), line]
        text = "\nol2loop: ".join(" ".join(each.replace("\0", " ").splitlines()) for each in lines if each)
        return error, self.session.generation, os.fsencode(text), answer or b""

    def set_fatality(self, level: int) -> None:
        self._fatality = min(max(level, NO_ERROR), FATAL)

    def set_number(self, key: str, real: float, imaginary: float) -> None:
        self.session.settings.set(key, complex(real, imaginary) if imaginary else real)

    def set_text(self, key: str, text: str) -> None:
        self.session.settings.set(key, text)

    def set_blha_number(self, key: str, number: float) -> bytes:
        try:
            self.session.settings.set(key, number)
        except UnknownParameter as unknown:
            raise _Outcome(NO_ERROR, self._complaint(f"{unknown}, passed over", str(unknown)), _ints(2)) from None
        return _ints(1)

    def get_double(self, key: str) -> bytes:
        return struct.pack("d", self.session.settings.get(key))

    def get_int(self, key: str) -> bytes:
        if not (value := self.session.settings.get(key)).is_integer() or abs(value) >= 2**31:
            raise InputError(f"{key} is {value:g}, which is no integer")
        return _ints(int(value))

    def flush(self) -> None:
        self.session.settings.parameters()

    def finish(self) -> None:
        self.session.finish()

    def print_parameters(self, path: str) -> None:
        if not path:
            os.write(1, self.session.settings.listing().encode())
            return
        with writing_text(path) as file:
            file.write(self.session.settings.listing())

    def register(self, process: str, amptype: int) -> bytes:
        try:
            return _ints(self.session.register(process, amptype))
        except Error as error:
            line = f"cannot register {process.strip()!r}: {error}"
            if self._is_quiet and isinstance(error, NoSuchProcess):  # hosts try one type after another
                raise _Outcome(NO_ERROR, "") from None
            line += " (said once, for all processes that fail for this reason)" if self._is_quiet else ""
            reason = tuple(re.findall(r"[a-z_]{5,}", str(error)))  # the names of particles are shorter
            raise _Outcome(NO_ERROR, self._complaint(line, reason)) from None

    def properties(self, number: int) -> bytes:
        """The number of legs, the content and the type. They are known even while the parameters do not fit."""
        registered = self.session.registered(number)
        return _ints(len(registered.process.fields), registered.content, registered.amptype)

    def task(self, number: int, kind: str, quantity: str, variant: int, has_rescue: int) -> bytes:
        return struct.pack("P", self.session.quantities(number).task(kind, quantity, variant, bool(has_rescue)).address)

    def explain(self, number: int, status: int, address: int) -> None:
        raise _Outcome(BAD_POINT, self.session.problem(number, status, self._point(number, address)))

    def direct_values(self, number: int, scheme: int, momenta: int, conventions: int) -> bytes:
        """The hard function at a point that its task has left to Python. The last two arguments are addresses."""
        hard_functions, point = self.session.quantities(number).hard_functions, self._point(number, momenta)
        return hard_functions.direct_values(scheme, point, _doubles(conventions, CONVENTIONS_SIZE)).tobytes()

    def omits(self, number: int) -> bytes:
        return self.session.quantities(number).hard_functions.omits().encode()[:254] + b"\0"

    def phase_space_point(self, number: int, sqrt_s: float) -> bytes:
        return self.session.random_point(number, sqrt_s).tobytes()

    def colour_basis(self, number: int, kind: str) -> bytes:
        size = self.session.quantities(number).basis_size
        return b"".join(_ints(*(colours.words_of(flow) + [0] * size)[:size]) for flow in self._flows(number, kind))

    def colour_flows(self, number: int, kind: str) -> bytes:
        return np.array(list(map(colours.lines_of, self._flows(number, kind))), np.int32).tobytes()

    def answer_file(self, path: str) -> None:
        blha.answer_file(self.session, path)

    def answer_line(self, line: str) -> bytes:
        self._order.refusals.clear()
        answer = self._order.answer(line).encode(errors="surrogateescape")[:254] + b"\0"
        if self._order.refusals:
            raise _Outcome(FATAL, self._order.refusals[0], answer)
        return answer

    @property
    def _is_quiet(self) -> bool:
        return not self._fatality and self.session.settings["verbose"] <= 0

    def _complaint(self, line: str, reason: object) -> str:
        """A host that has asked for quiet hears each reason once."""
        return line if not self._is_quiet or self._is_new(reason) else ""

    def _is_new(self, reason: object) -> bool:
        is_new = reason not in self._said
        self._said.add(reason)
        return is_new

    def _announce(self, stage: str, done: float) -> None:
        """Says at once what a table will cost, because the host gets its reply only when the table is built."""
        if not done and not self._is_quiet:
            with suppress(OSError):
                os.write(2, f"ol2loop: {stage}\n".encode())

    def _point(self, number: int, address: int) -> Floats:
        return _doubles(address, 4 * len(self.session.registered(number).process.fields)).reshape(-1, 4)

    def _flows(self, number: int, kind: str) -> list[tuple[int, ...]]:
        basis = trace_basis(self.session.registered(number).process.fields)
        return [basis[index] for index in self.session.quantities(number).flows(kind)]


def _doubles(address: int, size: int) -> Floats:
    return np.array((ctypes.c_double * size).from_address(address))


def _ints(*values: int) -> bytes:
    return struct.pack(f"{len(values)}i", *values)
