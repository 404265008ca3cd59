"""The denominators of a term in Feynman parameters: Σ_e x_e D_e = (q - centre/U) M (q - centre/U) - F/U."""

from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np

from ol2loop._terms.term import Term

from .polynomials import Polynomial, dot, exponents, linear, scaled

METRIC = (1, -1, -1, -1)
# In units of the largest squared component of an offset. Points that are off shell by 1e-13 E² are used as they are.
ON_SHELL_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Symanzik:
    """Polynomials with one x for each distinct propagator, and with momenta and masses in units of `scale`."""

    scale: float
    multiplicities: list[int]
    u: Polynomial
    """det M."""
    f: Polynomial
    adjugate: list[list[Polynomial]]
    """[loop][loop]: U M⁻¹."""
    centre: list[list[Polynomial]]
    """[loop][μ]."""

    @property
    def is_scaleless(self) -> bool:
        """Whether some rescaling of the x only multiplies U + F by a number, as its Newton polytope is then flat."""
        count = len(self.multiplicities)
        corners = np.array([exponents(monomial, count) for monomial in self.u | self.f])
        return not self.u or bool(np.linalg.matrix_rank(corners - corners[0]) < count)


def symanzik_of(term: Term) -> Symanzik:
    propagators = Counter(zip(map(tuple, term.routing), map(tuple, term.offsets), term.masses2, strict=True))
    routing, offsets, masses2 = map(np.array, zip(*propagators, strict=True))
    largest = max(np.abs(offsets).max(), np.sqrt(np.abs(masses2).max()))
    scale = 2.0 ** int(np.frexp(largest)[1])  # dividing by a power of two rounds nothing
    offsets, masses2 = offsets / scale, masses2 / scale**2

    # Σ x D = q M q - 2 q·source + Σ x (offset² - mass²)
    loops = range(routing.shape[1])
    u, adjugate = _determinant_and_adjugate([[linear(a * b) for b in routing.T] for a in routing.T])
    source = [[linear(-a * component) for component in offsets.T] for a in routing.T]
    centre = [[dot((adjugate[a][b], source[b][mu]) for b in loops) for mu in range(4)] for a in loops]

    # Each coefficient is the square of the momentum through one cut of the graph.
    squares = [(scaled(source[a][mu], -METRIC[mu]), centre[a][mu]) for a, mu in product(loops, range(4))]
    invariants = dot([(u, linear(offsets**2 @ METRIC)), *squares])
    shells, tolerance = [0.0, *masses2.real.tolist()], ON_SHELL_TOLERANCE * np.abs(offsets).max() ** 2
    invariants = {cut: _on_shell(value.real, shells, tolerance) for cut, value in invariants.items()}
    f = dot([(u, linear(masses2)), (invariants, {(): -1})])
    return Symanzik(scale, list(propagators.values()), u, f, adjugate, centre)


def _determinant_and_adjugate(matrix: list[list[Polynomial]]) -> tuple[Polynomial, list[list[Polynomial]]]:
    if len(matrix) == 1:
        return matrix[0][0], [[{(): 1}]]
    (first, mixed), (_, second) = matrix
    opposite = scaled(mixed, -1)
    return dot([(first, second), (mixed, opposite)]), [[second, opposite], [opposite, first]]


def _on_shell(invariant: float, shells: list[float], tolerance: float) -> float:
    """Undoes rounding: soft and collinear poles need p² to be exactly 0 or m²."""
    nearest = min(shells, key=lambda shell: abs(shell - invariant))
    return nearest if abs(nearest - invariant) <= tolerance else invariant
