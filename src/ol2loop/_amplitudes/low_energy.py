"""Refuses points whose energy is too low for fermions that are massless only because no mass was given."""

from typing import Any, NamedTuple

import numpy as np

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._kernels.status import Status
from ol2loop._model.dirac import METRIC
from ol2loop._model.particles import CHARGED_LEPTONS, QUARKS, name_of, particle
from ol2loop._plan.request.selection import CouplingOrders

from .batch import Batch
from .defaults import LOW_ENERGY, ProcessDefinition

LOWEST_S = LOW_ENERGY**2 * (1 - 1e-9)  # rounding does not take a point below it
_SIGNS = METRIC.diagonal().astype(float)


class MissingMasses(NamedTuple):
    """Why points below the low energy are refused, and why their one-loop results are flagged. Either may be empty."""

    refusal: str
    flag: str


def missing_masses(definition: ProcessDefinition, *, has_loops: bool) -> MissingMasses:
    """Quarks count where their loops are the leading order of a colourless process. In a correction they stand for
    hadrons, which no quark mass describes at such energies. There, beside a massive electron, the loops of a massless μ
    or τ change the result by about a per cent, which is flagged.
    """
    fields = definition.process.fields
    needed, wanted = {abs(field) for field in fields} & {*CHARGED_LEPTONS}, set[int]()
    if has_loops:
        request = definition.request
        is_colourless, is_induced = (
            all(particle(f).colours == 1 for f in fields),
            CouplingOrders(request).is_loop_induced(),
        )
        quarks = QUARKS if is_colourless and is_induced else ()
        has_leptons = is_colourless or request.diagrams.is_electroweak or request.diagrams.correction == "QED"
        wanted = {*request.theory.loop_fermions} & {*quarks, *(CHARGED_LEPTONS if has_leptons else ())}
        if is_induced or not definition.massive.masses[CHARGED_LEPTONS[0]]:
            needed |= wanted
    return MissingMasses(_reason(definition, needed), _reason(definition, wanted))


def _reason(definition: ProcessDefinition, codes: set[int]) -> str:
    names = [name_of(code).rstrip("-") for code in sorted(codes) if not definition.massive._is_given("masses", code)]
    if not names:
        return ""
    advice = "use Parameters.measured() or --measured, which also fits α to the process; or give each a mass, even 0"
    return f"below {LOW_ENERGY:g} GeV the masses of {', '.join(names)} matter, and are not given: {advice}"


def squared_energies(points: Floats) -> Floats:
    """The s of two beams."""
    with np.errstate(all="ignore"):  # bad points can hold anything
        total = points[:, 0] + points[:, 1]
        return np.asarray(np.square(total, out=total) @ _SIGNS)


class HighEnergyBatch(Batch):
    """Points of two beams, which are bad below the low energy."""

    def __init__(self, reason: str, *arguments: Any, marks: bool, **options: Any) -> None:
        self._reason, self._is_low = reason, np.zeros(0, bool)
        super().__init__(*arguments, marks=marks, **options)
        if (is_low := squared_energies(self.points) < LOWEST_S).any():
            if not marks:
                raise InputError(reason)
            self._is_low = is_low & (self.codes == Status.GOOD)
            self.codes[self._is_low] = Status.OUT_OF_RANGE

    def problem(self, index: int, code: int | None = None) -> str:
        return self._reason if self._is_low[index : index + 1].any() else super().problem(index, code)
