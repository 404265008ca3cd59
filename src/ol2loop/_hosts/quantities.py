"""What a host can ask of a process, and how the values are laid out.

A quantity has a kind: "tree", "loop" for tree × loop, or "squared" for the loop squared. Its values, for n legs:

    value          tree: the Born. loop: `loop_values` of host/tasks.h. squared: its five orders in ε, then three of I
    iop, counterterms   parts of `loop_values`
    colours, charges    the uncorrelated value, a matrix [n, n], and the Born that the QED part of I needs
    spins          the uncorrelated value, and B[4, 4] of the emitter, which is the variant, counted from 1
    spin colours   the same with B[n, 4, 4]
    amplitudes     [helicity, colour, real or imaginary]
    associated     the electroweak contribution whose level is the variant
    terms          the two-loop terms of the part that is the variant
    blha           what the version of the accord that is the variant gives for the process's own type
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._diagrams.projections import trace_basis
from ol2loop._model.dirac import METRIC
from ol2loop._model.particles import GLUON, PHOTON, QUARKS, particle
from ol2loop._plan.request.request import Weighting
from ol2loop._plan.request.selection import CouplingOrders, Selection
from ol2loop._renormalisation import dipoles

from .channel import CONTENT, Channel, Type
from .colours import in_order
from .settings import Settings
from .sources import Entry, Source, Sources
from .tasks import LOOP_PLACES, LOOP_VALUES, MAX_ASSOCIATED, Task

TREE, COUNTERTERM, R2, IOP, LOOP = LOOP_PLACES
_PARTS = {1: "irreducible", 2: "reducible", 3: "all"}


class Quantities:
    def __init__(self, channel: Channel, settings: Settings) -> None:
        self._channel, self._settings, self.bound = channel, settings, channel.bind(settings)
        self._engine, self._fields = self.bound.plans, channel.process.fields
        self.stable = [code for code, width in self.bound.parameters.widths.items() if width < settings.width(code)]
        """The legs whose widths the amplitude has dropped."""
        self._sources = Sources(channel, self.bound, settings, self.stable)
        if channel.amptype >= Type.LOOP and self._engine.request(1).diagrams.is_electroweak:
            settings.check_electroweak()
            if settings["nf"] < len(QUARKS) and channel.loop_fermions is None and not self.bound.is_loop_induced:
                raise InputError(f"the electroweak loops of {channel.process} need whole generations: set nf to 6")
        coloured = sum(particle(code).colours > 1 for code in self._fields)
        self.basis_size = max(coloured + coloured // 2 - 1, 0)

    @memoised
    def task(self, kind: str, quantity: str, variant: int, has_rescue: bool) -> Task:
        if quantity == "associated":
            return self._associated(variant, has_rescue)
        if quantity == "blha":
            return self._blha(variant, has_rescue)
        self._check(kind)
        if quantity == "terms":
            if variant not in _PARTS:
                raise InputError(f"a part is 1 for irreducible, 2 for reducible or 3 for all diagrams, not {variant}")
            source, shape = self._sources.terms(_PARTS[variant])
            return self._sources.task(source, [(0, 0, 1)], 0, shape)
        if quantity == "amplitudes":
            return self._amplitudes(kind, has_rescue)
        if quantity in ("spins", "spin colours"):
            return self._spins(kind, variant - 1, has_rescue, with_colours=quantity != "spins")
        if quantity in ("colours", "charges"):
            source, entries = self._pairs(kind, has_rescue, is_colour=quantity == "colours")
            return self._sources.task(source, entries, len(self._fields) ** 2 + 2)
        is_loop = (kind, quantity) == ("loop", "value")
        source = self._loop(has_rescue) if is_loop else self._sources.plain(kind, quantity, has_rescue)
        written = {"iop": (TREE, *range(IOP, LOOP)), "counterterms": range(IOP)}.get(quantity)
        size = {"tree": 1, "loop": LOOP_VALUES - 1, "squared": 8}[kind] if written is None else LOOP
        return self._sources.task(source, [(k, k, 1) for k in written or range(size)], size)

    def flows(self, kind: str) -> list[int]:
        """The members of the trace basis that the amplitudes are given for."""
        self._check(kind)
        basis = trace_basis(self._fields)
        flows = self._sources.listed(Weighting.REAL_HELICITY).plan.flows if kind == "tree" else range(len(basis))
        return in_order(flows, basis)

    def _loop(self, has_rescue: bool) -> Source:
        source, levels = self._sources.plain("loop", "value", has_rescue), range(1, self._channel.associated + 1)
        added = [self.task("loop", "associated", level, has_rescue) for level in levels]
        source.inputs |= {"associated": added + [0] * (MAX_ASSOCIATED - len(added)), "n_associated": len(added)}
        source.arena = max([source.arena, *(task.sizes[0] for task in added)])
        return source

    def _associated(self, level: int, has_rescue: bool) -> Task:
        """1 is the electroweak loop with its I. Each further one is the Born with one more power of α, or else 0."""
        channel, order = replace(self._channel, associated=0), self.bound.order_ew + level - 1
        if level == 1 <= abs(self._channel.associated) and channel.correction == "QCD":
            weak = Quantities(replace(channel, correction="EW", loop_fermions=None), self._settings)
            if Selection(weak._engine.request(1)).has_loops():
                source = replace(weak._sources.plain("loop", "value", has_rescue), name="subtracted")
                return weak._sources.task(source, [(0, LOOP, 1)], 1)
        if 1 < level <= abs(self._channel.associated) and CouplingOrders(self._engine.request(0)).has_square(order):
            born = Quantities(replace(channel, amptype=Type.TREE, order_ew=order), self._settings)
            return born.task("tree", "value", 0, False)
        return self._sources.task(Source("nothing", 1, 0), [(0, 0, 1)], 1)

    def _check(self, kind: str) -> None:
        if not self._channel.content & CONTENT[kind]:
            what, needed = {"tree": ("tree", 1), "loop": ("tree x loop", 11), "squared": ("squared loop", 12)}[kind]
            cause = f"it has the amplitude type {self._channel.amptype.value}, not {needed}"
            cause = "it is loop-induced" if self._channel.content == CONTENT["squared"] else cause
            raise InputError(f"{self.bound.process} has no {what}: {cause}")

    def _pairs(self, kind: str, has_rescue: bool, *, is_colour: bool) -> tuple[Source, list[Entry]]:
        charges, terms = dipoles.charges_of(self._channel.process), self._engine.pairs().ravel() * is_colour
        weights = np.ones(len(terms)) if is_colour else np.outer(charges, charges).ravel()
        entries = [(0, 0, 1.0), *zip(range(1, len(terms) + 1), terms.tolist(), weights.tolist(), strict=True)]
        source = self._sources.correlated(kind, has_rescue, None, with_colours=is_colour)
        if self._channel.amptype is not Type.LOOP or self._channel.correction != "QCD":
            return source, [*entries, (len(terms) + 1, 0, 1)]
        # The QED part of a QCD correction's I is on the Born with one power of α less.
        has_other = kind == "tree" and self._sources.other_order is not None
        return self._sources.with_other_born(source), entries + [(len(terms) + 1, source.values - 1, 1)] * has_other

    def _spins(self, kind: str, emitter: int, has_rescue: bool, *, with_colours: bool) -> Task:
        legs = len(self._fields)
        if not 0 <= emitter < legs:
            raise InputError(f"the emitter is a leg from 1 to {legs}, not {emitter + 1}")
        size = 1 + 16 * (legs if with_colours else 1)
        if self._fields[emitter] not in (GLUON, PHOTON):
            return self._sources.task(
                self._sources.correlated(kind, has_rescue, None, with_colours=False), [(0, 0, 1)], size
            )
        if emitter not in self._channel.process.emitters:
            raise InputError(f"leg {emitter + 1} has a fixed helicity, and so no spin correlations")
        with_colours &= self._fields[emitter] == GLUON
        terms = self._engine.pairs()[emitter] if with_colours else [0] * (size // 16)
        entries = [(0, 5 * mu, -METRIC[mu, mu]) for mu in range(4)]
        entries += [(1 + 16 * j + k, 16 * int(term) + k, 1) for j, term in enumerate(terms) for k in range(16)]
        return self._sources.task(
            self._sources.correlated(kind, has_rescue, emitter, with_colours=with_colours), entries, size
        )

    def _amplitudes(self, kind: str, has_rescue: bool) -> Task:
        source, flows = self._sources.vectors("amplitudes", kind, Weighting.REAL_HELICITY, has_rescue), self.flows(kind)
        helicities = source.inputs["n_helicities"]
        start = 0 if kind == "tree" else 2 * source.inputs["n_colours"] * helicities
        places = (start + 2 * (flow * helicities + h) + k for h, flow, k in product(range(helicities), flows, (0, 1)))
        source.inputs["is_amplitude"] = True
        shape = len(flows), self.basis_size, helicities
        return self._sources.task(
            source, [(k, place, 1) for k, place in enumerate(places)], 2 * len(flows) * helicities, shape
        )

    def _blha(self, version: int, has_rescue: bool) -> Task:
        entries: list[Entry] = [(0, 0, 1)]
        if self._channel.amptype is Type.SC:
            raise InputError("ol2loop does not have the amplitude type scTree: call ol_evaluate_sc with this id")
        if self._channel.amptype is Type.LOOP:
            source, factor = self._loop(has_rescue), 1.0
            if self._channel.accord.is_stripped:  # the factor of α_s/2π; version 1 puts the caller's α_s/2π back
                factor, source.inputs["loop_has_coupling"] = (
                    8 * math.pi**2 if version == 2 else 4 * math.pi,
                    version == 1,
                )
            entries = [*((k, LOOP + 2 - k, factor) for k in range(3)), (3, TREE, 1)]
        elif self._channel.amptype is Type.CC:
            source = self._sources.correlated("tree", has_rescue, None, with_colours=True)
            below = self._engine.pairs()[np.tril_indices(len(self._fields), -1)]
            entries = [(k, term, 1) for k, term in enumerate(below.tolist())]
        else:
            source = self._sources.plain(
                "squared" if self._channel.amptype is Type.LOOP2 else "tree", "value", has_rescue
            )
        return self._sources.task(source, entries, len(entries))
