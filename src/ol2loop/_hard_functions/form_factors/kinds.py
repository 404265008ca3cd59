"""Chooses the calculation for each kind of core."""

from ol2loop._base.workers import Workers
from ol2loop._hard_functions.cores.heavy_pair import HeavyPairCore
from ol2loop._hard_functions.cores.jets import JetCore
from ol2loop._hard_functions.cores.kinds import Core
from ol2loop._hard_functions.cores.massive import MassiveCore
from ol2loop._hard_functions.cores.photons import FourPhotonCore
from ol2loop._hard_functions.cores.regions import Region
from ol2loop._hard_functions.scales import Remainders
from ol2loop._integrals.masters.values import Axes

from .heavy_pair import heavy_pair_form_factors
from .jets import jet_form_factors
from .massive import MassiveFormFactors
from .photons import four_photon_form_factors


def form_factors(
    core: Core, scheme: str, is_msbar_yukawa: bool, region: Region, axes: Axes, workers: Workers
) -> Remainders:
    match core:
        case MassiveCore():
            return MassiveFormFactors(core, is_msbar_yukawa, workers).at(scheme, region, axes)
        case JetCore():
            return jet_form_factors(core, scheme, region, axes, workers)
        case HeavyPairCore():
            return heavy_pair_form_factors(core, region, axes, workers)
        case FourPhotonCore():
            return four_photon_form_factors(core, region, axes, workers)
