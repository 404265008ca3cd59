"""Trees, one-loop amplitudes and two-loop integrands of Standard Model processes."""

from ._amplitude import Amplitude
from ._contraction import contract
from ._errors import Error, InputError
from ._export import export_pysecdec
from ._families.family import Families, Family, FamilyTerm
from ._formats.coefficient_reader import CoefficientFile, read_coefficients
from ._model.parameters import Parameters
from ._results import IOperator, LoopSquared, Virtual
from ._scans.result import Scan, read_scan
from ._scans.run import scan
from ._term import Term

__all__ = [
    "Amplitude",
    "CoefficientFile",
    "Error",
    "Families",
    "Family",
    "FamilyTerm",
    "IOperator",
    "InputError",
    "LoopSquared",
    "Parameters",
    "Scan",
    "Term",
    "Virtual",
    "contract",
    "export_pysecdec",
    "read_coefficients",
    "read_scan",
    "scan",
]

for _name in __all__:  # so that tracebacks and pickles use the public names
    globals()[_name].__module__ = __name__
