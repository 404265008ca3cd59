"""The form factors of four photons. They are finite once the mass is the pole mass, and so do not depend on L."""

import numpy as np

from ol2loop._base.workers import Workers
from ol2loop._hard_functions.anomalous_dimensions import AnomalousDimensions
from ol2loop._hard_functions.cores.massive import MassiveCore
from ol2loop._hard_functions.cores.photons import FourPhotonCore, softness
from ol2loop._hard_functions.cores.regions import Region
from ol2loop._hard_functions.scales import Remainders, logarithms_of
from ol2loop._hard_functions.series import LaurentSeries, extended_array
from ol2loop._hard_functions.subtraction import Infrared
from ol2loop._integrals.masters.values import Axes
from ol2loop._model.particles import TOP

from .bare import bare_series
from .constants import at_scale, on_shell_constants
from .projections import FourPhotonProjection
from .remainder import domain_of, finite_form_factors, invariants_on


def four_photon_form_factors(core: FourPhotonCore, region: Region, axes: Axes, workers: Workers) -> Remainders:
    domain, unit = domain_of(region), np.ones(1)

    def bare(loops: int, shifts_mass: bool = False) -> LaurentSeries:
        return bare_series(FourPhotonProjection(core, loops, shifts_mass), domain, axes, workers)

    two_loops = bare(2)
    if core.is_massive:
        invariants, quark = invariants_on(domain, axes), MassiveCore("QCD", 2, (1, 1), False, TOP, (), False)
        _, delta, _ = at_scale(on_shell_constants(quark, True, 1, workers).mass, -logarithms_of(invariants[2]))
        two_loops = (two_loops + delta * bare(1, True)).through(0)
        unit = softness(extended_array(invariants.T))
    infrared = Infrared(core.fields, [], AnomalousDimensions("QCD", ()), 1)
    return finite_form_factors((LaurentSeries(), bare(1), two_loops), infrared, "msbar", core.name, unit[:, None, None])
