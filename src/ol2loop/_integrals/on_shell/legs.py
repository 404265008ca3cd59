"""Finds the light-like legs that the massless propagators of a term see.

There are always four, which are incoming and add up to zero. They are ordered so that s = (p_0 + p_1)² is positive, and
t = (p_0 + p_2)² is the smaller transfer. The off-shell leg of a form factor is split into two light-like ones.
"""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._integrals.parametric.symanzik import cuts_of, symanzik_u
from ol2loop._model.dirac import METRIC
from ol2loop._terms.propagators import ROUNDING, DistinctPropagators

_SIGNS = METRIC.diagonal()


class Legs(NamedTuple):
    """Propagator e has the momentum routing[e] @ (q + shift) + carried[e] @ momenta."""

    routing: Array
    carried: Array
    shift: Array
    momenta: Array
    x: float
    """-t/s."""


def is_scaleless(propagators: DistinctPropagators) -> bool:
    """Whether a rescaling of the Feynman parameters rescales U + F (Lee, arXiv:1310.1145, section 3)."""
    cuts, flows = cuts_of(propagators)
    of_f = np.eye(len(propagators))[cuts[~_is_light_like(propagators, flows)]].sum(axis=1)
    exponents = np.vstack([symanzik_u(propagators).exponents(len(propagators)), of_f])
    with_ones = np.column_stack([exponents, np.ones(len(exponents))])
    return not len(of_f) or bool(np.linalg.matrix_rank(exponents) == np.linalg.matrix_rank(with_ones))


def legs_of(propagators: DistinctPropagators) -> Legs | None:
    """None unless the term is a form factor or belongs to 2 -> 2 scattering. The term must have a scale."""
    routing, unit = propagators.routing, np.eye(len(propagators), dtype=int)
    choices = map(list, combinations(range(len(routing)), propagators.loops))
    anchors = next(rows for rows in choices if round(np.linalg.det(routing[rows])))
    shift = np.linalg.inv(routing[anchors]).round().astype(int) @ unit[anchors]
    _, cuts = cuts_of(propagators)
    light_like, flows = _light_like_ones(propagators, cuts), np.vstack([unit - routing @ shift, cuts])
    if len(light_like) not in (2, 3, 4):
        return None
    count = min(len(light_like), 3)
    subsets = np.array([sign * np.array(each) for sign in (1, -1) for each in product((0, 1), repeat=count)])
    # With the right signs of the legs, each propagator and each cut carries plus or minus the sum of some of them.
    for signs in product((1, -1), repeat=count - 1):
        basis = np.array([1, *signs])[:, None] * light_like[:count]
        fits = propagators.vanishes(flows[:, None] - subsets @ basis)
        if not fits.any(axis=1).all():
            continue
        if count == 2:
            momenta, order, x = _of_a_form_factor(*propagators.momenta(basis))
        elif _is_light_like(propagators, last := -basis.sum(axis=0, keepdims=True)):
            momenta, order, x = _of_scattering(propagators.momenta(np.vstack([basis, last])))
        else:
            continue
        if x > ROUNDING:
            carried = np.pad(subsets[fits.argmax(axis=1)], ((0, 0), (0, 4 - count)))
            lines = np.repeat(range(len(routing)), propagators.multiplicities)
            return Legs(routing[lines], carried[lines][:, order], shift @ propagators.offsets, momenta[order], x)
    return None


def square(momenta: Array) -> Array:
    return np.asarray(momenta**2 @ _SIGNS)


def transverse_part(vectors: Array, axes: Array) -> Array:
    """What is left of the vectors without their parts along the axes, which are orthogonal to each other."""
    return np.asarray(vectors - (vectors * _SIGNS) @ axes.T / square(axes) @ axes)


def normal_to(axes: Array) -> Array:
    """A space-like unit vector that is orthogonal to the axes, of which one is time-like."""
    candidates = transverse_part(np.eye(4), axes)
    best = candidates[square(candidates).argmin()]
    return np.asarray(best / np.sqrt(-square(best)))


def _is_light_like(propagators: DistinctPropagators, flows: Array) -> Array:
    """The square of a difference of offsets is rounded in proportion to the offsets, however small it is."""
    sizes = np.abs(flows @ propagators.offsets).max(axis=1, initial=0)
    return np.asarray(np.abs(propagators.squares(flows, 0)) <= ROUNDING * sizes * np.abs(propagators.offsets).max())


def _light_like_ones(propagators: DistinctPropagators, flows: Array) -> Array:
    """Each light-like momentum among the flows once, with either sign. A flow is a combination of the offsets."""
    flows = flows[_is_light_like(propagators, flows) & ~propagators.vanishes(flows)]
    are_equal = propagators.vanishes(flows[:, None] - flows) | propagators.vanishes(flows[:, None] + flows)
    return np.asarray(flows[~np.tril(are_equal, -1).any(axis=1)])


def _of_a_form_factor(first: Array, second: Array) -> tuple[Array, list[int], float]:
    """Four momenta, their order and x. The two new ones make t = u, and q² is either s or t."""
    if not (q2 := square(first + second)) * square(first - second) < 0:
        return np.array([first, second]), [], 0
    normal = normal_to(np.array([first + second, first - second])) * np.sqrt(abs(q2))
    third = (normal - first - second) / 2 if q2 > 0 else first - 2 * second + np.sqrt(np.longdouble(2)) * normal
    return np.array([first, second, third, -first - second - third]), [0, 1, 2, 3] if q2 > 0 else [0, 2, 1, 3], 0.5


def _of_scattering(momenta: Array) -> tuple[Array, list[int], float]:
    """The momenta, their order and x. Each invariant is taken from both of its pairs, so all terms find the same x."""
    doubled = {j: square(momenta[0] + momenta[j]) + square(np.delete(momenta, [0, j], 0).sum(0)) for j in (1, 2, 3)}
    order = sorted(doubled, key=lambda j: -doubled[j])
    s, t, _ = map(doubled.__getitem__, order)
    return momenta, [0, *order], float(-t / s) if s > 0 else 0
