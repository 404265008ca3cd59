"""Refuses points whose energy is too low for fermions that are massless only because no mass was given."""

from typing import Any, NamedTuple

import numpy as np

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._kernels.status import Status
from ol2loop._model.dirac import METRIC_SIGNS
from ol2loop._model.parameters import is_given
from ol2loop._model.particles import CHARGED_LEPTONS, QUARKS, name_of, particle
from ol2loop._plan.request.selection import CouplingOrders

from .batch import Batch
from .defaults import LOW_ENERGY, ProcessDefinition

LOWEST_S = LOW_ENERGY**2 * (1 - 1e-9)  # the margin keeps points at exactly the low energy from being refused


class MissingMasses(NamedTuple):
    """The messages for points below the low energy. An empty one means that nothing is wrong."""

    refusal: str
    """Why such points are refused."""
    flag: str
    """Why their one-loop results are flagged."""


def missing_masses(definition: ProcessDefinition, *, has_loops: bool) -> MissingMasses:
    """Finds the fermions whose masses matter below the low energy, and were not given.

    A charged lepton on a leg always needs its mass. So do the fermions on closed loops, if loops are the leading order
    or if the electron is massless. Beside a massive electron, the loops of a massless μ or τ change a correction by
    about a per cent, so the result is only flagged.

    Quark loops count only as the leading order of a colourless process. In a correction they stand for hadrons, which
    no quark mass describes at such energies.
    """
    fields = definition.process.fields
    needed = {abs(field) for field in fields} & {*CHARGED_LEPTONS}
    in_loops: set[int] = set()
    if has_loops:
        request = definition.request
        is_colourless = all(particle(field).colours == 1 for field in fields)
        is_induced = CouplingOrders(request).is_loop_induced()
        if is_colourless and is_induced:
            in_loops.update(QUARKS)
        if is_colourless or request.diagrams.is_electroweak or request.diagrams.correction == "QED":
            in_loops.update(CHARGED_LEPTONS)
        in_loops &= {*request.theory.loop_fermions}
        if is_induced or not definition.massive.masses[CHARGED_LEPTONS[0]]:
            needed |= in_loops
    return MissingMasses(_reason(definition, needed), _reason(definition, in_loops))


def _reason(definition: ProcessDefinition, codes: set[int]) -> str:
    """The message that names those of the particles whose masses are not given. Without any it is empty."""
    names = [name_of(code).rstrip("-") for code in sorted(codes) if not is_given(definition.massive, "masses", code)]
    if not names:
        return ""
    advice = "use Parameters.measured() or --measured, which also fits α to the process; or give each a mass, even 0"
    return f"below {LOW_ENERGY:g} GeV the masses of {', '.join(names)} matter, and are not given: {advice}"


def squared_energies(points: Floats) -> Floats:
    """s = (p1 + p2)² at each point of a process with two incoming legs."""
    with np.errstate(all="ignore"):  # bad points can hold anything
        total = points[:, 0] + points[:, 1]
        return np.asarray(np.square(total, out=total) @ METRIC_SIGNS)


class HighEnergyBatch(Batch):
    """A batch in which points below the low energy are bad, for the given `reason`."""

    def __init__(self, reason: str, *arguments: Any, marks: bool, **options: Any) -> None:
        self._reason = reason
        self._is_low = np.zeros(0, bool)  # `problem` may be called while the points are cleaned
        super().__init__(*arguments, marks=marks, **options)
        is_low = squared_energies(self.points) < LOWEST_S
        if is_low.any():
            if not marks:
                raise InputError(reason)
            self._is_low = is_low & (self.codes == Status.GOOD)
            self.codes[self._is_low] = Status.OUT_OF_RANGE

    def problem(self, index: int, code: int | None = None) -> str:
        return self._reason if self._is_low[index : index + 1].any() else super().problem(index, code)
