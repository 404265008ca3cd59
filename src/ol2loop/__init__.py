"""Trees, one-loop amplitudes and two-loop integrands of Standard Model processes."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._amplitude import Amplitude
from ._contraction import contract
from ._errors import Error, InputError
from ._export import export_pysecdec
from ._families.family import Families, Family, FamilyTerm
from ._green import GreenFunction
from ._model.parameters import Parameters
from ._own_integrals.tensors import TensorIntegrals
from ._results import Counterterms, IOperator, LegFactor, LoopSquared, SelfEnergy, Virtual
from ._scans.result import Scan, read_scan
from ._scans.run import scan
from ._self_energy import self_energy
from ._term import Term

if _TYPE_CHECKING:
    from ._formats.coefficient_reader import CoefficientFile, read_coefficients

__all__ = [
    "Amplitude",
    "CoefficientFile",
    "Counterterms",
    "Error",
    "Families",
    "Family",
    "FamilyTerm",
    "GreenFunction",
    "IOperator",
    "InputError",
    "LegFactor",
    "LoopSquared",
    "Parameters",
    "Scan",
    "SelfEnergy",
    "TensorIntegrals",
    "Term",
    "Virtual",
    "contract",
    "export_pysecdec",
    "read_coefficients",
    "read_scan",
    "scan",
    "self_energy",
]

for _name in globals().keys() & __all__:  # so that tracebacks and pickles use the public names
    globals()[_name].__module__ = __name__


def __getattr__(name: str) -> object:
    """HDF5 is loaded only when it is needed: a host program may have a version of its own."""
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ._formats import coefficient_reader

    found = globals()[name] = getattr(coefficient_reader, name)
    found.__module__ = __name__
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})
