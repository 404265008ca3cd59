"""The finite remainders of a massless process, squared and summed over colours and spins.

With L = ln(μ²/s) and a = α/4π for the coupling of the correction, each *quantity* is a polynomial in L:

    with a Born:     one_loop = tree a q0,    two_loop = tree a² q1,           one_loop_squared = tree a² q2
    loop-induced:    q0 = 0,                  loop_induced_nlo = couplings a q1,    one_loop_squared = couplings q2

The `couplings` are α^i α_s^j, with the powers that the squared loop has. With the effective operator, the Wilson
coefficient is that of m_t² = s. The reader adds the logarithm of s/m_t².
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._integrals.scalar.kinematics import invariant
from ol2loop._plan.recursion.leg_states import averaging_of

from .anomalous_dimensions import AnomalousDimensions, TwoOrders
from .colour import ColourSpace
from .massless import MasslessProcess
from .scales import AT_THE_SCALE, LOGARITHMS, TO_POLYNOMIAL, Remainders, logarithms_of
from .series import PI, LaurentSeries, Orders, extended
from .subtraction import Dipole, FiniteOrders, Infrared, loop_factor, renormalised, with_operator


class BareAmplitudes(NamedTuple):
    """The coefficients [fit, power of ε, x, state] of `laurent_coefficients`, with all states for the first two."""

    xs: list[Fraction]
    tree: Array
    one_loop: Array
    two_loops: Array
    """With a Born, its one column is the interference."""


def remainders(
    massless: MasslessProcess, bare: BareAmplitudes, scheme: str, *, is_spacelike: bool = False
) -> Remainders:
    """For [x, quantity]. A form factor at space-like momentum transfer has -q² in place of s."""
    colours, fields = ColourSpace(massless.process.fields), massless.process.fields
    gammas, sums = AnomalousDimensions(massless.correction, massless.loop_fermions), colours.sums.astype(np.longdouble)
    logarithm = LOGARITHMS.astype(np.clongdouble).reshape(-1, 1, 1, 1, 1)  # all arrays are [L, fit, x, colour, spin]
    continued = logarithm - 1j * PI if is_spacelike else logarithm
    amplitude, running = _bare_orders(massless, bare, sums, continued), _running(massless, gammas)
    dipoles = [
        Dipole((fields[i], fields[j]), operator, continued - _logarithms_of_invariant(i, j, bare.xs))
        for (i, j), operator in colours.dipoles(massless.correction).items()
    ]
    infrared = Infrared(fields, dipoles, gammas, colours.size)
    if massless.has_operator:
        amplitude = with_operator(amplitude, len(massless.loop_fermions), gammas.beta, logarithm)
    else:
        amplitude = renormalised(amplitude, running, gammas.beta)
    series = infrared.subtracted(amplitude)
    tree, one_loop, two_loops = finite = (series[0][0], series[1][0], series[2][0])

    def quantities(orders: FiniteOrders) -> Array:
        """[L, fit, x, quantity]."""
        f0, f1, f2 = orders
        unit: Array | np.longdouble
        if massless.is_loop_induced:
            products, unit = [0 * _product(f1, sums, f1), 2 * _product(f1, sums, f2)], _induced_unit(massless, colours)
        else:
            products, unit = [2 * _product(f0, sums, f1), 2 * _product(f0, sums, f2)], 1 / _product(f0, sums, f0).real
        stacked = np.stack(np.broadcast_arrays(*products, _product(f1, sums, f1)), axis=-1)
        return np.asarray(stacked * np.asarray(unit)[..., None])

    if scheme == "catani":
        finite = infrared.in_catanis_scheme(finite)
    elif scheme == "qt":
        finite = infrared.in_qt_scheme((tree, one_loop[AT_THE_SCALE], two_loops[AT_THE_SCALE]), running, logarithm)
    values = quantities(finite).real
    errors = np.abs(values[AT_THE_SCALE, 0] - values[AT_THE_SCALE, 1])
    for power in range(-4, 0):
        pole = series[1].get(power, 0 * one_loop)
        linear = quantities((tree, pole, two_loops))[..., 0], quantities((tree, one_loop, series[2][power]))[..., 1]
        left = *linear, 2 * np.sqrt(quantities((tree, pole, two_loops))[..., 2] * values[..., 2])
        errors = np.maximum(errors, np.abs(np.stack(np.broadcast_arrays(*left), axis=-1))[AT_THE_SCALE, 0])
    return Remainders(np.tensordot(values[:, 0], TO_POLYNOMIAL, (0, 1)).astype(float), errors.astype(float))


def _product(left: Array, sums: Array, right: Array) -> Array:
    return np.asarray((left.conj() * (sums @ right)).sum(axis=(-2, -1)))


def _bare_orders(massless: MasslessProcess, bare: BareAmplitudes, sums: Array, logarithm: Array) -> Orders:
    tree, one_loop, two_loops = (each.swapaxes(0, 1) for each in bare[1:])
    tree, one_loop = (each.reshape(*each.shape[:3], len(sums), -1) for each in (tree, one_loop))
    if massless.is_loop_induced:
        two_loops = two_loops.reshape(one_loop.shape)
    else:  # only its part along the tree counts
        two_loops = tree * (two_loops[..., 0] / _product(tree, sums, tree))[..., None, None]
    loop = loop_factor(massless.correction, logarithm)
    first, second = LaurentSeries(enumerate(one_loop, -2)), LaurentSeries(enumerate(two_loops, -4))
    return LaurentSeries({0: tree[0]}), (first * loop).through(2), (second * (loop * loop)).through(0)


def _logarithms_of_invariant(i: int, j: int, xs: list[Fraction]) -> Array:
    """ln(-s_ij/s - i0), with axes for the matrices."""
    a, b = invariant(i, j)
    return logarithms_of([b * x - a for x in xs])


def _running(massless: MasslessProcess, gammas: AnomalousDimensions) -> TwoOrders:
    """The anomalous dimension of the couplings of M0. Without a Born, those are the couplings of M1 over a."""
    e_power, g_power = massless.coupling_powers
    power = (g_power if massless.correction == "QCD" else e_power) / 2
    if massless.has_yukawa:
        return gammas.mass(massless.process.fields[0])
    if massless.is_form_factor and not massless.has_operator:
        return 0, 0
    if massless.is_loop_induced:
        power -= 1
    return power * gammas.beta[0], power * gammas.beta[1]


def _induced_unit(massless: MasslessProcess, colours: ColourSpace) -> np.longdouble:
    """Takes Σ|M1|² to the average, and from the coupling a² to α^i α_s^j."""
    e_power, g_power = massless.coupling_powers
    loop = 8 * PI**2 if massless.correction == "QCD" else 16 * PI**2
    average = extended(averaging_of(massless.requests(1, 6)[0]) * colours.unit)
    return np.longdouble(average * (4 * PI) ** e_power * (2 * PI) ** g_power / loop**2)
