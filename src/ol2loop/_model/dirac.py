"""The metric (+, -, -, -), the Dirac matrices, and the chiral projectors (1 ∓ γ5)/2.

The Dirac matrices are in a Majorana basis, where each is an imaginary signed permutation. Then iγ^μ and ip̸ are real,
and so is all the arithmetic of massless QED and QCD.
"""

import numpy as np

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
