"""Recognises the denominators of a term as a massless propagator integral, or as a vacuum integral with one mass.

A chain is the set of propagators that carry the same loop momentum: q1, q2 or q1 + q2. A slot is the place of a
propagator in the list of powers that a function of `ScalarIntegrals` takes.
"""

from collections.abc import Iterable
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._terms.propagators import ROUNDING, DistinctPropagators
from ol2loop._terms.term import Term

_CHAINS = {(1,): 0, (1, 0): 0, (0, 1): 1, (1, 1): 2}  # by routing
# The slots of `ScalarIntegrals.propagator`, by chain and by the multiple of p. The chains carry k, l and -k - l here,
# so that their momenta add up to zero and any permutation of the chains is a change of the loop momenta.
_KITE = {(0, 0): 0, (0, 1): 1, (1, 0): 2, (1, -1): 3, (2, 0): 4}


class UnknownIntegral(Exception):
    """The denominators belong to no known class. The message says why."""


def propagator_slots(propagators: DistinctPropagators) -> tuple[list[int], np.longdouble] | None:
    """The slot of each massless propagator in a bubble or a kite, and p², or None. A scaleless integral has p² = 0."""
    chains, flows = _chains(propagators), _external_flows(propagators, range(len(propagators)))
    is_zero = propagators.vanishes(flows)
    if is_zero.all():
        return [], np.longdouble(0)
    p = flows[is_zero.argmin()]
    is_along, is_against = propagators.vanishes(flows - p), propagators.vanishes(flows + p)
    if (is_zero | is_along | is_against).all():
        multiples = np.select([is_zero, is_along], [0, 1], -1) * np.where(np.equal(chains, 2), -1, 1)
        (p2,) = propagators.squares(p[None], ROUNDING * ((p @ propagators.offsets) ** 2).sum())
        # The chains may be in any order, p may have either sign, and the loop momenta may be shifted by p or 2p.
        orders = permutations(range(3)) if propagators.loops == 2 else [(0, 1, 2)]
        shifts = [(a, b, -a - b) for a, b in product(range(-2, 3), repeat=2)]
        for order, signed, shift in product(orders, (multiples.tolist(), (-multiples).tolist()), shifts):
            places = [(order[chain], multiple + shift[chain]) for chain, multiple in zip(chains, signed, strict=True)]
            if all(place in _KITE for place in places):
                return [_KITE[place] for place in places], p2
    return None


def vacuum_slots(propagators: DistinctPropagators, *, may_expand: bool) -> tuple[list[int], complex]:
    """The slot of each propagator in `ScalarIntegrals.vacuum`, and the one squared mass."""
    chains, is_massive = _chains(propagators), propagators.masses2 != 0
    mass2, *others = set(propagators.masses2[is_massive].tolist())
    if others:
        raise UnknownIntegral("it has several masses")
    # A momentum that must pass through massless propagators also enters through logarithms, which no Taylor series has.
    if not propagators.vanishes(_external_flows(propagators, np.flatnonzero(~is_massive).tolist())).all():
        raise UnknownIntegral("it has a mass, and external momenta that pass through massless lines")
    if not may_expand and depends_on_momenta(propagators):
        raise UnknownIntegral("it has a mass and external momenta, and no order was given to expand in them")
    return [2 * chain if massive else 2 * chain + 1 for chain, massive in zip(chains, is_massive, strict=True)], mass2


def depends_on_momenta(propagators: DistinctPropagators) -> bool:
    """Whether an external momentum is left in the denominators, however the loop momenta are shifted."""
    return not propagators.vanishes(_external_flows(propagators, range(len(propagators)))).all()


def refusal(term: Term, reason: UnknownIntegral) -> InputError:
    """The error that tells a user which integral is missing."""

    def denominator(routing: NDArray[np.int64], offset: Floats, mass2: complex) -> str:
        momentum = " ".join(
            f"{'+' if n > 0 else '-'} {abs(n) if abs(n) > 1 else ''}q{k}" for k, n in enumerate(routing, 1) if n
        )
        shift = f" + ({', '.join(f'{float(x) + 0:.6g}' for x in offset)})" if offset.any() else ""
        mass = f" - {mass2.real if not mass2.imag else mass2:.6g}" if mass2 else ""
        return f"({momentum.removeprefix('+ ')}{shift})²{mass}"

    listed = ", ".join(map(denominator, term.routing, term.offsets, map(complex, term.masses2)))
    return InputError(
        f"ol2loop does not have the integral with the denominators {listed}: {reason}. It has massless propagators, "
        f"massless form factors and 2 -> 2 integrals with light-like legs, and vacuum integrals with one mass"
    )


def _chains(propagators: DistinctPropagators) -> list[int]:
    try:
        return [_CHAINS[tuple(row)] for row in propagators.routing.tolist()]
    except KeyError:
        raise UnknownIntegral("a propagator carries neither q1, q2 nor q1 + q2") from None


def _external_flows(propagators: DistinctPropagators, chosen: Iterable[int]) -> NDArray[np.int64]:
    """The external momentum of each chosen propagator, once the loop momenta have absorbed as much as they can.

    The shift takes the offset off the first chosen propagator of each chain, but of two chains at most. Each row of the
    result is a combination of the offsets.
    """
    chains, unit, rows = _chains(propagators), np.eye(len(propagators), dtype=np.int64), list(chosen)
    absorbed = {chains[row]: unit[row] for row in reversed(rows)}
    if len(absorbed) == 3:
        absorbed[2] = absorbed[0] + absorbed[1]
    return np.array([unit[row] - absorbed[chains[row]] for row in rows], np.int64).reshape(len(rows), len(unit))
