"""The kinds of cores."""

from .heavy_pair import HeavyPairCore
from .jets import JetCore
from .massive import MassiveCore

Core = MassiveCore | JetCore | HeavyPairCore
