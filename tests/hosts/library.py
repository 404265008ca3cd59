"""libopenloops.so through ctypes."""

import ctypes
import shutil

import numpy as np

from ol2loop._hosts.prefix import shipped


class Library:
    """A copy of the file is a library with a state of its own."""

    def __init__(self, folder):
        self._library = ctypes.CDLL(shutil.copy(shipped("libopenloops.so"), folder))

    def __getattr__(self, name):
        def converted(value):
            if isinstance(value, np.ndarray):
                return value.ctypes
            return {str: str.encode, float: ctypes.c_double}.get(type(value), lambda same: same)(value)

        function = self._library[name if name.startswith(("OLP", "olp")) else f"ol_{name}"]
        return lambda *arguments: function(*map(converted, arguments))

    def set(self, settings):
        for key, value in settings.items():
            self.setparameter_string(key, str(value))
            assert self.get_error() == 0

    def get(self, key):
        self.getparameter_double(key, value := np.zeros(1))
        return value.item()

    def process(self, text, amptype, settings=None):
        """Registers a process, and returns its id and a point."""
        self.set(settings or {})
        number = self.register_process(text, amptype)
        assert number > 0
        self.phase_space_point(number, 1000.0, point := np.zeros((self.n_external(number), 5)))
        return number, point

    def evaluate(self, name, number, point, *shapes, given=()):
        """The results, with these shapes."""
        results = [np.full(shape, 7.0) for shape in shapes]
        getattr(self, f"evaluate_{name}")(number, point, *given, *results)
        return results

    def loop(self, number, point, name="loop"):
        return self.evaluate(name, number, point, (), 3, ())[1]

    def integers(self, name, number, *shapes):
        results = [np.zeros(shape, np.int32) for shape in shapes]
        getattr(self, name)(number, *results)
        return results
