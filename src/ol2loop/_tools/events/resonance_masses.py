"""Notices when the resonances of a file were generated with another mass than the one in use."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from ol2loop._diagrams.trees import legs_in
from ol2loop._formats.lhe.legs import Legs
from ol2loop._model.dirac import METRIC
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import name_of

_SAMPLE = 10_000  # resonances of each kind
_FEWEST = 3


class ResonanceMasses:
    def __init__(self) -> None:
        self._found: dict[tuple[int, float, float], list[float]] = defaultdict(list)

    def add(self, legs: Legs, parameters: Parameters) -> None:
        for mask, code in legs.resonances:
            if width := parameters.widths.get(code):
                masses = self._found[code, parameters.masses[code], width]
                if len(masses) < _SAMPLE:
                    total = legs.momenta[list(legs_in(mask))].sum(axis=0)
                    masses.append(math.sqrt(abs(total @ METRIC @ total)))

    def mismatches(self) -> Iterator[str]:
        """The median of n masses from a Breit-Wigner peak scatters by 0.8 Γ/√n, and parton densities shift it a bit."""
        for (code, mass, width), masses in self._found.items():
            if len(masses) >= _FEWEST and abs(median(masses) - mass) > width * (0.25 + 3 / math.sqrt(len(masses))):
                name = name_of(code).rstrip("+")
                yield (
                    f"the file's {name} resonances lie around {median(masses):.6g} GeV, and are evaluated off the peak "
                    f"at {mass:g} GeV; if the generator had another mass, give it with --mass {name}=GEV"
                )
