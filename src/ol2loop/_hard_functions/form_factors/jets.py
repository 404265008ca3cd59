"""The finite form factors of three partons and a boson, with L = ln(μ²/Q²)."""

from itertools import combinations

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.anomalous_dimensions import AnomalousDimensions
from ol2loop._hard_functions.cores.jets import JetCore, Source
from ol2loop._hard_functions.cores.regions import Region
from ol2loop._hard_functions.scales import Remainders, logarithms_of
from ol2loop._hard_functions.series import LaurentSeries, extended_array
from ol2loop._hard_functions.subtraction import Dipole, Infrared, renormalised, with_operator
from ol2loop._integrals.masters.values import Axes

from .bare import bare_series
from .constants import at_scale
from .projections import JetProjection
from .remainder import L, domain_of, finite_form_factors, invariants_on


def jet_form_factors(core: JetCore, scheme: str, region: Region, axes: Axes, workers: Workers) -> Remainders:
    """With the effective operator, the Wilson coefficient is that of m_t² = Q²."""
    domain, gammas = domain_of(region), AnomalousDimensions("QCD", core.loop_fermions)
    invariants = invariants_on(domain, axes)
    mu2, beta, partons = L + logarithms_of(invariants.sum(axis=0)), gammas.beta, core.fields[:3]
    two_loops, one_loop, tree = (
        bare_series(JetProjection(core, loops), domain, axes, workers)
        if loops == 2 or core.source is not Source.SINGLET  # whose one loop vanishes by Furry's theorem
        else LaurentSeries()
        for loops in (2, 1, 0)
    )
    amplitude = at_scale((tree, one_loop, two_loops), mu2)
    if core.source is Source.OPERATOR:
        amplitude = with_operator(amplitude, core.n_flavours, beta, L, g_power=1)
    else:
        yukawa = gammas.mass(partons[0]) if core.source is Source.YUKAWA else (0, 0)
        amplitude = renormalised(amplitude, (beta[0] / 2 + yukawa[0], beta[1] / 2 + yukawa[1]), beta)
    casimirs = [gammas.casimir(field) for field in partons]
    dipoles = [  # colour is conserved, so 2 T_i·T_j = C_k - C_i - C_j
        Dipole(
            (partons[i], partons[j]), np.full((1, 1), casimirs[3 - i - j] - sum(casimirs) / 2), mu2 - logarithms_of(-s)
        )
        for (i, j), s in zip(combinations(range(3), 2), invariants, strict=True)
    ]
    factors = _normalisation(JetProjection(core, 0), *extended_array(invariants))
    return finite_form_factors(
        amplitude, Infrared(partons, dipoles, gammas, 1), scheme, core.name, 1 / factors[:, None]
    )


def _normalisation(projection: JetProjection, s12: Array, s13: Array, s23: Array) -> Array:
    """[point, structure]: takes a projection to its form factor. The invariants are in units of |s12|."""
    core, transverse = projection.core, np.sqrt(s13 * s23 / s12)
    odd, even = s13 * s23, 2 * transverse * np.sqrt(s12 + s13 + s23) / (s12 + s13)
    if not core.is_vector:  # all structures are alike, and only their ratios count
        odd = even = s13 * s23 / (abs(s12) + abs(s13) + abs(s23)) ** (1 if core.source is Source.YUKAWA else 2)
    return np.column_stack([odd if projection.is_odd(each) else even for each in core.structures])
