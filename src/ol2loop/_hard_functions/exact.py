"""The bare amplitudes of a massless process, as sums of master integrals with exact rational coefficients.

A *state* is a colour structure of the trace basis with a real spin state of each leg. The tree and one loop are found
for each state. Two loops are found in their interference with the tree, or for each state if there is no tree.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.cache import Fields
from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._base.residues import Residues, primes
from ol2loop._base.workers import Workers
from ol2loop._integrals.masters.values import Integral
from ol2loop._integrals.scalar.kinematics import MASSLESS, Kinematics
from ol2loop._integrals.scalar.reduced_terms import ReducedTerms
from ol2loop._integrals.scalar.transverse import dimensions_for
from ol2loop._kernels import modular
from ol2loop._kernels.exact_evaluator import ExactEvaluator
from ol2loop._phase_space.rational import ExactPoint, RationalPoint
from ol2loop._plan.planner import build_plan

from .colour import ColourSpace
from .laurent import MasterSum
from .massless import MasslessProcess
from .sampling import Recipe, sampled

_ANY_TANGENT = 0x5DEECE66D1234567 >> 4  # of θ/4


@dataclass(frozen=True)
class ExactAmplitudes(Recipe):
    massless: MasslessProcess

    def fields(self, loops: int, workers: Workers) -> Fields:
        """Those of a `MasterSum`, whose row r is iM over cos(θ/2)^parities[r, 0] sin(θ/2)^parities[r, 1].

        "states" has the state of each row. It is empty for an interference with the tree, which has one row.
        """
        states, parities = self._states(loops)
        functions = sampled(partial(self.sample, loops), repr(self), self._kinematics, loops, self.n_samples, workers)
        phase = self._evaluators(loops)[0][0].phase
        if self._is_interference(loops):
            phase *= self._evaluators(0)[0][0].phase.conjugate()
        found = MasterSum(functions, self.masters(loops) if loops else [], phase)
        return found.fields() | {"states": states, "parities": parities, "n_states": self.n_states}

    def sample(self, loops: int, point: ExactPoint, epsilons: Sequence[int]) -> Residues:
        """The coefficients of the `MasterSum` modulo a prime."""
        assert isinstance(point, RationalPoint)
        states, parities = self._states(loops)
        values, prime = self._values(loops, point, epsilons)[:, states if loops < 2 else slice(None)], point.prime
        factors = [pow(point.cosine**a * point.sine**b, -1, prime) for a, b in parities.tolist()]
        divided = values.astype(object) * np.array(factors, object)[:, None] % prime
        return np.asarray(divided.astype(np.uint64).reshape(len(epsilons), -1))

    @property
    def n_samples(self) -> int:
        """About so many give the two-loop coefficients."""
        return 12 if self.massless.is_form_factor else 40

    @property
    def _kinematics(self) -> Kinematics:
        return MASSLESS[len(self.massless.process.fields)]

    @cached_property
    def _colours(self) -> ColourSpace:
        return ColourSpace(self.massless.process.fields)

    def masters(self, loops: int) -> list[Integral]:
        return [master for part in self._reduced(loops) for master in part.masters]

    def operations(self, loops: int) -> int:
        """The multiply-adds of the plans, for one sample."""
        runs = 1 if self._is_interference(loops) else len(self._states(loops)[0])
        return runs * sum(each.plan.operations for row in self._evaluators(loops) for each in row)

    def _is_interference(self, loops: int) -> bool:
        return loops == 2 and not self.massless.is_loop_induced

    @cached_property
    def n_states(self) -> int:
        return self._evaluators(1)[0][0].plan.weights

    @memoised
    def _evaluators(self, loops: int) -> list[tuple[ExactEvaluator, ...]]:
        """[pairing of the fermions, dimension]."""
        requests = [self.massless.requests(loops, dimension) for dimension in dimensions_for(loops)]
        return [tuple(ExactEvaluator(build_plan(each), each) for each in row) for row in zip(*requests, strict=True)]

    @memoised
    def _reduced(self, loops: int) -> list[ReducedTerms]:
        return [ReducedTerms(each, self._kinematics, partial(self._weights, loops)) for each in self._evaluators(loops)]

    def _values(self, loops: int, point: ExactPoint, epsilons: Sequence[int]) -> Residues:
        """[ε, row of the weights, master]."""
        if loops:
            return np.concatenate([part.at(point, epsilons) for part in self._reduced(loops)], axis=2)
        trees = sum(tree.coefficients(point, self._weights(0, point)) for (tree,) in self._evaluators(0))
        return np.tile(trees % np.uint64(point.prime), (len(epsilons), 1, 1))

    def _weights(self, loops: int, point: ExactPoint) -> Residues:
        """Below two loops, each state is a row."""
        if not self._is_interference(loops):
            return np.eye(self.n_states, dtype=np.uint64)[self._states(2)[0] if loops == 2 else slice(None)]
        trees = self._values(0, point, [0]).reshape(self._colours.size, -1)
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
        unit = pow(1 + _ANY_TANGENT**2, -1, prime := next(primes()))
        point = RationalPoint(prime, (1 - _ANY_TANGENT**2) * unit % prime, 2 * _ANY_TANGENT * unit % prime)
        epsilons = [point.sine]
        (plain,) = self._values(loops, point, epsilons)
        (states,) = np.nonzero(plain.any(axis=1))
        if not len(states):
            raise Error(f"the {'loops' if loops else 'trees'} of {self.massless.process} all vanish")
        mirrors = replace(point, cosine=point.prime - point.cosine), replace(point, sine=point.prime - point.sine)
        mirrored = [self._values(loops, each, epsilons)[0, states] for each in mirrors]
        return states, np.column_stack([(each != plain[states]).any(axis=1) for each in mirrored]).astype(int)
