"""The kinematics of a decay into two bodies."""

import numpy as np

from ol2loop._base.arrays import Floats


def two_body_momentum(kinetic: Floats | float, m: Floats | float, a: Floats | float) -> Floats:
    """The momentum p* = √λ(M², m², a²) / 2M of two bodies with the masses m and a, in their centre-of-mass frame.

    Källén's function λ is factorised in the kinetic energy M - m - a, so that nothing cancels near threshold.
    """
    kallen = kinetic * (kinetic + 2 * m) * (kinetic + 2 * a) * (kinetic + 2 * a + 2 * m)
    return np.asarray(np.sqrt(kallen) / (2 * (kinetic + m + a)))
