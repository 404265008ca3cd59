"""The exceptions of ol2loop."""


class Error(Exception):
    """Base of every error that ol2loop raises."""


class InputError(Error, ValueError):
    """A process, parameter, point or file that cannot be used. The message names the cause."""
