"""Trees, and the tensor coefficients of one- and two-loop corrections, for any process."""

from ._amplitude import Amplitude
from ._errors import Error, InputError
from ._formats.coefficient_reader import CoefficientFile, read_coefficients
from ._model.parameters import Parameters
from ._term import Term

__all__ = ["Amplitude", "CoefficientFile", "Error", "InputError", "Parameters", "Term", "read_coefficients"]
