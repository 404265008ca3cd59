"""Projects the exact amplitude of a core onto its structures, at one order and modulo a prime."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import ClassVar

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.residues import Residues, as_matrix, as_residues
from ol2loop._diagrams.projections import trace_basis
from ol2loop._hard_functions.cores.currents import Dirac
from ol2loop._hard_functions.cores.heavy_pair import HeavyPairCore
from ol2loop._hard_functions.cores.jets import LONGITUDINAL, JetCore, Source
from ol2loop._hard_functions.cores.kinds import Core
from ol2loop._hard_functions.cores.massive import ALL_STRUCTURES, MassiveCore
from ol2loop._hard_functions.cores.photons import FourPhotonCore
from ol2loop._hard_functions.sampling import Recipe
from ol2loop._integrals.masters.values import Integral
from ol2loop._integrals.scalar.kinematics import (
    MASSLESS,
    Kinematics,
    form_factor,
    heavy_pair,
    one_leg_off_shell,
    with_massive_loops,
    zero_transfer,
)
from ol2loop._integrals.scalar.reduced_terms import ReducedTerms
from ol2loop._integrals.scalar.transverse import dimensions_for
from ol2loop._kernels.exact_evaluator import ExactEvaluator
from ol2loop._phase_space.rational import ExactPoint, HeavyPairPoint, JetPoint
from ol2loop._plan.planner import build_plan
from ol2loop._plan.request.request import Request

_X, _Y = (1, 0, 0), (0, 1, 0)


@dataclass(frozen=True)
class Projection(Recipe):
    core: Core
    loops: int
    shifts_mass: bool = False
    """Whether the change of the loop with δm/m is wanted."""
    n_samples: ClassVar[int]
    """About so many give the two-loop coefficients."""

    @property
    def kinematics(self) -> Kinematics:
        raise NotImplementedError

    @property
    def masters(self) -> list[Integral]:
        return self._reduced.masters if self.loops else []

    @property
    def phase(self) -> complex:
        return self._evaluators[0].phase

    def sample(self, point: ExactPoint, epsilons: Sequence[int]) -> Residues:
        """[ε, (structure, master)]."""
        if not self.loops:
            return np.tile(self._evaluators[0].coefficients(point, self._weights(point))[:, 0], (len(epsilons), 1))
        return self._reduced.at(point, epsilons).reshape(len(epsilons), -1)

    @property
    def _n_states(self) -> int:
        return self._evaluators[0].plan.weights

    def _request(self, dimension: int) -> Request:
        return self.core.request(self.loops, dimension, shifts_mass=self.shifts_mass)

    def _weights(self, point: ExactPoint) -> Residues:
        """[structure, state]."""
        raise NotImplementedError

    @cached_property
    def _evaluators(self) -> list[ExactEvaluator]:
        return [ExactEvaluator(build_plan(each), each) for each in map(self._request, dimensions_for(self.loops))]

    @cached_property
    def _reduced(self) -> ReducedTerms:
        return ReducedTerms(self._evaluators, self.kinematics, self._weights)


@dataclass(frozen=True)
class MassiveProjection(Projection):
    """The form factors are relative to the tree. Without a tree, their unit means nothing."""

    core: MassiveCore
    has_zero_transfer: bool = False
    n_samples = 60

    @property
    def kinematics(self) -> Kinematics:
        return zero_transfer(self.core.has_massive_legs) if self.has_zero_transfer else form_factor(self.core.signs)

    def _weights(self, point: ExactPoint) -> Residues:
        """They give 1 for the tree with one structure, and 0 for the others."""
        units = np.eye(self._n_states, dtype=np.uint64)
        if self.core.is_loop_induced:  # both bosons are polarised along x
            return units[:1]
        trees = as_matrix([tree.coefficients(point, units)[:, 0] for tree in self._trees.values()], point.prime)
        duals = as_residues((trees * trees.transpose()).inv() * trees)
        return duals[[row for row, dirac in enumerate(self._trees) if dirac in self.core.structures]]

    @cached_property
    def _trees(self) -> dict[Dirac, ExactEvaluator]:
        """A structure that vanishes by charge conjugation does so only in the sum of equal masters, so it counts."""
        core = self.core
        has_one = core.is_scalar or self.has_zero_transfer or not core.has_massive_legs
        requests = {
            each: core.tree_request(each, *dimensions_for(0))
            for each in (core.structures[:1] if has_one else ALL_STRUCTURES)
        }
        return {dirac: ExactEvaluator(build_plan(each), each) for dirac, each in requests.items()}


@dataclass(frozen=True)
class JetProjection(Projection):
    """The boson's longitudinal state is p1 here, and what is odd in p_x of the third parton is divided by that."""

    core: JetCore
    n_samples = 300

    @property
    def kinematics(self) -> Kinematics:
        return one_leg_off_shell()

    def is_odd(self, structure: tuple[int, ...]) -> bool:
        """A turn by π about z takes p_x to -p_x, and reverses each x and y in a structure."""
        n_vectors = len(structure) - (self.core.source is Source.YUKAWA) - structure.count(LONGITUDINAL)
        return bool(n_vectors % 2)

    def _weights(self, point: ExactPoint) -> Residues:
        assert isinstance(point, JetPoint)
        core, weights = self.core, np.zeros((len(self.core.structures), self._n_states), np.uint64)
        states: list[Array] = [np.eye(n, dtype=int).astype(object) for n in (2, 2, 2, 3)]
        if core.has_quarks:
            lines = ((), (_X, _Y)) if core.source is Source.YUKAWA else ((_X,), (_Y,))
            states[:2] = [np.array([point.bilinear(0, *each) for each in lines])]
        for row, structure in zip(weights, core.structures, strict=True):
            first_colour = reduce(np.kron, (each[state] for each, state in zip(states, structure, strict=False)))
            unit = pow(point.transverse, -int(self.is_odd(structure)), point.prime)
            row[: len(first_colour)] = first_colour * unit % point.prime
        return weights


