"""Members of the trace basis, as OpenLoops writes them. Legs are counted from 1."""

from collections.abc import Iterable

from ol2loop._diagrams.colour import NONE, Flow


def words_of(flow: Flow) -> list[int]:
    """Its factors, with 0 between them. A string lists its gluons, its incoming antiquark and its incoming quark."""
    factors, passed = [], set[int]()
    for start in sorted((leg for leg, after in enumerate(flow) if after != NONE), key=lambda leg: leg in flow):
        legs, leg = [], start
        while leg != NONE and leg not in passed:
            passed.add(leg)
            legs.append(leg + 1)
            leg = flow[leg]
        if legs:
            factors.append([*legs[1:-1], legs[0], legs[-1]] if leg == NONE else legs)
    return [leg for factor in sorted(factors) for leg in (0, *factor)][1:]


def in_order(flows: Iterable[int], basis: list[Flow]) -> list[int]:
    """Those with fewer factors first."""
    return sorted(flows, key=lambda index: (len(words := words_of(basis[index])), words))


def lines_of(flow: Flow) -> list[tuple[int, int]]:
    """For each leg the colour line that ends on it and the one that starts on it, named by where they start."""
    return [(flow.index(leg) + 1 if leg in flow else 0, (leg + 1) * (after != NONE)) for leg, after in enumerate(flow)]
