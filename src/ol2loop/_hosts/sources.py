"""Binds the sources of sources.pxi to the kernels of an amplitude, and makes tasks of them."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ol2loop._amplitudes.arguments import part_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.random_points import random_points
from ol2loop._amplitudes.rescue import Method, is_noise
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._diagrams.projections import trace_basis, trace_products
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._model.particles import QUARKS, particle
from ol2loop._model.photons import ON_SHELL
from ol2loop._plan.program.monomials import exponents, monomials_of
from ol2loop._plan.recursion.leg_states import averaging_of, states_of_legs
from ol2loop._plan.request.request import Weighting
from ol2loop._renormalisation import dipoles
from ol2loop._renormalisation.electroweak.constants import THOMSON, constants_of
from ol2loop._renormalisation.groups import GROUPS
from ol2loop._renormalisation.photons import delta_alphas

from .channel import Channel, Type
from .photons import OFF_SHELL
from .settings import Settings
from .tasks import LOOP_VALUES, Task

Entry = tuple[int, int, float]  # a place for the host, a place among the source's values, and a weight
Shape = tuple[int, int, int]
_GROUPS_IN_I = ("QCD", "QED"), ("QCD",), ("QED",)  # by ioperator_mode
_ANY_BOOST = np.array([[1.25, 0.75, 0, 0], [0.75, 1.25, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])  # spins depend on the frame


@dataclass
class Source:
    """`inputs` fill the struct of that name: each is a number, an array, or an object that has an address."""

    name: str
    values: int
    arena: int
    inputs: dict[str, Any] = field(default_factory=dict)


class Sources:
    """A kind is "tree", "loop" for tree × loop, or "squared". Without rescue a loop has only its first method."""

    def __init__(self, channel: Channel, bound: BoundProcess, settings: Settings, stable: Collection[int]) -> None:
        """`stable` are the particles whose widths the amplitude has dropped. They drop out of α_Gμ too."""
        self._groups = _GROUPS_IN_I[int(settings["ioperator_mode"])]
        self._scheme, self._is_dimreg = settings["ew_scheme"] % 20, bool(settings["all_photons_dimreg"])
        self._fermi_ratio = settings.fermi_alpha(stable) / settings.fermi_alpha()
        self._photons = list(bound.process.photons.values())
        self._channel, self.bound, self._engine = channel, bound, bound.plans
        self._fields = channel.process.fields

    def plain(self, kind: str, quantity: str, has_rescue: bool) -> Source:
        if kind == "squared":
            source = self.vectors("squared", kind, Weighting.REAL, has_rescue, is_correlated=True)
            table = dipoles.emitters(GROUPS["QCD"], self._channel.process, self._light_quarks())
            source.inputs |= {
                "emitters": table,
                "dipole_weights": dipoles.strong_weights(table[:, 0]) * ("QCD" in self._groups),
            }
            source.inputs["dipole_terms"] = self._engine.pairs()
            return source
        born = self._engine.born()
        if (kind, quantity) == ("tree", "value"):
            return Source("trees", 1, born.arena_size, {"program": born.machine})
        if quantity == "counterterms":
            evaluator = self._engine.evaluator(self._engine.request(1).with_diagrams(counterterms=True))
            inputs = {"born": born.machine, "program": evaluator.machine}
            return self.with_other_born(
                Source(quantity, LOOP_VALUES, max(born.arena_size, evaluator.arena_size), inputs)
            )
        operator, arena = self._engine.i_operator_kernel(self._groups)
        source = Source("iop", LOOP_VALUES, arena, {"born": born.machine, "has_whole_i": len(self._groups) == 2})
        source.inputs["dipoles"], source.inputs["n_dipoles"] = operator.addresses
        if kind == "loop":
            source.name = "loop"
            self._add_loop(self.with_other_born(source), Weighting.BORN, has_rescue)
        return source

    @property
    def other_order(self) -> int | None:
        """The power of α in the other Born whose correction has the order of this one, if there is any."""
        if self._channel.amptype < Type.LOOP or self.bound.is_loop_induced:
            return None
        return self._engine.order_under("QED" if self.bound.correction == "QCD" else "QCD")

    def with_other_born(self, source: Source) -> Source:
        if self.other_order is not None:
            other = self._engine.evaluator(self._engine.request(0).with_diagrams(order_ew=self.other_order))
            source.inputs["other_born"], source.arena = other.machine, max(source.arena, other.arena_size)
        return source

    def _add_loop(self, source: Source, weighting: Weighting, has_rescue: bool) -> None:
        chain = self.bound.rescue(weighting).chain(len(Method) if has_rescue else 1)
        source.inputs |= {"rescue": chain, "is_final": has_rescue, "vanishes": has_rescue and self._vanishes(weighting)}
        source.arena = max(source.arena, chain.workspace)

    @memoised
    def _vanishes(self, weighting: Weighting) -> bool:
        """Whether the loop is all rounding at ordinary points, in quadruple precision too. Hosts get 0 for that."""
        bound, rescue = self.bound, self.bound.rescue(weighting)
        points = random_points(bound, 2, sqrt_s=1000 + 2 * sum(bound.masses), seed=1) @ _ANY_BOOST
        for point in points:
            if not is_noise(*rescue.evaluate(bound.batch(point).points)).all() or rescue.shortfall():
                return False
        return True

    def listed(self, weighting: Weighting) -> Evaluator:
        return self._engine.evaluator(self._engine.request(0).with_output(weighting=weighting, lists_amplitudes=True))

    def vectors(
        self, name: str, kind: str, weighting: Weighting, has_rescue: bool, *, is_correlated: bool = False
    ) -> Source:
        """For a source that works on all colour and helicity amplitudes."""
        request = self._engine.request(0).with_output(weighting=weighting)
        colours, helicities = (
            len(trace_basis(self._fields)),
            math.prod(len(leg.states) for leg in states_of_legs(request)),
        )
        source = Source(name, 0, 0, {"n_colours": colours, "n_helicities": helicities, "is_squared": kind == "squared"})
        if kind != "tree" and self.other_order is not None and self._engine.request(1).diagrams.is_electroweak:
            raise InputError(
                f"ol2loop does not have the correlated or squared loops of {request.process} at mixed orders"
            )
        if kind != "tree":
            self._add_loop(source, weighting, has_rescue)
        if not self.bound.is_loop_induced:
            born = self.listed(weighting)
            source.inputs["born"], source.arena = born.machine, max(source.arena, born.arena_size)
        if name != "amplitudes":
            matrices = float(averaging_of(request)) * (2 if kind == "loop" else 1) * self._matrices(is_correlated)
            source.inputs |= {"matrices": matrices, "n_matrices": len(matrices)}
            source.values = 16 * len(matrices)
        source.values += 12 * 2 * colours * helicities
        return source

    @memoised
    def _matrices(self, is_correlated: bool) -> Floats:
        """In the order of a correlated plan's terms."""
        pairs = [(i, j) for j in range(len(self._fields) * is_correlated) for i in range(j + 1)]
        return np.array([trace_products(self._fields, pair) for pair in (None, *pairs)])

    def correlated(self, kind: str, has_rescue: bool, emitter: int | None, *, with_colours: bool) -> Source:
        """Its values are [term], or with an emitter [term, 4, 4]."""
        if kind == "tree":
            evaluator = self._engine.evaluator(
                self._engine.request(0).with_output(colour_correlated=with_colours, given_leg=emitter)
            )
            inputs = {"program": evaluator.machine, "emitter": emitter or 0}
            terms = len(evaluator.plan.term_ends)
            return Source("trees" if emitter is None else "spins", 16 * terms, evaluator.arena_size, inputs)
        source = self.vectors("bilinears", kind, Weighting.REAL, has_rescue, is_correlated=with_colours)
        if emitter is not None:
            later = list(states_of_legs(self._engine.request(0).with_output(weighting=Weighting.REAL)))[emitter + 1 :]
            source.inputs |= {"emitter": emitter, "emitter_stride": math.prod(len(leg.states) for leg in later)}
        return source

    def terms(self, part: str) -> tuple[Source, Shape]:
        """The shape: how many terms there are, and the most propagators and coefficients of one."""
        evaluator = self._engine.evaluator(self.bound.request(2, part_of(2, part)))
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
        inputs |= {"legs": legs.address, "normalisation": self._normalisation(), "running": self._running()}
        rows, columns, weights = zip(*entries, strict=True)
        return Task(
            self._engine.kernels,
            source.name,
            inputs,
            (owners, legs, self),
            shape,
            size,
            np.array([rows, columns], np.int32),
            np.array(weights, float),
        )

    def _normalisation(self) -> dict[str, Any]:
        channel, accord = self._channel, self._channel.accord
        incoming = list(zip(channel.process.incoming, states_of_legs(self._engine.request(0)), strict=False))
        factor = math.prod(particle(code).colours for code, _ in incoming if not accord.averages_colours)
        factor *= math.prod(leg.spins for _, leg in incoming if not accord.averages_helicities)
        identical = channel.process.identical_permutations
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

    def _running(self) -> dict[str, Any]:
        bound = self.bound
        has_loop = self._channel.amptype >= Type.LOOP and not bound.is_loop_induced
        strong, weak = (self._engine.order_under(group) if has_loop else None for group in ("QCD", "QED"))
        is_weak = weak is not None and self._engine.request(1).diagrams.is_electroweak
        return {
            "is_strong": bound.correction == "QCD",
            "power": 0 if strong is None else len(self._fields) - 2 - strong,
            **(self._charges(weak or 0) if is_weak else dict.fromkeys(("charge", "charge_pole", "delta_alphas"), 0)),
            "light": len(self._light_quarks()),
            "masses": [bound.parameters.masses[code] * (code in self._loop_fermions()) for code in QUARKS],
        }

    def _charges(self, order: int) -> dict[str, float]:
        """The kernels lack Δα. In the scheme α(0) the masses decide for them whether δZe has it, and here a switch."""
        scheme = self.bound.parameters.ew_scheme
        scheme = THOMSON if scheme == "alpha0" and self._is_dimreg else scheme
        constants = constants_of(self.bound.parameters, self._loop_fermions())
        power = order - sum(photon.charge is not None for photon in self._photons)
        finite, _, pole = 2 * power * (constants.charge(scheme) - constants.charge(constants.scheme))
        return {
            "charge": float(finite),
            "charge_pole": float(pole.real),
            "delta_alphas": delta_alphas(self._photons) + (power if scheme == "alpha0" else 0),
        }

    def _loop_fermions(self) -> tuple[int, ...]:
        return self._engine.request(1).theory.loop_fermions

    def _light_quarks(self) -> list[int]:
        return [code for code in self._loop_fermions() if code in QUARKS and not self.bound.parameters.masses[code]]
