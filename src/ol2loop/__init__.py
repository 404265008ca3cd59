"""Trees, one-loop amplitudes, two-loop hard functions and two-loop integrands of Standard Model processes."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._amplitudes.amplitude import Amplitude
from ._amplitudes.green import GreenFunction
from ._amplitudes.results import (
    Amplitudes,
    Counterterms,
    HardFunction,
    IOperator,
    LegFactor,
    LoopSquared,
    SelfEnergy,
    Virtual,
)
from ._amplitudes.self_energy import self_energy
from ._amplitudes.subprocesses import subprocesses
from ._base.errors import Error, InputError
from ._integrals.analytic.tensors import TensorIntegrals
from ._integrals.families.family import Families, Family, FamilyTerm
from ._integrals.pysecdec.export import export_pysecdec
from ._model.parameters import Parameters
from ._terms.contraction import contract
from ._terms.term import Term
from ._terms.topology import Topology
from ._tools.scans.result import Scan, read_scan
from ._tools.scans.run import scan

if _TYPE_CHECKING:
    from ._formats.coefficients.reader import CoefficientFile, read_coefficients
    from ._formats.tables import load_table, save_table

__all__ = [
    "Amplitude",
    "Amplitudes",
    "CoefficientFile",
    "Counterterms",
    "Error",
    "Families",
    "Family",
    "FamilyTerm",
    "GreenFunction",
    "HardFunction",
    "IOperator",
    "InputError",
    "LegFactor",
    "LoopSquared",
    "Parameters",
    "Scan",
    "SelfEnergy",
    "TensorIntegrals",
    "Term",
    "Topology",
    "Virtual",
    "contract",
    "export_pysecdec",
    "load_table",
    "read_coefficients",
    "read_scan",
    "save_table",
    "scan",
    "self_energy",
    "subprocesses",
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
    from ._formats import tables
    from ._formats.coefficients import reader

    found = globals()[name] = getattr(tables if name.endswith("_table") else reader, name)
    found.__module__ = __name__
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})
