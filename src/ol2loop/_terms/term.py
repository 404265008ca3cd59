"""One term of a loop integrand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True, eq=False)
class Term:
    """The sum U(q) / Π_e D_e of the diagrams that have these P loop propagators.

    U(q) = Σ_n coefficients[n] Π_c q_c^powers[n, c]
    D_e = (routing[e] @ q + offsets[e])² - masses2[e]
    """

    routing: NDArray[np.int64]
    """[P, loops]: how much of each loop momentum a propagator carries."""
    offsets: NDArray[np.float64]
    """[P, 4]: the external momentum that it carries, in GeV."""
    masses2: NDArray[np.complex128]
    """[P]: M² - iMΓ, in GeV²."""
    powers: NDArray[np.int64]
    """[N, 4 * loops]: exponents of q1^0..q1^3, q2^0..q2^3 (upper indices). Shared between terms and read-only."""
    coefficients: NDArray[np.float64] | NDArray[np.complex128]
    """[N]: real where the imaginary part vanishes identically."""
    eps_power: int = 0
    """The power of ε that multiplies the term: 0 outside counterterm amplitudes."""
    qtilde2_power: int = 0
    """The power of the (D-4)-dimensional q̃² that multiplies it: 0 outside counterterm amplitudes."""

    @property
    def rank(self) -> int:
        """The highest total power of the loop momenta."""
        return int(self.powers.sum(axis=1).max())
