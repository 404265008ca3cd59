"""From the renormalised form factors of a core to finite ones.

With a = α/4π of the massless flavours in MS-bar, a form factor is f0 + a f1 + a² f2. Each f_n is a polynomial in L. All
arrays are [L, fit, point, colour, structure].
"""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._hard_functions.anomalous_dimensions import TwoOrders
from ol2loop._hard_functions.cores.regions import Region
from ol2loop._hard_functions.scales import AT_THE_SCALE, LARGEST_POLE, LOGARITHMS, TO_POLYNOMIAL, Remainders
from ol2loop._hard_functions.series import Orders
from ol2loop._hard_functions.subtraction import Infrared
from ol2loop._integrals.masters.values import Axes, Domain

L = LOGARITHMS.astype(np.clongdouble).reshape(-1, 1, 1, 1, 1)


def domain_of(region: Region) -> Domain:
    return Domain(region.terms, region.base)


def invariants_on(domain: Domain, axes: Axes) -> Array:
    """[invariant, point], as fractions."""
    return np.array([domain.at(point) for point in product(*axes)], object).T


def finite_form_factors(
    amplitude: Orders,
    infrared: Infrared,
    scheme: str,
    name: str,
    unit: Array | int = 1,
    running: TwoOrders = (0, 0),
    colours: Sequence[Array] = (np.ones((1, 1)),) * 3,
) -> Remainders:
    """[point, order, structure], divided by `unit`.

    `running` is that of the tree's coupling, which the qT scheme needs. For each order, `colours` has the matrix that
    takes the colour structures of the amplitude to those of the result.
    """

    def stacked(orders: Iterable[Array]) -> Array:
        parts = [
            (matrix @ (each + zero)).reshape(*zero.shape[:3], 1, -1)
            for matrix, each in zip(colours, orders, strict=True)
        ]
        return np.asarray(np.concatenate(parts, axis=3) / unit)

    series = infrared.subtracted(amplitude)
    zero = np.zeros(np.broadcast_shapes(L.shape, *(np.shape(each) for order in series for each in order.values())))
    tree, one_loop, two_loops = finite = series[0].get(0, 0) + zero, series[1].get(0, 0) + zero, series[2][0] + zero
    if scheme == "catani":
        finite = infrared.in_catanis_scheme(finite)
    elif scheme == "qt":
        finite = infrared.in_qt_scheme((tree, one_loop[AT_THE_SCALE], two_loops[AT_THE_SCALE]), running, L)
    values = stacked(finite)
    poles = np.max([np.abs(stacked(order.get(power, 0) for order in series)) for power in range(-4, 0)], axis=0)
    errors = np.maximum(np.abs(values[AT_THE_SCALE, 0] - values[AT_THE_SCALE, 1]), left := poles[AT_THE_SCALE, 0])
    if not (left.max(axis=(1, 2)) <= LARGEST_POLE * np.abs(values).max(axis=(0, 1, 3, 4))).all():
        raise Error(f"the poles of {name} do not cancel at two loops, so it has no result")
    return Remainders(np.tensordot(values[:, 0], TO_POLYNOMIAL, (0, 1)).astype(complex), errors.astype(float))
