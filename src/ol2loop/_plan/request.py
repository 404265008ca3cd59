"""All that a plan depends on."""

from dataclasses import dataclass

from .._model.process import Process
from .._model.spectrum import Spectrum


@dataclass(frozen=True)
class Request:
    process: Process
    spectrum: Spectrum
    excluded: tuple[int, ...]
    order_ew: int
    loops: int = 0
    correction: str = ""
    loop_fermions: tuple[int, ...] = ()
    weighted: bool = False
    """Start from weights w[colour, helicity] that come with each point, and give Σ w iM, instead of the interference
    with the Born. The colours are `trace_basis`, in T^a. Helicities run over the legs, the last fastest, each in the
    order (+, -, 0). The amplitude has the order e^order_ew, plus e² a loop for QED."""
    gauge_leg: int | None = None
    """A massless vector leg whose polarisation is replaced by p/E, to check Ward identities."""
