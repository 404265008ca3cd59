"""The external momenta and the mass that the integrals of a process depend on, as linear forms in its invariants."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from ol2loop._integrals.ibp.family import Linear
from ol2loop._integrals.masters.integral import Domain
from ol2loop._phase_space.rational import (
    ExactPoint,
    HeavyPairPoint,
    JetPoint,
    PointWithAMass,
    RationalPoint,
    TwoBodyPoint,
)

_ZERO, _ONE = Fraction(0), Fraction(1)
_S, _T, _U = (1, 0), (0, 1), (-1, -1)
_INVARIANTS = {(0, 1): _S, (2, 3): _S, (0, 2): _T, (1, 3): _T, (0, 3): _U, (1, 2): _U}  # (p_i + p_j)²


@dataclass(frozen=True)
class Kinematics:
    """A *place* is one of some momenta that add up to zero, of which all but one are independent."""

    gram: tuple[tuple[Linear, ...], ...]
    """The scalar products of the places."""
    legs: tuple[tuple[int, ...], ...]
    """For each leg, the places that its momentum is the sum of."""
    mass2: Linear
    """The squared mass of the massive lines."""
    point: Callable[[int, tuple[int, ...]], ExactPoint | None] = field(compare=False, repr=False)
    """From a prime and the ratios to a point, if there is one. Its first momenta are those of the places."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, since fractions are slow to hash."""
        return hash((self.gram, self.legs, self.mass2))

    @property
    def n_places(self) -> int:
        return len(self.gram)

    @property
    def n_ratios(self) -> int:
        """The *ratios* are the invariants after the first, divided by the first."""
        return len(self.mass2) - 1


def invariant(i: int, j: int) -> tuple[int, int]:
    """(p_i + p_j)² of massless 2 -> 2 scattering, as a combination of s and t."""
    return _INVARIANTS[min(i, j), max(i, j)]


def _massless(*legs: tuple[int, ...]) -> Kinematics:
    def product(i: int, j: int) -> Linear:
        return (_ZERO, _ZERO) if i == j else tuple(Fraction(c, 2) for c in invariant(i, j))

    gram = tuple(tuple(product(i, j) for j in range(4)) for i in range(4))
    return Kinematics(gram, legs, (_ZERO, _ZERO), RationalPoint.at)


MASSLESS = {4: _massless((0,), (1,), (2,), (3,)), 3: _massless((0,), (1,), (2, 3))}
"""By the number of legs. The invariants are s and t, and the last of three legs stands for two massless ones."""
ANGLES = Domain((((0,), (1, 0)), ((1,), (1, -1))), (_ONE,))
"""Their physical region, with s = 1. Its coordinate is t/u."""


def with_massive_loops() -> Kinematics:
    """Massless 2 -> 2 scattering through loops with the mass m. The invariants are s, t and m²."""
    gram = tuple(tuple((*each, _ZERO) for each in row) for row in MASSLESS[4].gram)
    return Kinematics(gram, MASSLESS[4].legs, (_ZERO, _ZERO, _ONE), PointWithAMass.at)


def form_factor(signs: tuple[int, int]) -> Kinematics:
    """Two legs whose masses are these multiples of m, and a third with the square s. The invariants are m² and s."""
    a, b = map(abs, signs)
    squares = (Fraction(a), _ZERO), (Fraction(b), _ZERO), (_ZERO, _ONE)

    def product(i: int, j: int) -> Linear:
        if i == j:
            return squares[i]
        return tuple((z - x - y) / 2 for x, y, z in zip(squares[i], squares[j], squares[3 - i - j], strict=True))

    gram = tuple(tuple(product(i, j) for j in range(3)) for i in range(3))
    return Kinematics(gram, ((0,), (1,), (2,)), (_ONE, _ZERO), partial(TwoBodyPoint.at, signs))


def zero_transfer(is_massive: bool) -> Kinematics:
    """A form factor whose third leg has no momentum. If the others are massless, they have none either."""
    point = partial(TwoBodyPoint.at_zero_transfer, is_massive)
    if not is_massive:
        return Kinematics((((_ZERO,),),), ((), (), ()), (_ONE,), point)
    return Kinematics((((_ONE,), (-_ONE,)), ((-_ONE,), (_ONE,))), ((0,), (1,), ()), (_ONE,), point)


def one_leg_off_shell() -> Kinematics:
    """Three massless legs and a fourth. The invariants are s12, s13 and s23."""
    halves = np.full((3, 3, 3), _ZERO)
    for invariant, (i, j) in enumerate(combinations(range(3), 2)):
        halves[i, j, invariant] = halves[j, i, invariant] = _ONE / 2
    places = np.vstack([np.eye(3, dtype=int), -np.ones(3, int)])
    gram = tuple(tuple(tuple(p @ (q @ halves)) for q in places) for p in places)
    return Kinematics(gram, ((0,), (1,), (2,), (3,)), (_ZERO,) * 3, JetPoint.at)


def heavy_pair() -> Kinematics:
    """Two massless legs, and two more with the mass m. The invariants are s, t1 = -2 p1·p3 and m²."""
    s, t1, mass2 = np.eye(3, dtype=int) * _ONE
    zero = 0 * s
    doubled = [
        [zero, s, -t1, t1 - s],
        [s, zero, t1 - s, -t1],
        [-t1, t1 - s, 2 * mass2, s - 2 * mass2],
        [t1 - s, -t1, s - 2 * mass2, 2 * mass2],
    ]
    gram = tuple(tuple(tuple(each / 2) for each in row) for row in doubled)
    return Kinematics(gram, ((0,), (1,), (2,), (3,)), tuple(mass2), HeavyPairPoint.at)
