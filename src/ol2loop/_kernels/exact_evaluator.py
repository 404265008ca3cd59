"""Runs a plan in more than four dimensions, modulo a prime, at a rational point."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.residues import Residues, residue
from ol2loop._model.couplings import Mass
from ol2loop._model.dirac import METRIC, spacetime
from ol2loop._model.particles import GLUON, PHOTON
from ol2loop._phase_space.rational import ExactPoint
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.program.program import CLASS_OF, Denominator, Emit, MomentumSum, Op, Wave, WaveFunction
from ol2loop._plan.request.request import Request

from . import modular

_SIGNS = METRIC.diagonal().astype(int).astype(object)
_INSTRUCTIONS_AT_ONCE = 2000  # so that Ctrl-C is seen soon


class ExactEvaluator:
    """The plan starts from given real weights, and has only massless propagators outside its loops. Every mass symbol
    has the point's value, and every other coupling symbol is 1.

    If the point has more momenta than there are legs, the last leg has all that are left. A leg whose polarisation is
    to be given gets its momentum, which tests gauge invariance.
    """

    def __init__(self, plan: Plan, request: Request) -> None:
        self.plan, self._fields = plan, request.process.fields
        self._copies = spacetime(request.theory.dimension).spinor_copies
        self._inputs = [_decoded(row) for row in plan.code[np.isin(plan.code[:, 0], _KINEMATIC)].tolist()]
        emitted = plan.code[:, 0] == Op.EMIT
        parts = {Emit(*row[1:5]).position for row in plan.code[emitted].tolist()}
        if len(parts) > 1:
            raise Error("the terms of an exact plan are neither all real nor all imaginary")
        self.phase = 1j if parts == {1} else 1
        """What multiplies all the numbers that the plan gives."""
        self._emitted = np.append(0, np.cumsum(np.where(emitted, plan.code[:, 3], 0)))

    def coefficients(self, point: ExactPoint, weights: Residues) -> Residues:
        """For each row of weights, the coefficients of all terms, one after the other."""
        plan, prime = self.plan, point.prime
        factors = np.array([residue(Fraction(*pair), prime) for pair in plan.factors.tolist()] or [0], np.uint64)
        arena, out = self._arena(point), np.zeros((len(weights), max(plan.term_sizes.sum(), 1)), np.uint64)

        def run(first: int, last: int, row: Residues) -> None:
            for start, end in pairwise([*range(first, last, _INSTRUCTIONS_AT_ONCE), last]):
                modular.run(prime, plan.code[start:end], plan.tables, factors, arena, row[self._emitted[start] :])

        run(0, plan.prologue, out[0])
        for given, row in zip(weights, out, strict=True):
            arena[len(plan.constants) :][: plan.weights] = given[: plan.weights]
            run(plan.prologue, len(plan.code), row)
        return out

    def _arena(self, point: ExactPoint) -> Residues:
        plan, prime = self.plan, point.prime
        arena = np.zeros(plan.arena_size, np.uint64)
        values, places = np.unique(plan.constants, return_inverse=True)
        arena[: len(places)] = np.array([residue(Fraction(x), prime) for x in values.tolist()], np.uint64)[places]
        for address, coupling in plan.symbols:
            arena[address] = pow(point.mass, sum(n for each, n in coupling.powers if isinstance(each, Mass)), prime)
        last = len(self._fields) - 1
        momenta = np.vstack([point.momenta[:last], point.momenta[last:].sum(axis=0)])
        for instruction in self._inputs:
            numbers = np.ravel(self._input(instruction, point, momenta)) % prime
            arena[instruction.out :][: len(numbers)] = numbers
        return arena

    def _input(self, instruction: WaveFunction | MomentumSum | Denominator, point: ExactPoint, momenta: Array) -> Array:
        if isinstance(instruction, WaveFunction):
            return self._wave_functions(instruction.leg, Wave(instruction.wave), point)
        total = signed_legs(instruction.legs, len(momenta)).astype(object) @ momenta
        if isinstance(instruction, MomentumSum):
            return np.asarray(total)
        return np.array([pow(total**2 @ _SIGNS, -1, point.prime)], object)

    def _wave_functions(self, leg: int, wave: Wave, point: ExactPoint) -> Array:
        if wave is Wave.SCALAR:
            return np.ones(1, object)
        if wave is Wave.GIVEN:
            return np.asarray(point.momenta[leg])
        if wave is Wave.VECTOR:
            is_massless = self._fields[leg] in (GLUON, PHOTON)
            return point.polarisations(leg) if is_massless else point.currents
        is_barred = wave is Wave.BARRED_SPINOR
        return np.kron(self._extra_part(leg, point.prime, is_barred), point.spinors(leg, is_barred=is_barred))

    def _extra_part(self, leg: int, prime: int, is_barred: bool) -> Array:
        """The factor of a spinor that the matrices e_i of the extra dimensions act on.

        Those matrices are to be traced along each fermion line by itself (Anger and Sotnikov, arXiv:1803.11127; Abreu
        et al., arXiv:1809.09067). A single state does that. With the first line in (1, 0, ...) and the second in
        (1, 1, ...), no product of the e_i has an expectation value in both. What is left beside the trace is then odd
        in an extra component of the loop momenta, and is dropped with all other odd terms.
        """
        flavours = list(dict.fromkeys(-field for field in self._fields if field < 0))
        if len(flavours) == 1 or abs(self._fields[leg]) == flavours[0]:
            return np.eye(self._copies, dtype=int)[:1].astype(object)
        return np.full((1, self._copies), pow(self._copies, -1, prime) if is_barred else 1, object)


_KINEMATIC = Op.WAVE, Op.MOMENTUM, Op.DENOMINATOR


def _decoded(row: Sequence[int]) -> WaveFunction | MomentumSum | Denominator:
    kind = CLASS_OF[Op(row[0])]
    instruction = kind(*row[1 : 1 + len(kind._fields)])
    assert isinstance(instruction, WaveFunction | MomentumSum | Denominator)
    return instruction


def signed_legs(mask: int, n_legs: int) -> Array:
    """For each leg, how much of its momentum a signed mask of legs has."""
    return np.asarray(np.sign(mask) * (abs(mask) >> np.arange(n_legs) & 1))
