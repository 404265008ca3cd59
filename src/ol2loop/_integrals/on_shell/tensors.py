"""Takes tensor integrals from the rest frame of a family to the loop momenta, the frame and the scale of a term."""

from functools import cache, lru_cache, partial
from math import factorial

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Array
from ol2loop._base.errors import InputError
from ol2loop._base.threads import FLINT_LOCK
from ol2loop._integrals.scalar.placement import simplest_placement
from ol2loop._integrals.scalar.substitution import Monomials
from ol2loop._terms.term import Term

from .legs import Legs, normal_to, square, transverse_part
from .moments import in_new_variables
from .rest_frame import TERMS, RestFrame
from .scalars import reduction_of

_ANGLES_KEPT = 4  # all form factors count as one angle
_LARGEST_CANCELLATION = 1e8


class OnShellIntegrals:
    """Keeps the reductions and the latest angles. Each entry depends on its key alone, and not on earlier calls."""

    def __init__(self) -> None:
        self._rest_frame = lru_cache(_ANGLES_KEPT)(partial(RestFrame, reductions=cache(reduction_of)))

    def __call__(self, term: Term, legs: Legs, mu: float) -> dict[int, NDArray[np.complex128]] | None:
        """The series of `TensorIntegrals`, or None if the term fits into no family."""
        if (placement := simplest_placement(legs.routing, legs.carried)) is None:
            return None
        _check_cancellation(term, legs)
        template, crossing, indices, loop_momenta = placement[:4]
        # Exchanging the legs in two pairs keeps s, t and u. Putting leg 0 first in this way leaves six crossings.
        momenta, crossing = legs.momenta[np.arange(4) ^ crossing[0]], tuple(leg ^ crossing[0] for leg in crossing)
        with FLINT_LOCK:
            at_rest = self._rest_frame(legs.x).moments(template, crossing, indices, term.rank, term.qtilde2_power)

        loops, s = len(loop_momenta), square(momenta[0] + momenta[1])
        shift = loop_momenta[:, loops:] @ momenta[list(crossing[:3])] - legs.shift
        images = np.column_stack([shift.ravel(), np.kron(loop_momenta[:, :loops], _axes(momenta, legs.x).T)])
        series = in_new_variables(at_rest, Monomials(4 * loops, term.rank), list(images), term.powers)
        series = series * s ** (2 * loops + term.qtilde2_power - len(legs.routing))
        logarithm = loops * (np.euler_gamma + np.log(np.longdouble(mu) ** 2 / s))
        return {
            n - 2 * loops: sum(series[n - k] * logarithm**k / factorial(k) for k in range(n + 1)).astype(complex)
            for n in range(TERMS)
        }


def _check_cancellation(term: Term, legs: Legs) -> None:
    """Components of rank r are of the size E^r, but the contracted result only of that of the invariants."""
    smallest = abs(square(legs.momenta[0] + legs.momenta[1])) * min(abs(legs.x), abs(1 - legs.x))
    ratio = float(np.abs(term.offsets).max() ** 2 / smallest)
    if ratio ** (term.rank / 2) > _LARGEST_CANCELLATION:
        raise InputError(
            f"the components of this integral of rank {term.rank} would cancel in double precision, as its squared "
            f"energies are {ratio:.2g} times its smallest invariant: use a larger angle, a frame without a boost, or "
            "hard_function"
        )


def _axes(momenta: Array, x: float) -> Array:
    """[axis, μ]: the axes of `rest_frame`, times √s."""
    time = momenta[0] + momenta[1]
    beam = transverse_part(momenta[0] - momenta[1], time[None])
    across = transverse_part(-momenta[0] - momenta[2], np.array([time, beam]))
    normal = normal_to(np.array([time, beam, across]))
    axes, lengths2 = np.array([time, across, normal, beam]), np.array([1, -4 * np.longdouble(x) * (1 - x), -1, -1])
    return np.asarray(axes * np.sqrt(square(time) * lengths2 / square(axes))[:, None])
