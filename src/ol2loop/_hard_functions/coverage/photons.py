"""Light-by-light scattering with a massive fermion on the closed loop."""

from ol2loop._hard_functions.cores.photons import FourPhotonCore
from ol2loop._model.particles import CHARGED_LEPTONS, PHOTON, QUARKS

from .candidate import Candidate, Coverage, Part
from .massless import check_four_massless_legs

_CHARGED = QUARKS + CHARGED_LEPTONS


def needs_massive_loops(it: Candidate) -> bool:
    """Whether the user has listed a massive flavour, or no massless one feels the correction."""
    closed = it.loops_among(_CHARGED)
    is_wanted = it.has_given_fermions or all(it.mass(code) for code in closed if it.radiates(code))
    return it.fields == (PHOTON,) * it.order and is_wanted and any(map(it.mass, closed))


def four_photons(it: Candidate) -> Coverage:
    """Each massive flavour is a part, and so are the massless ones together."""
    check_four_massless_legs(it)
    closed, parts = it.loops_among(_CHARGED), []
    it.check_corrected_loop(closed)
    for flavour in filter(it.mass, closed):
        it.check_pole_mass(flavour)
        parts.append(Part(FourPhotonCore(True), flavour))
    if len(parts) < len(closed):
        parts.append(Part(FourPhotonCore(False)))
    omits = it.omits(_CHARGED, closed, "closed loops of W bosons")
    return Coverage(it.correction, closed, omits, (0, 1, 2, 3), parts=tuple(parts))
