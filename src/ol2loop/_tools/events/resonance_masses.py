"""Notices when the resonances of a file were generated with another mass than the one in use."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from ol2loop._diagrams.trees import legs_in
from ol2loop._formats.lhe.hard_process import HardProcess
from ol2loop._model.dirac import METRIC
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import name_of

_SAMPLE = 10_000  # so many resonances of each kind are kept
_FEWEST = 3  # with fewer, no conclusion is drawn


class ResonanceMasses:
    """Collects the invariant masses of the resonances in events, by PDG code and by the mass and width in use."""

    def __init__(self) -> None:
        self._found: dict[tuple[int, float, float], list[float]] = defaultdict(list)

    def add(self, hard: HardProcess, parameters: Parameters) -> None:
        for mask, code in hard.resonances:
            if width := parameters.widths.get(code):
                masses = self._found[code, parameters.masses[code], width]
                if len(masses) < _SAMPLE:
                    total = hard.momenta[list(legs_in(mask))].sum(axis=0)
                    masses.append(math.sqrt(abs(total @ METRIC @ total)))

    def mismatches(self) -> Iterator[str]:
        """Yields a warning for each particle whose median mass is too far from the mass in use.

        The median of n masses from a Breit-Wigner peak scatters by πΓ/(4√n), and parton densities shift it a little.
        The tolerance Γ (0.25 + 3/√n) allows for both.
        """
        for (code, mass, width), masses in self._found.items():
            if len(masses) >= _FEWEST and abs(median(masses) - mass) > width * (0.25 + 3 / math.sqrt(len(masses))):
                name = name_of(code).rstrip("+")
                yield (
                    f"the file's {name} resonances lie around {median(masses):.6g} GeV, and are evaluated off the peak "
                    f"at {mass:g} GeV; if the generator had another mass, give it with --mass {name}=GEV"
                )
