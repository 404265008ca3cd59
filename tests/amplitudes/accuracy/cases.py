"""The processes of the sweep."""

from collections.abc import Callable
from typing import NamedTuple

from amplitudes.accuracy.formulas import gluons_to_photons, light_by_light, quark_form_factor

from ol2loop import Amplitude, Parameters

STABLE = dict.fromkeys((6, 23, 24, 25), 0.0)
WIDTHS = {6: 1.42, 23: 2.4955, 24: 2.085, 25: 0.0037}
LEPTONS = {11: 0.51099895e-3, 13: 0.1056583755, 15: 1.77686}
ALL_MASSES = LEPTONS | {1: 0.0047, 2: 0.0022, 3: 0.093, 4: 1.27, 5: 4.18}
NO_WEAK = ("Z", "W", "H")
FIVE_FLAVOURS, ELECTRONS = {"loop_fermions": range(1, 6)}, {"exclude": NO_WEAK, "loop_fermions": [11]}


class Case(NamedTuple):
    process: str
    correction: str
    masses: dict | None = None
    widths: tuple = ()
    options: dict | None = None
    lowest_energy: float = 1.0
    cost: int = 1
    """It gets so many times fewer points."""
    formula: Callable | None = None

    def amplitude(self, **options):
        parameters = Parameters(masses=self.masses, widths=STABLE | {code: WIDTHS[code] for code in self.widths})
        return Amplitude(
            self.process, parameters, correction=self.correction, threads=1, **(self.options or {}) | options
        )

    def __str__(self):
        return f"{self.process}, {self.correction}" + (", light masses" if any((self.masses or {}).values()) else "")


CASES = [
    Case("g g -> g g", "QCD"),
    Case("u u~ -> g g", "QCD"),
    Case("u u -> u u", "QCD"),
    Case("u d -> u d", "QCD"),
    Case("g g -> t t~", "QCD"),
    Case("u u~ -> t t~", "QCD"),
    Case("g g -> b b~", "QCD", {5: 4.75}),
    Case("g(1) g(1) -> g(1) g(1)", "QCD"),
    Case("u u~ -> Z g", "QCD"),
    Case("u g -> W+ d", "QCD"),
    Case("u u~ -> a a", "QCD"),
    Case("u u~ -> Z Z", "QCD"),
    Case("u u~ -> W+ W-", "QCD"),
    Case("u d~ -> W+(2) Z(2)", "QCD"),
    Case("u d~ -> W+ H", "QCD"),
    Case("u b -> d t", "QCD"),
    Case("b g -> t W-", "QCD"),
    Case("e- e+ -> t t~", "QCD"),
    Case("e- e+ -> u u~", "QCD", widths=(23,), options=FIVE_FLAVOURS, formula=quark_form_factor),
    Case("t -> b W+ g", "QCD", {5: 4.75}),
    Case("H -> b b~ g", "QCD", {5: 4.75}),
    Case("u u~ -> e- e+ g", "QCD", widths=(23,)),
    Case("u u~ -> t t~ g", "QCD", cost=2),
    Case("u u~ -> t t~ H", "QCD", cost=2),
    Case("u d -> u d g", "QCD", cost=2),
    Case("g g -> t t~ g", "QCD", cost=16),
    Case("u d~ -> e+ ve g g", "QCD", widths=(24,), cost=16),
    Case("e- e+ -> mu- mu+", "QED", LEPTONS, (23,), lowest_energy=0.1),
    Case("e- e+ -> e- e+", "QED", LEPTONS, options={"exclude": NO_WEAK}, lowest_energy=1e-3),
    Case("e- a -> e- a", "QED", LEPTONS, options={"exclude": NO_WEAK}, lowest_energy=1e-4),
    Case("e- mu- -> e- mu- a", "QED", LEPTONS, options={"exclude": ["H"]}, lowest_energy=0.1, cost=16),
    Case("u d~ -> e+ ve", "EW", widths=(23, 24)),
    Case("e- e+ -> mu- mu+", "EW", widths=(23, 24), cost=2),
    Case("e- e+ -> W+ W-", "EW", cost=4),
    Case("e- e+ -> Z H", "EW", cost=2),
    Case("e- e+ -> t t~", "EW", cost=4),
    Case("u u~ -> Z g", "EW", cost=2),
    Case("ve e- -> ve e-", "EW", LEPTONS, lowest_energy=1e-3, cost=4),
    Case("mu- -> e- ve~ vm", "EW", LEPTONS, cost=4),
    Case("g g -> H H", "QCD"),
    Case("g g -> H g", "QCD", {5: 4.75}),
    Case("u g -> H u", "QCD", options={"order_ew": 1}),
    Case("g g -> a a", "QCD", cost=2),
    Case("g g -> a a", "QCD", options=FIVE_FLAVOURS, formula=gluons_to_photons),
    Case("a a -> a a", "QED", {11: 0.0}, options=ELECTRONS, formula=light_by_light),
    Case("g g -> g a", "QCD", cost=4),
    Case("g g -> Z H", "QCD", cost=2),
    Case("g g -> Z Z", "QCD", cost=8),
    Case("g g -> H H g", "QCD", cost=32),
    Case("a a -> a a", "QED", {11: LEPTONS[11]}, options=ELECTRONS, lowest_energy=1e-5),
    Case("a a -> a a", "EW", ALL_MASSES, lowest_energy=1e-5, cost=32),
    Case("H -> a a", "EW"),
    Case("a a -> H H", "EW", cost=8),
]
