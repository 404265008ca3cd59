"""The metric (+, -, -, -), the Dirac matrices, and the chiral projectors (1 ∓ γ5)/2.

The Dirac matrices are in a Majorana basis, where each is an imaginary signed permutation. Then iγ^μ and ip̸ are real,
and so is all the arithmetic of massless QED and QCD.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Complexes, Floats

METRIC_SIGNS = np.array([1.0, -1.0, -1.0, -1.0])
METRIC = np.diag(METRIC_SIGNS)
IDENTITY = np.eye(4)

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_CHIRAL = np.array([np.kron(_PAULI[0], np.eye(2)), *(np.kron(1j * _PAULI[1], sigma) for sigma in _PAULI)])
# A spinor x of our basis is _TO_CHIRAL x / √2 in the chiral one. The kernels' wave functions use the same map.
_TO_CHIRAL = np.array([[1, 1j, 0, 0], [0, 0, 1, 1j], [0, 0, 1, -1j], [-1, 1j, 0, 0]])

GAMMA_UPPER = _TO_CHIRAL.conj().T @ _CHIRAL @ _TO_CHIRAL / 2  # [μ, row, column]
GAMMA_LOWER = np.einsum("mn,nab->mab", METRIC, GAMMA_UPPER)
GAMMA = GAMMA_LOWER.transpose(1, 2, 0)  # [row, column, μ], the order of the ports of a vertex
GAMMA5 = 1j * GAMMA_UPPER[0] @ GAMMA_UPPER[1] @ GAMMA_UPPER[2] @ GAMMA_UPPER[3]
LEFT, RIGHT = (IDENTITY - GAMMA5) / 2, (IDENTITY + GAMMA5) / 2


class Spacetime(NamedTuple):
    """The metric and the Dirac matrices, with lower indices, in a whole number of dimensions."""

    metric: Floats
    gamma: Complexes
    """[μ, row, column]. A spinor is `spinor_copies` spinors of four dimensions, one after the other."""

    @property
    def spinor_copies(self) -> int:
        return len(self.gamma[0]) // 4


MINKOWSKI = Spacetime(METRIC, GAMMA_LOWER)


@cache
def spacetime(dimension: int) -> Spacetime:
    """From 4 to 8 dimensions. The matrices are 1 ⊗ γ_μ and e_i ⊗ γ5, where the e_i anticommute.

    The e_i are real, which keeps the arithmetic real. For that the extra directions have the signs (+, +, +, -) in the
    metric. No result depends on those, as only scalar products and the number of directions are used.
    """
    if dimension == 4:
        return MINKOWSKI
    x, iy, z = _PAULI[0].real, _PAULI[1].imag, _PAULI[2].real
    extra = (
        [x, z] if dimension <= 6 else [np.kron(x, np.eye(2)), np.kron(z, np.eye(2)), np.kron(iy, iy), np.kron(iy, x)]
    )
    extra = extra[: dimension - 4]
    gamma = [*(np.kron(np.eye(len(extra[0])), each) for each in GAMMA_LOWER), *(np.kron(e, GAMMA5) for e in extra)]
    return Spacetime(np.diag([*METRIC.diagonal(), *((e @ e)[0, 0] for e in extra)]), np.array(gamma))
