"""The counterpart in mpmath of the `Evaluator` of the kernels."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from ol2loop._base.arithmetic import context, public
from ol2loop._base.arrays import Array, Floats
from ol2loop._model.parameters import Parameters, complex_mass2, with_arguments
from ol2loop._model.particles import HIGGS
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.request.request import Request
from ol2loop._terms.layout import TermLayout
from ol2loop._terms.term import Term

from .machine import Machine

_public = np.frompyfunc(public, 1, 1)


class MpmathEvaluator:
    """Evaluates a plan with a given number of bits. The caller must have checked the points, also for poles."""

    def __init__(self, plan: Plan, request: Request, parameters: Parameters, bits: int) -> None:
        self._plan, self._request, self._parameters, self._mp = plan, request, parameters, context(bits)

    def trees(self, points: Floats, couplings: Array | None = None) -> Array:
        """The values [point, term] of a plan without loop momenta. `couplings` have the α_s of each point."""
        strong = [self._parameters.alpha_s] * len(points) if couplings is None else couplings["alpha_s"].tolist()
        machines = (self._machine(point, alpha_s=each) for point, each in zip(points, strong, strict=True))
        values = [list(chain(*machine.terms())) for machine in machines]
        return np.asarray(_public(np.array(values, object).reshape(len(points), len(self._plan.term_ends))))

    def values(self, points: Floats, loop_momenta: Floats, shifts: Floats) -> Array:
        """The integrand Σ_terms numerator / Π (denominator + i shift) at each point, with its given loop momenta."""
        plan, mp, sums = self._plan, self._mp, []
        for point, q, shift in zip(points, loop_momenta, shifts.tolist(), strict=True):
            machine = self._machine(point, q)
            factors = map(machine.denominator, plan.offsets.tolist(), plan.masses.tolist(), plan.routing.tolist())
            denominators = (
                mp.fprod(each + mp.j * shift for each in islice(factors, count)) for count in plan.term_propagators
            )
            sums.append(mp.fsum(above / below for (above,), below in zip(machine.terms(), denominators, strict=True)))
        return np.asarray(_public(np.array(sums, object)))

    def terms(self, point: Floats) -> Iterator[Term]:
        masses2 = [public(complex_mass2(self._parameters, code, self._mp)) for code in range(HIGGS + 1)]
        layout, machine = TermLayout(self._plan, self._request, np.array(masses2, object)), self._machine(point)
        offsets, coefficients = _public(layout.to_offsets @ np.array(machine.momenta, object)), machine.terms()
        kinematics = layout.kinematics(np.array(machine.momenta, object))
        for first, starts in layout.chunks:
            values = np.array(list(chain(*islice(coefficients, len(starts) - 1))), object)
            yield from layout.terms(first, starts, offsets, _public(values), kinematics)

    def _machine(self, point: Floats, loop_momenta: Floats | None = None, alpha_s: float | None = None) -> Machine:
        q, parameters = [] if loop_momenta is None else loop_momenta.tolist(), self._parameters
        if alpha_s not in (None, parameters.alpha_s):
            parameters = with_arguments(parameters, alpha_s=alpha_s)
        return Machine(self._plan, self._request.process, parameters, self._mp, point.tolist(), q)
