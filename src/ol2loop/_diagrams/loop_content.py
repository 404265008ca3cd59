"""Which particles may run in the loops of a correction. The order in the couplings does not always settle that."""

from collections.abc import Collection
from enum import Enum

from ol2loop._base.errors import InputError
from ol2loop._model.particles import FERMIONS, GHOST, GLUON, PHI, PHOTON, QUARKS, WEAK_BOSONS, W, particle


class LoopContent(Enum):
    """A rule that admits or rejects each closed path of propagators in a diagram."""

    PHOTONIC = "photonic"
    """Admits paths that hold a photon, gluon or ghost, and fermion loops without a weak boson attached. That tells QED
    corrections from the weak ones of the same order."""
    BORN = "born"
    """For a QCD correction to the lowest Born. It admits all paths with colour. A weak loop on a quark line is then
    finite by itself, as in vector-boson fusion: if it needed a counterterm, there would be a lower Born."""
    MIXING = "mixing"
    """As BORN, but with quark mixing. W loops with two or three legs then change flavour, and are refused, since they
    diverge although they have no Born."""
    INDUCED = "induced"
    """For a QCD process without a Born. It admits loops of quarks and gluons, and refuses weak ones."""
    QUARKS = "quarks"
    """For a process whose quark legs are spectators. It admits closed quark loops only."""
    EFFECTIVE = "effective"
    """For a QCD correction to a Born with an effective operator. It refuses every loop with a weak boson."""
    EVERY = "every"
    """Admits all paths. It serves electroweak corrections, and counts what the other rules leave out."""

    def admits(self, species: Collection[int], propagators: int, *, has_weak_vertex: bool) -> bool:
        """Whether a path with these particles is wanted. Raises if it can be neither computed nor left out."""
        path = set(species)
        if self is LoopContent.QUARKS:
            return path.issubset(QUARKS)
        if self is LoopContent.EFFECTIVE and not path.isdisjoint(WEAK_BOSONS):
            raise InputError('the loops of this order have a weak boson inside, which model="heft" does not cover')
        if self is LoopContent.EVERY or path & {GLUON, GHOST}:
            return True
        if self is LoopContent.PHOTONIC:
            return PHOTON in path or (path.issubset(FERMIONS) and not has_weak_vertex)
        if not path.isdisjoint(WEAK_BOSONS):
            if self is LoopContent.INDUCED or all(particle(code).colours == 1 for code in path):
                other = ", or exclude Z, W and H" if self is LoopContent.INDUCED else ""
                raise InputError(f'the loops of this order include electroweak ones: use correction="EW"{other}')
            if self is LoopContent.MIXING and propagators <= 3 and path & {W, PHI}:
                raise InputError(
                    "with quark mixing the correction includes electroweak loops that change flavour, which ol2loop "
                    "does not have: leave ckm out"
                )
        return True
