"""The massless process that the loops of a hard function see. All that have the same one share a table."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ol2loop._model.model import Model
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import FERMIONS, GLUON, HIGGS, W, Z
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.heft import heft
from ol2loop._model.theories.standard_model import standard_model
from ol2loop._plan.request.request import Diagrams, Output, Request, Theory, Weighting

_TWINS = {1: 3, 2: 4, 3: 1, 4: 2, 5: 1, 6: 2, 11: 13, 13: 11, 15: 11}  # a flavour with the same charge and colour


@dataclass(frozen=True)
class MasslessProcess:
    """A 2 -> 2 process of gluons, photons and massless fermions; or a *form factor*. That of a massless fermion is
    written as its annihilation into a Z for a vector current, and into an H for a scalar one. That of the effective
    operator is g g -> H."""

    process: Process
    correction: str
    loop_fermions: tuple[int, ...]
    order_ew: int
    is_loop_induced: bool = False

    @property
    def is_form_factor(self) -> bool:
        return len(self.process.fields) == 3

    @property
    def has_yukawa(self) -> bool:
        return HIGGS in self.process.fields and not self.has_operator

    @property
    def has_operator(self) -> bool:
        return {HIGGS, GLUON} <= {*self.process.fields}

    @property
    def name(self) -> str:
        if not self.is_form_factor:
            return str(self.process)
        return f"the {'gluon' if self.has_operator else 'scalar' if self.has_yukawa else 'vector'} form factor"

    @property
    def coupling_powers(self) -> tuple[int, int]:
        """The powers of α and of α_s in the squared lowest order."""
        vertices = self._model.tree_power(len(self.process.fields)) + (2 if self.is_loop_induced else 0)
        return self.order_ew, vertices - self.order_ew

    def requests(self, loops: int, dimension: int) -> list[Request]:
        """The amplitude is the sum of theirs. Each starts from given weights."""
        theory = Theory(self._spectrum, (Z, W, HIGGS), self.loop_fermions, dimension, self._model)
        part = "all" if loops == 2 else "irreducible"
        diagrams = (Diagrams(each, self.order_ew, correction=self.correction, part=part) for each in self._pairings())
        return [Request(theory, each, Output(Weighting.REAL)).at(loops) for each in diagrams]

    @property
    def _model(self) -> Model:
        return heft() if self.has_operator else standard_model()

    @cached_property
    def _spectrum(self) -> Spectrum:
        yukawas = {abs(self.process.fields[0]): 1.0} if self.has_yukawa else None
        return Spectrum.of(Parameters(masses={6: 0}, yukawas=yukawas))

    def _pairings(self) -> Iterator[Process]:
        """Each fermion line is traced by itself in the extra dimensions, so two lines need two flavours."""
        fields = self.process.fields
        if len(set(map(abs, fields))) > 1 or abs(fields[0]) not in FERMIONS:
            yield self.process
            return
        for partner in (leg for leg, field in enumerate(fields) if field == -fields[0]):
            codes = [
                code if leg in (0, partner) else _TWINS[abs(code)] * (1 if code > 0 else -1)
                for leg, code in enumerate(self.process.incoming + self.process.outgoing)
            ]
            yield Process(tuple(codes[:2]), tuple(codes[2:]))
