"""The finite form factors of a heavy quark pair, whose flavour is on shell and decoupled. L is ln(μ²/s)."""

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.anomalous_dimensions import AnomalousDimensions, massive_cusp
from ol2loop._hard_functions.colour import ColourSpace
from ol2loop._hard_functions.cores.heavy_pair import HeavyPairCore
from ol2loop._hard_functions.cores.massive import MassiveCore
from ol2loop._hard_functions.cores.regions import Region
from ol2loop._hard_functions.scales import Remainders, logarithms_of
from ol2loop._hard_functions.series import LaurentSeries, Orders, extended_array, product_of
from ol2loop._hard_functions.subtraction import Dipole, Infrared, renormalised
from ol2loop._integrals.masters.values import Axes
from ol2loop._model.particles import TOP

from .bare import bare_series
from .constants import ONE, at_scale, on_shell_constants
from .projections import HeavyPairProjection
from .remainder import L, domain_of, finite_form_factors, invariants_on


def heavy_pair_form_factors(core: HeavyPairCore, region: Region, axes: Axes, workers: Workers) -> Remainders:
    """The infrared poles on three legs (Ferroglia et al., arXiv:0908.3676) are left out: they are in the singlet."""
    domain, gammas = domain_of(region), AnomalousDimensions("QCD", core.light_loops)
    _, t1, mass2 = invariants_on(domain, axes)
    over_mass2 = L - logarithms_of(mass2)

    def bare(loops: int, shifts_mass: bool = False) -> LaurentSeries:
        """Its arrays end in [colour, spin]."""
        series = bare_series(HeavyPairProjection(core, loops, shifts_mass), domain, axes, workers)
        shaped = ((power, each.reshape(*each.shape[:2], -1, 4)) for power, each in series.items())
        return LaurentSeries({power: each if loops < 2 else each * np.array([[1], [0]]) for power, each in shaped})

    two_loops, current = (
        bare(2),
        MassiveCore("QCD", 2, (1, 1), False, TOP, (2,) * core.n_flavours, core.has_heavy_loops),
    )
    heavy, light = (on_shell_constants(current, is_massive, 2, workers) for is_massive in (True, False))
    _, delta, _ = at_scale(heavy.mass, -logarithms_of(mass2))
    amplitude = at_scale((bare(0), bare(1), (two_loops + delta * bare(1, True)).through(0)), L)
    for constants in heavy, light:
        amplitude = product_of(amplitude, at_scale(constants.field, over_mass2))
    beta = AnomalousDimensions("QCD", core.loop_fermions).beta
    amplitude = _decoupled(renormalised(amplitude, beta, beta), current, over_mass2)
    infrared = Infrared(core.fields, _dipoles(core, t1, mass2), gammas, 2, core.fields[2:])
    colours = np.array([[np.sqrt(np.longdouble(8)), 0], [1, 3]])  # from the flows to the octet and the singlet
    factors = np.tile(_lengths(*extended_array(np.array([t1, mass2]))), 2)
    return finite_form_factors(
        amplitude, infrared, "msbar", core.name, 1 / factors[:, None], colours=(colours, colours, colours * [[1], [0]])
    )


def _decoupled(amplitude: Orders, current: MassiveCore, logarithm: Array) -> Orders:
    """Takes a × amplitude from the coupling with the heavy flavour to that without. `logarithm` is ln(μ²/m²).

    The two-loop term is from Larin, van Ritbergen and Vermaseren, hep-ph/9411260.
    """
    gammas = AnomalousDimensions("QCD", (TOP,) * current.has_heavy_loops)
    t, ca, cf = gammas.t, gammas.ca, gammas.casimir(TOP)
    first = at_scale((ONE, gammas.polarisation, ONE), logarithm)[1] + {-1: -4 * t / 3}
    second = (4 * t * logarithm / 3) ** 2 + t * ((20 * ca / 3 + 4 * cf) * logarithm + 15 * cf - 32 * ca / 9)
    tree, one_loop, two_loops = amplitude
    return (
        tree,
        (one_loop + first * tree).through(2),
        (two_loops + first * one_loop * 2 + tree * {0: second}).through(0),
    )


def _dipoles(core: HeavyPairCore, t1: Array, mass2: Array) -> list[Dipole]:
    cusp, rest = np.transpose([massive_cusp(1 / each) for each in mass2])[..., None, None]
    forward, backward = ((L + logarithms_of(mass2)) / 2 - logarithms_of(each) for each in (t1, 1 - t1))
    logarithms = {(0, 1): L - logarithms_of(0 * t1 - 1), (2, 3): 0 * L - cusp}
    logarithms |= {(0, 2): forward, (1, 3): forward, (0, 3): backward, (1, 2): backward}
    order, ca = HeavyPairProjection.flows(core), AnomalousDimensions("QCD", ()).ca
    return [
        Dipole(
            (core.fields[i], core.fields[j]), operator[np.ix_(order, order)], logarithms[i, j], -ca * rest * (i == 2)
        )
        for (i, j), operator in ColourSpace(core.fields).dipoles("QCD").items()
    ]


def _lengths(t1: Array, mass2: Array) -> Array:
    """[point, spin]: takes a projection to the coefficient of a structure of unit length, at s = 1."""
    beta, odd = np.sqrt(1 - 4 * mass2), np.sqrt((t1 * (1 - t1) - mass2) * mass2)
    return np.column_stack([beta / 2, odd * beta, 1 + 0 * beta, odd * beta**2 / 2])
