"""The bare form factors of a core: exact sums of master integrals, and their Laurent series on a grid."""

from functools import partial

from ol2loop._base.cache import Fields, cached
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.laurent import MasterSum
from ol2loop._hard_functions.sampling import sampled
from ol2loop._hard_functions.series import LaurentSeries
from ol2loop._hard_functions.stamp import STAMP
from ol2loop._hard_functions.subtraction import loop_factor
from ol2loop._integrals.masters.values import Axes, Domain

from .projections import Projection


def bare_series(projection: Projection, domain: Domain, axes: Axes, workers: Workers) -> LaurentSeries:
    """The coefficient of a power of the bare a = α/4π, as a series of arrays [fit, point, 1, structure].

    The two fits differ by the error of the expansion in ε. Each loop has the factor (μ² e^γ/4π)^ε, with the modulus of
    the first invariant for μ².
    """
    if not (fields := cached(f"form factors {projection}", STAMP, partial(_exact, projection, workers))):
        return LaurentSeries()
    coefficients = MasterSum.of(fields).laurent_coefficients(domain, axes, workers).swapaxes(0, 1)[..., None, :]
    series = LaurentSeries(enumerate(coefficients, -2 * projection.loops))
    for _ in range(projection.loops):
        series *= loop_factor(projection.core.correction)
    return series.through(0 if projection.loops == 2 else 2)


def _exact(projection: Projection, workers: Workers) -> Fields:
    """The cache's entry for a `MasterSum`. It is empty if all integrals are scaleless."""
    loops, kinematics = projection.loops, projection.kinematics
    if loops and not projection.masters:
        return {}
    functions = sampled(projection.sample, repr(projection), kinematics, loops, projection.n_samples, workers)
    return MasterSum(functions, projection.masters, projection.phase).fields()
