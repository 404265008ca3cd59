"""What a host can ask of a process, and how the values are laid out.

A host names a quantity, a kind, and a number that is called the variant. The kind is "tree", "loop" for tree × loop, or
"squared" for the loop squared. The kind "hard" is in hard_functions.py. For n legs the quantities have these values:

    Quantity            Variant          Values
    value                                tree: the Born. loop: `loop_values` of host/tasks.h.
                                         squared: its five orders in ε, and then the three of I
    iop, counterterms                    those members of `loop_values`
    colours, charges                     the uncorrelated value, a matrix [n, n], and the Born for the QED part of I
    spins               emitter, from 1  the uncorrelated value, and the spin tensor B[4, 4]
    spin colours        emitter, from 1  the uncorrelated value, and B[n, 4, 4] with a colour correlation for each leg
    flipped             two legs, a mask the Born, and its part in which both legs flip their equal helicities
    amplitudes                           [helicity, colour, real or imaginary]
    associated          level            the associated electroweak contribution
    terms               part             the two-loop terms
    blha                BLHA version     what the accord prescribes for the process's own type, unless that has spins
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._base.threads import StageProgress, ignore_stage
from ol2loop._diagrams.projections import trace_basis
from ol2loop._diagrams.trees import legs_in
from ol2loop._model.dirac import METRIC
from ol2loop._model.particles import GLUON, PHOTON, QUARKS, particle
from ol2loop._plan.request.effective import check_effective_loops
from ol2loop._plan.request.request import Weighting
from ol2loop._plan.request.selection import CouplingOrders, Selection
from ol2loop._renormalisation import dipoles

from .colours import in_order
from .hard_functions import HardFunctions
from .registered import CONTENT, RegisteredProcess, Type
from .settings import Settings
from .sources import Entry, Source, Sources
from .tasks import LOOP_PLACES, LOOP_VALUES, MAX_ASSOCIATED, Task

TREE, COUNTERTERM, R2, IOP, LOOP = LOOP_PLACES
_PARTS = {1: "irreducible", 2: "reducible", 3: "all"}


class Quantities:
    """Makes and keeps the tasks of one registered process. They hold until a parameter of the model changes."""

    def __init__(
        self, registered: RegisteredProcess, settings: Settings, progress: StageProgress = ignore_stage
    ) -> None:
        """`progress` follows the build of a hard function's table."""
        self._registered, self._settings, self.bound = registered, settings, registered.bind(settings)
        self._plans, self._fields = self.bound.plans, registered.process.fields
        self.stable = [code for code, width in self.bound.parameters.widths.items() if width < settings.width(code)]
        """The legs whose widths the amplitude has dropped."""
        self._sources = Sources(registered, self.bound, settings, self.stable)
        self.hard_functions = HardFunctions(registered, settings, self._sources, progress)
        if registered.amptype >= Type.LOOP:
            check_effective_loops(self._plans.request(1))
        if registered.amptype >= Type.LOOP and self._plans.request(1).diagrams.is_electroweak:
            settings.check_electroweak()
            lacks_quarks = settings.flavours[registered.model] < len(QUARKS) and registered.loop_fermions is None
            if lacks_quarks and not self.bound.is_loop_induced:
                raise InputError(f"the electroweak loops of {registered.process} need whole generations: set nf to 6")
        coloured = sum(particle(code).colours > 1 for code in self._fields)
        self.basis_size = max(coloured + coloured // 2 - 1, 0)

    @memoised
    def task(self, kind: str, quantity: str, variant: int, has_rescue: bool) -> Task:
        if kind == "hard":
            return self.hard_functions.task(variant)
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
        if quantity == "flipped":
            return self._flipped(*legs_in(variant))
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
        if kind != "tree":
            return in_order(range(len(basis)), basis)
        flows = self._sources.resolved(Weighting.REAL_HELICITY).tree_evaluator().plan.flows
        return in_order(flows, basis)

    def _loop(self, has_rescue: bool) -> Source:
        source, levels = self._sources.plain("loop", "value", has_rescue), range(1, self._registered.associated + 1)
        added = [self.task("loop", "associated", level, has_rescue) for level in levels]
        source.inputs |= {"associated": added + [0] * (MAX_ASSOCIATED - len(added)), "n_associated": len(added)}
        source.arena = max([source.arena, *(task.sizes[0] for task in added)])
        return source

    def _associated(self, level: int, has_rescue: bool) -> Task:
        """Level 1 is the electroweak loop plus its I, and each further level is the Born with one more power of α.

        A level that the process does not have is 0.
        """
        registered, order = replace(self._registered, associated=0), self.bound.order_ew + level - 1
        if level == 1 <= abs(self._registered.associated) and registered.correction == "QCD":
            weak = Quantities(replace(registered, correction="EW", loop_fermions=None), self._settings)
            if Selection(weak._plans.request(1)).has_loops():
                source = replace(weak._sources.plain("loop", "value", has_rescue), name="subtracted")
                return weak._sources.task(source, [(0, LOOP, 1)], 1)
        if 1 < level <= abs(self._registered.associated) and CouplingOrders(self._plans.request(0)).has_square(order):
            born = Quantities(replace(registered, amptype=Type.TREE, order_ew=order), self._settings)
            return born.task("tree", "value", 0, False)
        return self._sources.task(Source("nothing", 1, 0), [(0, 0, 1)], 1)

    def _check(self, kind: str) -> None:
        if not self._registered.content & CONTENT[kind]:
            what, needed = {"tree": ("tree", 1), "loop": ("tree x loop", 11), "squared": ("squared loop", 12)}[kind]
            cause = f"it has the amplitude type {self._registered.amptype.value}, not {needed}"
            cause = "it is loop-induced" if self._registered.content == CONTENT["squared"] else cause
            raise InputError(f"{self.bound.process} has no {what}: {cause}")

    def _pairs(self, kind: str, has_rescue: bool, *, is_colour: bool) -> tuple[Source, list[Entry]]:
        """A colour correlator has a term for each pair of legs. A charge correlator is Q_i Q_j times term 0."""
        charges, pairs = dipoles.charges_of(self._registered.process), self._plans.pairs().ravel()
        terms = pairs if is_colour else np.zeros_like(pairs)
        weights = np.ones(len(terms)) if is_colour else np.outer(charges, charges).ravel()
        entries = [(0, 0, 1.0), *zip(range(1, len(terms) + 1), terms.tolist(), weights.tolist(), strict=True)]
        source = self._sources.correlated(kind, has_rescue, None, with_colours=is_colour)
        if self._registered.amptype is not Type.LOOP or self._registered.correction != "QCD":
            return source, [*entries, (len(terms) + 1, 0, 1)]
        # The QED part of a QCD correction's I is on the Born with one power of α less.
        if kind == "tree" and self._sources.other_order is not None:
            entries.append((len(terms) + 1, source.values - 1, 1))
        return self._sources.with_other_born(source), entries

    def _spins(self, kind: str, emitter: int, has_rescue: bool, *, with_colours: bool) -> Task:
        legs = len(self._fields)
        if not 0 <= emitter < legs:
            raise InputError(f"the emitter is a leg from 1 to {legs}, not {emitter + 1}")
        size = 1 + 16 * (legs if with_colours else 1)
        if self._fields[emitter] not in (GLUON, PHOTON):
            return self._sources.task(
                self._sources.correlated(kind, has_rescue, None, with_colours=False), [(0, 0, 1)], size
            )
        if emitter not in self._registered.process.emitters:
            raise InputError(f"leg {emitter + 1} has a fixed helicity, and so no spin correlations")
        with_colours &= self._fields[emitter] == GLUON
        terms = self._plans.pairs()[emitter] if with_colours else [0] * (size // 16)
        entries = [(0, 5 * mu, -METRIC[mu, mu]) for mu in range(4)]  # the uncorrelated value is -g_μν B^μν
        entries += [(1 + 16 * j + k, 16 * int(term) + k, 1) for j, term in enumerate(terms) for k in range(16)]
        return self._sources.task(
            self._sources.correlated(kind, has_rescue, emitter, with_colours=with_colours), entries, size
        )

    def _flipped(self, *legs: int) -> Task:
        if others := [leg for leg in legs if leg not in self._registered.process.emitters]:
            raise InputError(f"evaluate_schsf needs two unpolarised gluons or photons, and leg {others[0] + 1} is none")
        return self._sources.task(self._sources.flipped(legs), [(0, 0, 1), (1, 1, 1)], 2)

    def _amplitudes(self, kind: str, has_rescue: bool) -> Task:
        source = self._sources.with_amplitudes("amplitudes", kind, Weighting.REAL_HELICITY, has_rescue)
        flows, (_, helicities) = self.flows(kind), self._sources.resolved(Weighting.REAL_HELICITY).shape
        # The tree comes first, and the finite part of the loop follows it.
        start = source.inputs["first_amplitude"] + (0 if kind == "tree" else source.inputs["amplitude_size"])
        places = (start + 2 * (flow * helicities + h) + k for h, flow, k in product(range(helicities), flows, (0, 1)))
        source.inputs["is_amplitude"] = True
        shape = len(flows), self.basis_size, helicities
        return self._sources.task(
            source, [(k, place, 1) for k, place in enumerate(places)], 2 * len(flows) * helicities, shape
        )

    def _blha(self, version: int, has_rescue: bool) -> Task:
        entries: list[Entry] = [(0, 0, 1)]
        kind = "squared" if self._registered.amptype.is_squared else "tree"
        if self._registered.amptype is Type.SC:
            raise InputError("ol2loop does not have the amplitude type scTree: call ol_evaluate_sc with this id")
        if self._registered.amptype is Type.LOOP:
            source, factor = self._loop(has_rescue), 1.0
            if self._registered.accord.is_stripped:
                # Version 2 wants the coefficient of α_s/2π. Version 1 wants it times the caller's α_s/2π.
                factor = 8 * math.pi**2 if version == 2 else 4 * math.pi
                source.inputs["loop_has_coupling"] = version == 1
            entries = [*((k, LOOP + 2 - k, factor) for k in range(3)), (3, TREE, 1)]
        elif self._registered.amptype in (Type.CC, Type.CC2):
            source = self._sources.correlated(kind, has_rescue, None, with_colours=True)
            below = self._plans.pairs()[np.tril_indices(len(self._fields), -1)]
            entries = [(k, term, 1) for k, term in enumerate(below.tolist())]
        else:
            source = self._sources.plain(kind, "value", has_rescue)
        return self._sources.task(source, entries, len(entries))
