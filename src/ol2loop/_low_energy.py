"""Refuses points whose energy is too low for fermions that are massless only because no mass was given."""

from typing import Any

import numpy as np

from ._defaults import LOW_ENERGY, Setup
from ._errors import InputError
from ._kernels.status import Status
from ._model.dirac import METRIC
from ._model.particles import CHARGED_LEPTONS, QUARKS, name_of, particle
from ._phase_space.batch import Batch
from ._phase_space.domain import Floats
from ._plan.selection import Orders

LOWEST_S = LOW_ENERGY**2 * (1 - 1e-9)  # rounding does not take a point below it
_SIGNS = METRIC.diagonal().astype(float)


def missing_masses(setup: Setup, *, has_loops: bool) -> str:
    """Why points below the low energy are refused; or nothing, if they are not.

    Quarks count where their loops are the leading order of a colourless process. In a correction they stand for
    hadrons, which no quark mass describes at such energies.
    """
    fields = setup.process.fields
    codes = {abs(field) for field in fields} & {*CHARGED_LEPTONS}
    if has_loops:
        request = setup.request
        is_colourless = all(particle(field).colours == 1 for field in fields)
        quarks = QUARKS if is_colourless and Orders(request).is_loop_induced() else ()
        has_leptons = is_colourless or request.is_electroweak or request.correction == "QED"
        codes |= {*request.loop_fermions} & {*quarks, *(CHARGED_LEPTONS if has_leptons else ())}
    names = [name_of(code).rstrip("-") for code in sorted(codes) if not setup.massive._is_given("masses", code)]
    advice = "give each a mass (0 if that is meant), or use Parameters.measured() or --measured"
    return (
        f"below {LOW_ENERGY:g} GeV the masses of {', '.join(names)} matter, and are not given: {advice}"
        if names
        else ""
    )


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
