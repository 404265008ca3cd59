"""The kinds of cores."""

from .heavy_pair import HeavyPairCore
from .jets import JetCore
from .massive import MassiveCore
from .photons import FourPhotonCore

Core = MassiveCore | JetCore | HeavyPairCore | FourPhotonCore
