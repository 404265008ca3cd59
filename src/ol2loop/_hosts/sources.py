"""Prepares the sources of sources.pxi for one process, and makes tasks of them. `__init__.py` defines both words."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ol2loop._amplitudes.arguments import part_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.coupling_dependence import coupling_dependence
from ol2loop._amplitudes.resolved import ResolvedAmplitudes, loop_vanishes
from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._model.particles import particle
from ol2loop._model.photons import ON_SHELL
from ol2loop._plan.program.monomials import exponents, monomials_of
from ol2loop._plan.recursion.leg_states import states_of_legs
from ol2loop._plan.request.request import Weighting

from .photons import OFF_SHELL
from .registered import RegisteredProcess, Type
from .settings import Settings
from .tasks import LOOP_VALUES, RESOLVED_ROOM, Task

Entry = tuple[int, int, float]  # an index among the host's values, one among the source's values, and a factor
Shape = tuple[int, int, int]
_GROUPS_IN_I = ("QCD", "QED"), ("QCD",), ("QED",)  # by ioperator_mode


@dataclass
class Source:
    """The function `name` of sources.pxi, with the numbers of doubles that it needs for its values and for its arena.

    `inputs` fill the struct `Inputs` of tasks.pyx. Each is a number, an array, or an object that has an address.
    """

    name: str
    values: int
    arena: int
    inputs: dict[str, Any] = field(default_factory=dict)


class Sources:
    """Makes the sources of one registered process.

    A `kind` is "tree", "loop" for tree × loop, or "squared". Without `has_rescue`, a loop has only its first method.
    """

    def __init__(
        self, registered: RegisteredProcess, bound: BoundProcess, settings: Settings, stable: Collection[int]
    ) -> None:
        """`stable` are the particles whose widths the amplitude has dropped. They drop out of α_Gμ too."""
        self._groups = _GROUPS_IN_I[int(settings["ioperator_mode"])]
        self._scheme, self._is_dimreg = settings["ew_scheme"] % 20, bool(settings["all_photons_dimreg"])
        self._fermi_ratio = settings.fermi_alpha(stable) / settings.fermi_alpha()
        self._photons = list(bound.process.photons.values())
        self._registered, self.bound, self._plans = registered, bound, bound.plans
        self._fields = registered.process.fields

    def plain(self, kind: str, quantity: str, has_rescue: bool) -> Source:
        """The source of a quantity that has no correlations."""
        if kind == "squared":
            source = self.with_amplitudes("squared", kind, Weighting.REAL, has_rescue, is_correlated=True)
            table, terms, weights = self.resolved(Weighting.REAL).dipoles()
            source.inputs |= {
                "emitters": table,
                "dipole_weights": weights if "QCD" in self._groups else np.zeros_like(weights),
                "dipole_terms": terms,
            }
            return source
        born = self._plans.born()
        if (kind, quantity) == ("tree", "value"):
            return Source("trees", 1, born.arena_size, {"program": born.machine})
        if quantity == "counterterms":
            evaluator = self._plans.evaluator(self._plans.request(1).with_diagrams(counterterms=True))
            inputs = {"born": born.machine, "program": evaluator.machine}
            return self.with_other_born(
                Source(quantity, LOOP_VALUES, max(born.arena_size, evaluator.arena_size), inputs)
            )
        operator, arena = self._plans.i_operator_kernel(self._groups)
        source = Source("iop", LOOP_VALUES, arena, {"born": born.machine, "has_whole_i": len(self._groups) == 2})
        source.inputs["dipoles"], source.inputs["n_dipoles"] = operator.addresses
        if kind == "loop":
            source.name = "loop"
            self._add_loop(self.with_other_born(source), Weighting.BORN, has_rescue)
        return source

    @property
    def other_order(self) -> int | None:
        """At a mixed order the loop corrects a second Born too. This is its power of α, or None if there is none."""
        if self._registered.amptype < Type.LOOP or self.bound.is_loop_induced:
            return None
        return self._plans.order_under("QED" if self.bound.correction == "QCD" else "QCD")

    def with_other_born(self, source: Source) -> Source:
        if self.other_order is not None:
            other = self._plans.evaluator(self._plans.request(0).with_diagrams(order_ew=self.other_order))
            source.inputs["other_born"], source.arena = other.machine, max(source.arena, other.arena_size)
        return source

    def _add_loop(self, source: Source, weighting: Weighting, has_rescue: bool) -> None:
        chain = self.bound.rescue(weighting).chain(has_rescue)
        source.inputs |= {"rescue": chain, "is_final": has_rescue, "vanishes": has_rescue and self._vanishes(weighting)}
        source.arena = max(source.arena, chain.workspace)

    @memoised
    def _vanishes(self, weighting: Weighting) -> bool:
        """Hosts get 0, and no error, for a loop that vanishes everywhere."""
        return loop_vanishes(self.bound, weighting)

    @memoised
    def resolved(self, weighting: Weighting) -> ResolvedAmplitudes:
        return ResolvedAmplitudes(self.bound, weighting)

    def with_amplitudes(
        self, name: str, kind: str, weighting: Weighting, has_rescue: bool, *, is_correlated: bool = False
    ) -> Source:
        """A source that works on resolved amplitudes. They follow its other values, from `first_amplitude` on."""
        resolved = self.resolved(weighting)
        source = Source(name, 0, 0, {"is_squared": kind == "squared"})
        if kind != "tree" and self.other_order is not None and self._plans.request(1).diagrams.is_electroweak:
            raise InputError(
                f"ol2loop does not have the correlated or squared loops of {self.bound.process} at mixed orders"
            )
        if kind != "tree":
            self._add_loop(source, weighting, has_rescue)
        if not self.bound.is_loop_induced:
            born = resolved.tree_evaluator()
            source.inputs["born"], source.arena = born.machine, max(source.arena, born.arena_size)
        if name != "amplitudes":
            sums = resolved.bilinears(is_correlated, 2 if kind == "loop" else 1)
            source.inputs |= {"colour_sums": sums, "n_terms": sums.terms}
            source.values = 16 * sums.terms  # room for a spin tensor for each term
        size = 2 * math.prod(resolved.shape)
        source.inputs |= {"first_amplitude": source.values, "amplitude_size": size}
        source.values += RESOLVED_ROOM * size
        return source

    def correlated(self, kind: str, has_rescue: bool, emitter: int | None, *, with_colours: bool) -> Source:
        """A source of correlations, whose values are [term], or with an emitter [term, 4, 4]."""
        if kind == "tree":
            evaluator = self._plans.evaluator(
                self._plans.request(0).with_output(colour_correlated=with_colours, given_leg=emitter)
            )
            inputs = {"program": evaluator.machine, "emitter": emitter or 0}
            terms = len(evaluator.plan.term_ends)
            return Source("trees" if emitter is None else "spins", 16 * terms, evaluator.arena_size, inputs)
        source = self.with_amplitudes("bilinears", kind, Weighting.REAL, has_rescue, is_correlated=with_colours)
        if emitter is not None:
            source.inputs |= {"emitter": emitter, "later_states": self.resolved(Weighting.REAL).later_states(emitter)}
        return source

    def flipped(self, legs: tuple[int, ...]) -> Source:
        source = self.with_amplitudes("flipped", "tree", Weighting.REAL_HELICITY, False)
        strides = list(map(self.resolved(Weighting.REAL_HELICITY).later_states, legs))
        inflows = [self.bound.process.inflow[leg] for leg in legs]
        source.inputs |= {"flipped_legs": list(legs), "flipped_strides": strides, "flipped_inflows": inflows}
        return source

    def terms(self, part: str) -> tuple[Source, Shape]:
        """The source of two-loop terms, and their shape: their number, and the most propagators and coefficients."""
        evaluator = self._plans.evaluator(self.bound.request(2, part_of(2, part)))
        plan, layout = evaluator.plan, evaluator.layout
        powers = [exponents(monomials_of(degrees)) for degrees in plan.degrees]
        first_powers = np.cumsum([0, *map(len, powers)])[plan.term_degrees]
        integers = {
            "terms": np.column_stack([plan.first_propagators, plan.term_propagators, first_powers, plan.term_sizes]),
            "routing": plan.routing,
            "powers": np.concatenate([np.zeros((0, 8)), *powers]),
        }
        inputs: dict[str, Any] = {name: np.ascontiguousarray(table, np.int32) for name, table in integers.items()}
        inputs |= {"to_offsets": layout.to_offsets, "masses2": layout.masses2, "program": evaluator.machine}
        inputs |= {"n_terms": len(plan.term_ends), "is_real": plan.is_real}
        shape = len(plan.term_ends), int(plan.term_propagators.max(initial=0)), int(plan.term_sizes.max(initial=1))
        return Source("terms", 2 * shape[2], evaluator.arena_size, inputs), shape

    def task(self, source: Source, entries: Iterable[Entry], size: int, shape: Shape = (0, 0, 0)) -> Task:
        """The task that lays the source's values out as `size` values for the host."""

        def address(value: Any) -> Any:
            if isinstance(value, list):
                return list(map(address, value))
            return value.ctypes.data if isinstance(value, np.ndarray) else getattr(value, "address", value)

        legs = self.bound.point_checker.shells
        owners = {
            name: np.ascontiguousarray(x) if isinstance(x, np.ndarray) else x for name, x in source.inputs.items()
        }
        inputs = {name: address(value) for name, value in owners.items()}
        inputs |= {"values": source.values, "arena": source.arena, "n_legs": len(self._fields)}
        inputs |= {"legs": legs.address, "normalisation": self._normalisation()}
        inputs |= {"is_strong": self.bound.correction == "QCD", **self._coupling_inputs()}
        rows, columns, weights = zip(*entries, strict=True)
        return Task(
            self._plans.kernels,
            source.name,
            inputs,
            (owners, legs, self),
            shape,
            size,
            np.array([rows, columns], np.int32),
            np.array(weights, float),
        )

    def _normalisation(self) -> dict[str, Any]:
        registered, accord = self._registered, self._registered.accord
        incoming = list(zip(registered.process.incoming, states_of_legs(self._plans.request(0)), strict=False))
        factor = math.prod(particle(code).colours for code, _ in incoming if not accord.averages_colours)
        factor *= math.prod(leg.spins for _, leg in incoming if not accord.averages_helicities)
        identical = registered.process.identical_permutations
        on_shell, off_shell = (sum(each.name == kind.name for each in self._photons) for kind in (ON_SHELL, OFF_SHELL))
        photon_ratio = self._fermi_ratio ** {0: off_shell, 1: -on_shell, 2: 0}[int(self._scheme)]
        return {
            "factor": photon_ratio * factor * (1 if accord.has_symmetry_factor else identical),
            "alpha_ratio": self._fermi_ratio if self._scheme == 1 else 1,
            "identical": identical if accord.has_symmetry_factor else 1,
            "on_shell_photons": on_shell,
            "off_shell_photons": off_shell,
            "is_stripped": accord.is_stripped,
        }

    def _coupling_inputs(self) -> dict[str, Any]:
        """What converts a loop to the host's α_s and α. Without a Born there is nothing to convert."""
        if self._registered.amptype < Type.LOOP or self.bound.is_loop_induced:
            return {}
        return {"dependence": coupling_dependence(self.bound, regulates_dimensionally=self._is_dimreg)}
