"""Gives the legs of an event the masses of the model, where a generator or a shower has given them other masses."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._model.dirac import METRIC_SIGNS

Indices = NDArray[np.intp]
_TOLERANCE = 1e-5  # for the imbalance divided by the total energy, and for |p² - m²| / E² of each leg


def reshuffled(
    momenta: Floats, own_masses: Floats, masses: Sequence[float], incoming: int, decays: Collection[int] = ()
) -> tuple[Floats, float]:
    """Returns the point with `masses` in its centre-of-mass frame, and the largest change of a component over √s.

    √s and all directions are kept, and the outgoing momenta are scaled by one common factor. The result is therefore
    the same for every frame, up to a rotation. `own_masses` are the masses that the event states.

    Each of `decays` is a bit mask of the legs that a resonance decays to. A resonance moves as one leg with its own
    invariant mass, so that it stays on its peak. Its decay products are then reshuffled in its rest frame.
    """
    total = momenta[:incoming].sum(axis=0)
    if (momenta[:, 0] <= 0).any() or not np.abs(momenta).max() < 1e15 or total**2 @ METRIC_SIGNS <= 0:
        raise InputError("its energies are not positive, or out of range")
    if (excess := np.abs(total - momenta[incoming:].sum(axis=0)).max()) > _TOLERANCE * total[0]:
        raise InputError(f"its momenta do not balance, by {excess:.3g} GeV")
    squares, slack = momenta**2 @ METRIC_SIGNS, _TOLERANCE * momenta[:, 0] ** 2
    own_squares = own_masses * np.abs(own_masses)  # a spacelike leg has a negative mass
    if ((np.abs(squares - own_squares) > slack) & (np.abs(squares - np.square(masses)) > slack)).any():
        raise InputError("a momentum fits neither its own mass nor the model's")
    sqrt_s, wanted = np.sqrt(total**2 @ METRIC_SIGNS), np.array(masses)
    given = _boosted(momenta, total * METRIC_SIGNS, sqrt_s)

    sides = wanted[:incoming], wanted[incoming:]
    sqrt_s = next((side[0] for side in sides if len(side) == 1), sqrt_s)
    if sqrt_s <= (threshold := max(side.sum() for side in sides if len(side) > 1)):
        raise InputError(f"its energy of {sqrt_s:.6g} GeV is not above the model's threshold, {threshold:.6g} GeV")
    legs = np.arange(len(wanted))
    groups = [np.flatnonzero([mask >> leg & 1 for leg in legs.tolist()]) for mask in decays]
    space = np.concatenate(
        [_fitted(given, wanted, side, groups, sqrt_s)[side, 1:] for side in np.split(legs, [incoming])]
    )
    point = np.column_stack([np.hypot(np.linalg.norm(space, axis=1), wanted), space])
    return point, float(np.abs(point - given).max() / sqrt_s)


def _boosted(momenta: Floats, total: Floats, mass: float) -> Floats:
    """The momenta after the boost that gives a particle of this mass at rest the momentum `total`."""
    energies = momenta @ total / mass
    return np.column_stack(
        [energies, momenta[:, 1:] + np.outer((momenta[:, 0] + energies) / (total[0] + mass), total[1:])]
    )


def _fitted(momenta: Floats, masses: Floats, legs: Indices, groups: list[Indices], energy: float) -> Floats:
    """A copy in which the `legs`, given in their common rest frame, are on shell and have this total energy."""
    parts: list[tuple[Indices, float]] = []
    left = set(legs.tolist())
    for group in sorted(groups, key=len, reverse=True):
        square = momenta[group].sum(axis=0) ** 2 @ METRIC_SIGNS
        if len(group) < len(legs) and left.issuperset(group) and square > masses[group].sum() ** 2:
            parts.append((group, np.sqrt(square)))
            left.difference_update(group)
    if parts and sum(mass for _, mass in parts) + masses[list(left)].sum() >= energy:
        raise InputError("its resonances leave no room for the model's masses of the other legs")
    singles = sorted(left)
    totals = np.concatenate([momenta[singles], *(momenta[group].sum(axis=0, keepdims=True) for group, _ in parts)])
    own = np.concatenate([masses[singles], [mass for _, mass in parts]])
    space = _scaled(totals, own, energy)
    moved = np.column_stack([np.hypot(np.linalg.norm(space, axis=1), own), space])
    result = momenta.copy()
    result[singles] = moved[: len(singles)]
    for (group, mass), before, after in zip(parts, totals[len(singles) :], moved[len(singles) :], strict=True):
        decay = _fitted(_boosted(momenta, before * METRIC_SIGNS, mass), masses, group, groups, mass)
        result[group] = _boosted(decay[group], after, mass)
    return result


def _scaled(momenta: Floats, masses: Floats, sqrt_s: float) -> Floats:
    """Three-momenta that add up to zero, and have this total energy with these masses."""
    if len(momenta) == 1:
        return np.zeros((1, 3))
    space = momenta[:, 1:] - np.outer(momenta[:, 0] / momenta[:, 0].sum(), momenta[:, 1:].sum(axis=0))
    sizes = np.linalg.norm(space, axis=1)
    if not (sizes + masses).all() or not sizes.any():
        raise InputError("its legs are at rest, and so have no direction to be given")
    # The total energy is convex in the factor, so Newton's method descends from above until rounding stops it.
    factor = sqrt_s / sizes.sum()
    while True:
        energies = np.hypot(factor * sizes, masses)
        if not (lower := factor - (energies.sum() - sqrt_s) / (factor * np.sum(sizes**2 / energies))) < factor:
            return np.asarray(factor * space)
        factor = lower