@dataclass(frozen=True)
class HeavyPairProjection(Projection):
    """The coefficients of the two colour flows, or at two loops of the first alone, which is that of the octet.

    The vector e has the length of the heavy quarks' momentum here. The second and the fourth spin structure are odd in
    the mass and in the transverse momentum, and are divided by both.
    """

    core: HeavyPairCore
    n_samples = 360

    @property
    def kinematics(self) -> Kinematics:
        return heavy_pair()

    @staticmethod
    def flows(core: HeavyPairCore) -> list[int]:
        """The flow that joins the light line to the heavy one, and the singlet, as their places in the trace basis."""
        basis = trace_basis(core.fields)
        return sorted(range(len(basis)), key=lambda place: basis[place][0] == 1)

    def _weights(self, point: ExactPoint) -> Residues:
        assert isinstance(point, HeavyPairPoint)
        prime, odd, duals = point.prime, pow(point.transverse * point.mass, -1, point.prime), heavy_duals(point)
        pairs = zip((_X, _X, _Y, _Y), duals, (1, odd, 1, odd), strict=True)
        spins = np.array(
            [np.kron(point.bilinear(0, light), dual) * unit % prime for light, dual, unit in pairs], np.uint64
        )
        return np.kron(np.eye(2, dtype=np.uint64)[self.flows(self.core)[: 1 if self.loops == 2 else 2]], spins)


def heavy_duals(point: HeavyPairPoint) -> Array:
    """[structure, state of the heavy pair]: what projects onto ū e̸ v, ū v, ū y̸ v and ū e̸ y̸ v."""
    _, x, _, z = point.momenta[2]
    across = z, 0, -x
    structures = as_matrix([point.bilinear(2, *each) for each in ((across,), (), (_Y,), (across, _Y))], point.prime)
    return as_residues(structures.inv()).T.astype(object)


@dataclass(frozen=True)
class FourPhotonProjection(Projection):
    core: FourPhotonCore
    n_samples = 620

    @property
    def kinematics(self) -> Kinematics:
        return with_massive_loops() if self.core.is_massive else MASSLESS[4]

    def _weights(self, point: ExactPoint) -> Residues:
        states = np.ravel_multi_index(tuple(np.transpose(self.core.structures)), (2,) * 4)
        return np.asarray(np.eye(self._n_states, dtype=np.uint64)[states])
