"""Writes the members of the trace basis as OpenLoops does, with legs counted from 1."""

from collections.abc import Iterable

from ol2loop._diagrams.colour import NONE, Flow
from ol2loop._diagrams.projections import factors_of


def words_of(flow: Flow) -> list[int]:
    """The legs of each trace or string of generators in the flow, with a 0 between two such factors.

    A string lists its gluons, then its incoming antiquark, and then its incoming quark.
    """
    factors = (legs if legs[0] in flow else (*legs[1:-1], legs[0], legs[-1]) for legs in factors_of(flow))
    return [leg + 1 for factor in sorted(factors) for leg in (-1, *factor)][1:]


def in_order(flows: Iterable[int], basis: list[Flow]) -> list[int]:
    """Sorts indices into the basis so that the flows with fewer factors come first."""
    return sorted(flows, key=lambda index: (len(words := words_of(basis[index])), words))


def lines_of(flow: Flow) -> list[tuple[int, int]]:
    """For each leg, the colour line that ends on it and the one that starts on it, or 0 where there is none.

    A line has the number of the leg on which it starts.
    """
    return [
        (flow.index(leg) + 1 if leg in flow else 0, 0 if after == NONE else leg + 1) for leg, after in enumerate(flow)
    ]
