"""The exceptions of ol2loop."""


class Error(Exception):
    """The base class of the errors that ol2loop raises.

    Bad input raises the subclass `InputError`. A plain `Error` means that the work failed for another reason, such as a
    missing integral library, a full disk or a worker that died. The message names the cause.
    """


class InputError(Error, ValueError):
    """A process, parameter, point or file cannot be used.

    The message names the cause. This class is also a `ValueError`, so code that catches those catches it too.
    """
