"""Which closed paths a correction takes in."""

from collections.abc import Collection
from enum import Enum

from ol2loop._base.errors import InputError
from ol2loop._model.particles import FERMIONS, GHOST, GLUON, PHI, PHOTON, WEAK_BOSONS, W, particle


class LoopContent(Enum):
    PHOTONIC = "photonic"
    """Paths that hold a photon, gluon or ghost, and fermion loops without a weak boson attached. That tells QED
    corrections from the weak ones of the same order."""
    BORN = "born"
    """All, in a QCD correction to the lowest Born. A weak loop on a quark line is then finite by itself, as in
    vector-boson fusion: if it needed a counterterm, there would be a lower Born."""
    MIXING = "mixing"
    """The same with quark mixing, where W loops with two or three legs change flavour, and diverge without a Born."""
    INDUCED = "induced"
    """Those of quarks and gluons, where there is no Born."""
    EVERY = "every"
    """For electroweak corrections, and for counting what the others leave out."""

    def admits(self, species: Collection[int], propagators: int, *, has_weak_vertex: bool) -> bool:
        """Raises where leaving a path out would give a part of the correction that means nothing."""
        path = set(species)
        if self is LoopContent.EVERY or path & {GLUON, GHOST}:
            return True
        if self is LoopContent.PHOTONIC:
            return PHOTON in path or (path.issubset(FERMIONS) and not has_weak_vertex)
        if not path.isdisjoint(WEAK_BOSONS):
            if self is LoopContent.INDUCED or all(particle(code).colours == 1 for code in path):
                raise InputError('the loops of this order include electroweak ones: use correction="EW"')
            if self is LoopContent.MIXING and propagators <= 3 and path & {W, PHI}:
                raise InputError(
                    "with quark mixing the correction includes electroweak loops that change flavour, which ol2loop "
                    "does not have: leave ckm out"
                )
        return True
