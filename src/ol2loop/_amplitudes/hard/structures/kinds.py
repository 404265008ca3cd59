"""Chooses the structures for each kind of core."""

from ol2loop._amplitudes.defaults import ProcessDefinition
from ol2loop._hard_functions.cores.heavy_pair import HeavyPairCore
from ol2loop._hard_functions.cores.jets import JetCore
from ol2loop._hard_functions.cores.massive import MassiveCore
from ol2loop._hard_functions.cores.photons import FourPhotonCore
from ol2loop._hard_functions.coverage.candidate import Coverage

from .base import Structures
from .heavy_pair import HeavyPairStructures
from .jets import JetStructures
from .massive import CurrentStructures, LoopStructures
from .photons import FourPhotonStructures


def structures_of(definition: ProcessDefinition, coverage: Coverage) -> Structures:
    match core := coverage.parts[0].core:
        case MassiveCore():
            return (LoopStructures if core.is_loop_induced else CurrentStructures)(definition, coverage)
        case JetCore():
            return JetStructures(definition, coverage)
        case HeavyPairCore():
            return HeavyPairStructures(definition, coverage)
        case FourPhotonCore():
            return FourPhotonStructures(definition, coverage)
