"""Which kind of photon OpenLoops' names and switches ask for."""

from dataclasses import replace

from ol2loop._model.photons import ON_SHELL, PLAIN, Photon
from ol2loop._model.process import SPECIAL_PHOTONS, Process

from .settings import Settings

OFF_SHELL = Photon("aoff", "Gmu", splits=True)
PHOTON_NAMES = SPECIAL_PHOTONS | {"aoff": OFF_SHELL, "-2002": OFF_SHELL}


def with_switches(process: Process, settings: Settings, *, is_qed: bool) -> Process:
    """The process with each photon of the kind that its name and the switches ask for.

    OpenLoops has no pure QED correction. In one, a plain photon therefore splits into fermions, as in `Amplitude`.
    """
    all_split, is_alpha0 = bool(settings["all_photons_dimreg"]), settings["ew_renorm_scheme"] == 0

    def switched(photon: Photon) -> Photon:
        if photon == ON_SHELL and settings["onshell_photons_lsz"]:
            return photon._replace(charge=None if is_alpha0 else photon.charge, splits=all_split)
        if photon == OFF_SHELL and settings["offshell_photons_lsz"]:
            return photon._replace(charge=photon.charge if is_alpha0 else None)
        return PLAIN._replace(splits=all_split or is_qed)

    return replace(process, special_photons=tuple((leg, switched(kind)) for leg, kind in process.photons.items()))
