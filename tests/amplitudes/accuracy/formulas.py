"""Closed formulas, evaluated with mpmath at the exact point that the given momenta stand for."""

import mpmath

from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._interpreter.kinematics import exact_momenta

mp = mpmath.MPContext()
mp.prec = 200


def invariants(amplitude, point):
    """s, t and u of a massless 2 -> 2 point."""
    p = exact_momenta(point.tolist(), bound_of(amplitude).masses, 2, mp)
    s, t, u = (2 * (p[0][0] * k[0] - mp.fdot(p[0][1:], k[1:])) for k in p[1:])
    return s, -t, -u


def light_by_light(amplitude, point):
    """a a -> a a through one massless lepton: Bern, De Freitas, Dixon, Ghinculov and Wong, hep-ph/0109079."""

    def helicity_conserving(s, t, u):
        logarithm = mp.log(abs(t / u)) - mp.j * mp.pi * ((t > 0) - (u > 0))
        return -(t * t + u * u) / (2 * s * s) * (logarithm**2 + mp.pi**2) - (t - u) / s * logarithm - 1

    s, t, u = invariants(amplitude, point)
    squares = 10 + 2 * sum(abs(helicity_conserving(*order)) ** 2 for order in ((s, t, u), (t, s, u), (u, t, s)))
    return float((8 * mp.mpf(amplitude.parameters.alpha) ** 2) ** 2 * squares / 8)


def gluons_to_photons(amplitude, point):
    """g g -> a a through five massless quarks differs by couplings and colour alone."""
    ratio = amplitude.parameters.alpha_s / amplitude.parameters.alpha
    return light_by_light(amplitude, point) * (11 / 9 * ratio / 2) ** 2 / 8


def quark_form_factor(amplitude, point):
    """The QCD correction to e- e+ -> q q~, from C_F α_s/2π (-2/ε² - 3/ε - 8 + π²) (mu²/s)^ε."""
    logarithm = mp.log(mp.mpf(amplitude.parameters.mu) ** 2 / invariants(amplitude, point)[0])
    factor = 2 * amplitude.parameters.alpha_s / (3 * mp.pi) * (mp.pi**2 - 8 - 3 * logarithm - logarithm**2)
    return float(factor * amplitude.tree(point, precision="double-double"))
