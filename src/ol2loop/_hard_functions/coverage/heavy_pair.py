"""A heavy quark pair from a massless one."""

from ol2loop._hard_functions.cores.heavy_pair import HeavyPairCore
from ol2loop._model.particles import QUARKS, name_of

from .candidate import Candidate, Coverage, Part


def is_heavy_pair(it: Candidate) -> bool:
    """Whether a massless quark and its antiquark turn into a massive pair, by a gluon."""
    incoming, outgoing = it.process.incoming, it.process.outgoing
    is_pairs = all(len(side) == 2 and sum(side) == 0 and abs(side[0]) in QUARKS for side in (incoming, outgoing))
    return (
        is_pairs and (it.correction, it.order) == ("QCD", 0) and not it.mass(incoming[0]) and bool(it.mass(outgoing[0]))
    )


def heavy_pair(it: Candidate) -> Coverage:
    heavy = abs(it.fields[2])
    it.check_pole_mass(heavy)
    if it.process.helicities:
        raise it.refusal(
            f"two-loop boxes for single helicities, with the mass of {name_of(heavy)}: leave the helicities out"
        )
    closed, legs = it.closed_loops(it.flavours, heavy), sorted(range(4), key=lambda leg: (leg > 1, it.fields[leg] > 0))
    part = Part(HeavyPairCore(len(closed) - (heavy in closed), heavy in closed), heavy)
    return Coverage("QCD", closed, it.omits(it.flavours, closed), tuple(legs), parts=(part,))
