"""The amplitudes that the form factors of three partons and a boson multiply, in the notation of `cores/jets.py`."""

from functools import cached_property
from itertools import product

import numpy as np

from ol2loop._base.arrays import Array, Floats
from ol2loop._hard_functions.cores.currents import with_open_index
from ol2loop._hard_functions.cores.jets import JetCore, Source, Y
from ol2loop._model.dirac import METRIC_SIGNS
from ol2loop._model.particles import TOP, anti
from ol2loop._model.process import Process
from ol2loop._plan.recursion.leg_states import HELICITIES, states_of_legs
from ol2loop._plan.request.request import Request, Weighting
from ol2loop._renormalisation.effective_operator import wilson_terms

from .base import Invariants, Structures, dot, light_like_products

_PAIRS = [0, 0, 1], [1, 2, 2]


class JetStructures(Structures):
    """The current of a vector boson comes from the process with a quark and an antiquark in place of the partons."""

    def invariants(self, points: Floats, flavour: int) -> Invariants:
        partons = self._incoming(points)
        values, errors = light_like_products(*(partons[:, each] for each in _PAIRS))
        return Invariants(values, errors, values.sum(axis=1))

    def beside_the_table(self, invariants: Invariants) -> Floats | int:
        """The table has the Wilson coefficient of m_t² = Q²."""
        if self._core.source is not Source.OPERATOR:
            return 0
        ratios = invariants.scales / self._parameters.masses[TOP] ** 2
        return np.asarray(2 * float(wilson_terms(self._core.n_flavours).slope) * np.log(ratios))

    def amplitudes(self, points: Floats, invariants: list[Invariants]) -> list[Array]:
        if not (core := self._core).is_vector:
            return super().amplitudes(points, invariants)
        axes, reduced = self._axes(points, invariants[0].values), self._with_two_partons(points, invariants[0].values)
        found = []
        for requests in self._requests:
            currents = np.stack([self._trees(each, reduced) for each in requests], axis=2)
            components = dot(currents[:, None], axes[:, :, None])  # [point, the boson's state, helicity]
            amplitudes = np.zeros((len(points), len(core.structures), 2, components.shape[2]), complex)
            for k, (line, gluon, boson) in enumerate(core.structures):  # ū y̸ u = i h ū x̸ u for the chirality h
                amplitudes[:, k, gluon] = components[:, boson] * (1j * self._chiralities if line == Y else 1)
            found.append(amplitudes.reshape(len(points), len(core.structures), -1))
        return found

    @property
    def _core(self) -> JetCore:
        core = self._coverage.parts[0].core
        assert isinstance(core, JetCore)
        return core

    def _axes(self, points: Floats, invariants: Floats) -> Floats:
        """[point, state, μ]: e_x, y and e_z."""
        p1, p2, p3 = self._incoming(points).swapaxes(0, 1)
        s12, s13, s23 = invariants.T[..., None]
        transverse, mass, along = np.sqrt(s13 * s23 / s12), np.sqrt(s12 + s13 + s23), 2 * p1 / (s12 + s13)
        x = (p3 - (s23 * p1 + s13 * p2) / s12) / transverse
        matrices = np.stack([p1, p2, x], axis=1)
        minors = np.column_stack([(-1) ** mu * np.linalg.det(np.delete(matrices, mu, axis=2)) for mu in range(4)])
        y = 2 * minors * METRIC_SIGNS / s12
        return np.stack([x + transverse * along, y, mass * along - (p1 + p2 + p3) / mass], axis=1)

    def _with_two_partons(self, points: Floats, invariants: Floats) -> Floats:
        """Two light-like momenta with the sum ±Q take the place of the three partons."""
        partons, sign = self._incoming(points), 1 if self._is_production else -1
        total, first = sign * partons.sum(axis=1), points[:, self._coverage.legs[0]]
        s12, s13, _ = invariants.T
        first = first * (invariants.sum(axis=1) / abs(s12 + s13))[:, None]
        pair, others = np.stack([first, total - first], axis=1), points[:, self._others]
        return np.concatenate([pair, others] if self._is_production else [others, pair], axis=1)

    @cached_property
    def _others(self) -> list[int]:
        return [leg for leg in range(len(self._definition.process.fields)) if leg not in self._coverage.legs]

    @cached_property
    def _is_production(self) -> bool:
        return 0 in self._coverage.legs

    @cached_property
    def _reduced(self) -> Request:
        process = self._definition.process
        codes, pair = process.incoming + process.outgoing, tuple(process.fields[leg] for leg in self._coverage.legs[:2])
        others, n_incoming = tuple(codes[leg] for leg in self._others), len(process.incoming)
        sides = (
            (pair, others) if self._is_production else (others[:n_incoming], (*others[n_incoming:], *map(anti, pair)))
        )
        helicities = tuple(
            (self._others.index(leg) + 2 * self._is_production, each) for leg, each in process.helicities
        )
        return self._definition.request.with_diagrams(process=Process(*sides, helicities))

    @cached_property
    def _requests(self) -> list[list[Request]]:
        """[part][μ]."""
        model, closed = self._reduced.theory.model, self._coverage.loop_fermions
        singlets = (
            closed if getattr(part.core, "source", None) is Source.SINGLET else None for part in self._coverage.parts
        )
        return [
            [self._reduced.with_theory(model=with_open_index(model, mu, each)) for mu in range(4)] for each in singlets
        ]

    @cached_property
    def _chiralities(self) -> Array:
        """Of the quark line, for each helicity of the process with two partons."""
        legs = states_of_legs(self._reduced.with_output(weighting=Weighting.REAL_HELICITY))
        states = np.array(list(product(*(leg.states for leg in legs))))
        return np.take(HELICITIES, states[:, 1]) if self._is_production else -np.take(HELICITIES, states[:, -1])
