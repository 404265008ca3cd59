"""The bare amplitudes of a massless process, as sums of master integrals with exact rational coefficients.

A *state* is a colour structure of the trace basis with a real spin state of each leg. The tree and one loop are found
for each state. Two loops are found in their interference with the tree, or for each state if there is no tree.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._base.residues import Residues, primes
from ol2loop._integrals.masters.values import Integral
from ol2loop._integrals.scalar.reconstruction import RationalFunctions, Sampler, reconstructed
from ol2loop._integrals.scalar.reduced_terms import ReducedTerms
from ol2loop._integrals.scalar.transverse import dimensions_for
from ol2loop._kernels import modular
from ol2loop._kernels.exact_evaluator import ExactEvaluator
from ol2loop._phase_space.rational import RationalPoint
from ol2loop._plan.planner import build_plan

from .colour import ColourSpace
from .massless import MasslessProcess

_FIRST_EPSILONS = {0: 4, 1: 16, 2: 48}  # by the number of loops; about what it takes to find the denominator


class ExactAmplitude(NamedTuple):
    """Row r of iM is phase × cos(θ/2)^parities[r, 0] sin(θ/2)^parities[r, 1] Σ_m coefficients[r, m] masters[m].

    The couplings are left out, and so is i/(4π)^(D/2) for each loop. A tree has one column, and no master.
    """

    coefficients: RationalFunctions
    masters: list[Integral]
    states: Array
    """The state of each row. It is empty for an interference with the tree, which has one row."""
    parities: Array
    phase: complex


class ExactAmplitudes:
    def __init__(self, massless: MasslessProcess, threads: int, watched: Callable[[int, Sampler], Sampler]) -> None:
        """Each sampler passes through `watched`, with its number of loops, which may count and store its samples."""
        self._massless, self._threads, self._watched = massless, threads, watched
        self._colours = ColourSpace(massless.process.fields)
        self._probe = RationalPoint.of(next(primes()), 0x5DEECE66D1234567 >> 4)

    def of(self, loops: int) -> ExactAmplitude:
        functions = reconstructed(self._watched(loops, self.sampler(loops)), _FIRST_EPSILONS[loops], self._threads)
        states, parities = self._states(loops)
        if not loops:
            return ExactAmplitude(functions, [], states, parities, self._evaluators(0)[0][0].phase)
        phase = self._reduced(loops)[0].phase
        if self._is_interference(loops):
            phase *= self._evaluators(0)[0][0].phase.conjugate()
        return ExactAmplitude(functions, self.masters(loops), states, parities, phase)

    def sampler(self, loops: int) -> Sampler:
        """Gives the coefficients of an `ExactAmplitude` modulo primes."""
        states, parities = self._states(loops)

        def sampler(point: RationalPoint, epsilons: Sequence[int]) -> Residues:
            weights = self._tree_weights(point) if self._is_interference(loops) else self._unit_weights[states]
            values, prime = self._values(loops, point, weights, epsilons), point.prime
            factors = [pow(point.cosine**a * point.sine**b, -1, prime) for a, b in parities.tolist()]
            divided = values.astype(object) * np.array(factors, object)[:, None] % prime
            return np.asarray(divided.astype(np.uint64).reshape(len(epsilons), -1))

        return sampler

    def masters(self, loops: int) -> list[Integral]:
        return [master for part in self._reduced(loops) for master in part.masters]

    def operations(self, loops: int) -> int:
        """The multiply-adds of the plans, for one sample."""
        runs = 1 if self._is_interference(loops) else len(self._states(loops)[0])
        return runs * sum(each.plan.operations for row in self._evaluators(loops) for each in row)

    def _is_interference(self, loops: int) -> bool:
        return loops == 2 and not self._massless.is_loop_induced

    @cached_property
    def n_states(self) -> int:
        return self._evaluators(1)[0][0].plan.weights

    @memoised
    def _evaluators(self, loops: int) -> list[tuple[ExactEvaluator, ...]]:
        """[pairing of the fermions, dimension]."""
        requests = [self._massless.requests(loops, dimension) for dimension in dimensions_for(loops)]
        return [tuple(ExactEvaluator(build_plan(each), each) for each in row) for row in zip(*requests, strict=True)]

    @memoised
    def _reduced(self, loops: int) -> list[ReducedTerms]:
        return [ReducedTerms(each, len(self._massless.process.fields)) for each in self._evaluators(loops)]

    @cached_property
    def _unit_weights(self) -> Residues:
        return np.eye(self.n_states, dtype=np.uint64)

    def _values(self, loops: int, point: RationalPoint, weights: Residues, epsilons: Sequence[int]) -> Residues:
        """[ε, row of the weights, master]."""
        if loops:
            return np.concatenate([part.at(point, weights, epsilons) for part in self._reduced(loops)], axis=2)
        trees = sum(tree.coefficients(point, weights) for (tree,) in self._evaluators(0)) % np.uint64(point.prime)
        return np.tile(trees, (len(epsilons), 1, 1))

    def _tree_weights(self, point: RationalPoint) -> Residues:
        trees = self._values(0, point, self._unit_weights, [0]).reshape(self._colours.size, -1)
        sums = (self._colours.sums % point.prime).astype(np.uint64)
        return modular.matrix_product(point.prime, sums, trees).reshape(1, -1)

    @memoised
    def _states(self, loops: int) -> tuple[Array, Array]:
        """The states that do not vanish, and whether each is odd in cos(θ/2) and in sin(θ/2).

        Without a tree, two loops are needed only for the spin states that one loop has, and have their parities.
        """
        if self._is_interference(loops):
            return np.zeros(0, int), np.zeros((1, 2), int)
        if loops == 2:
            states, parities = self._states(1)
            spins, firsts = np.unique(states % (count := self.n_states // self._colours.size), return_index=True)
            colours = np.arange(self._colours.size)
            return np.add.outer(count * colours, spins).ravel(), np.tile(parities[firsts], (len(colours), 1))
        point, epsilons = self._probe, [self._probe.sine]
        (plain,) = self._values(loops, point, self._unit_weights, epsilons)
        (states,) = np.nonzero(plain.any(axis=1))
        if not len(states):
            raise Error(f"the {'loops' if loops else 'trees'} of {self._massless.process} all vanish")
        mirrors = replace(point, cosine=point.prime - point.cosine), replace(point, sine=point.prime - point.sine)
        mirrored = [self._values(loops, each, self._unit_weights[states], epsilons)[0] for each in mirrors]
        return states, np.column_stack([(each != plain[states]).any(axis=1) for each in mirrored]).astype(int)
