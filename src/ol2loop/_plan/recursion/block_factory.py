"""Turns wave functions, Feynman rules, subtrees, junctions and chains into blocks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ol2loop._base.memo import memoised
from ol2loop._diagrams.colour import tensor_of
from ol2loop._diagrams.loops import Chain
from ol2loop._diagrams.trees import Junction, Subtree, by_size
from ol2loop._diagrams.wiring import reordering_sign
from ol2loop._model.couplings import ONE, Coupling, Mass
from ol2loop._model.dirac import MINKOWSKI, spacetime
from ol2loop._model.particles import PHOTON, QUARKS, anti
from ol2loop._model.rules import COLOURLESS, Colour, Rule, Structure, colour_delta, mirrored
from ol2loop._plan.program.monomials import POLE, component
from ol2loop._plan.program.patterns import IMAGINARY, NARROW, REAL, WIDE, entry
from ol2loop._plan.program.program import Denominator, MomentumSum, Wave, WaveFunction
from ol2loop._plan.request.request import Request
from ol2loop._renormalisation.constants import is_counterterm
from ol2loop._renormalisation.msbar_counterterms import ONE_LOOP
from ol2loop._renormalisation.msbar_table import Pole

from .blocks import Block, BlockAlgebra, Constants, Kinematic, Product, Unbound, Weights
from .leg_states import states_of_legs

_VECTOR_PORT = (PHOTON,)  # a Lorentz index without colour


class Momentum(NamedTuple):
    """A sum of multiples of q1, q2 and q12 = q1 + q2, and of the incoming momentum of a set of legs.

    `legs` is the mask of that set, negated if its momentum is.
    """

    q1: int
    q2: int
    legs: int
    q12: int = 0

    def __neg__(self) -> "Momentum":
        return Momentum(-self.q1, -self.q2, -self.legs, -self.q12)


class ChainMomentum(NamedTuple):
    """The momentum that flows into a chain. Unlike in a `Momentum`, the legs are never replaced by all the others."""

    q1: int
    q2: int
    legs: int = 0
    q12: int = 0


class BlockFactory:
    """Makes the blocks of one request, each of them once. The momentum of a port flows into its block."""

    def __init__(self, request: Request) -> None:
        self.spectrum, self.at_loop_momenta = request.theory.spectrum, request.output.at_loop_momenta
        self._model, self._all_legs = request.theory.model, (1 << len(request.process.fields)) - 1
        diagrams = request.diagrams
        has_pole_variable = diagrams.has_loop_momenta and diagrams.insertions == ONE_LOOP  # see monomials.py
        self._pole = Pole(1) if has_pole_variable else None
        self.legs = list(states_of_legs(request))
        self._polarised = dict(request.process.helicities)
        self.spacetime = spacetime(request.theory.dimension)
        self._packing = NARROW if self.spacetime is MINKOWSKI else WIDE
        self.has_q12 = self.spacetime is MINKOWSKI and not self.at_loop_momenta
        self.algebra = BlockAlgebra(request.process.fields, tuple(len(leg.states) for leg in self.legs), self._packing)
        self.one = self._leaf((), [entry()], Constants((1.0,)))

    def momentum(self, q1: int, q2: int, legs: int, q12: int = 0) -> Momentum:
        """Writes a momentum with these legs or with minus all the others, whichever are fewer.

        Equal momenta then compare equal, and their sums lose the fewest digits.
        """
        others = self._all_legs ^ legs
        return Momentum(q1, q2, legs if by_size(legs) < by_size(others) else -others, q12)

    @memoised
    def along(self, chain: Chain, inflow: ChainMomentum) -> list[Momentum]:
        """The momentum of each propagator."""
        passed = [inflow.legs]
        for segment in chain.segments:
            passed.append(passed[-1] | segment.legs)
        return [self.momentum(inflow.q1, inflow.q2, legs, inflow.q12) for legs in passed]

    @memoised
    def chain(self, chain: Chain, inflow: ChainMomentum, n_segments: int) -> Block:
        """The numerator of the first propagator, times the first `n_segments` segments. The ports are its two ends.

        This is step 1 of the paper's section 3, N_n = N_(n-1) S_n. Chains that start alike share these products.
        """
        if not n_segments:
            return self.propagator(chain, inflow, 0)
        start = self.chain(chain, inflow, n_segments - 1)
        return self.algebra.join(start, self.segment(chain, inflow, n_segments - 1), (1, 0))

    @memoised
    def segment(self, chain: Chain, inflow: ChainMomentum, index: int) -> Block:
        """The segment S of the paper's section 2: a vertex with its subtrees, times the next propagator's numerator."""
        return self.algebra.join(self.vertex(chain, inflow, index), self.propagator(chain, inflow, index + 1), (1, 0))

    def vertex(self, chain: Chain, inflow: ChainMomentum, index: int) -> Block:
        """The vertex of a segment, with its subtrees."""
        before, after = self.along(chain, inflow)[index : index + 2]
        return self.junction(chain.segments[index], (before, -after))

    def propagator(self, chain: Chain, inflow: ChainMomentum, index: int) -> Block:
        """The numerator of one propagator of a chain."""
        return self._propagator(chain.fields[index], self.along(chain, inflow)[index])

    def link(self, chain: Chain, legs: int) -> Block:
        """The tree lines between two rings, with their denominators. They start with the momentum of these legs."""
        block = self.chain(chain, ChainMomentum(0, 0, legs), len(chain.segments))
        for field, momentum in zip(chain.fields, self.along(chain, ChainMomentum(0, 0, legs)), strict=True):
            block = self.algebra.join(block, self._denominator(abs(momentum.legs), self.spectrum.mass_of(field)))
        return block

    def junction(self, junction: Junction, momenta: tuple[Momentum, ...]) -> Block:
        """The block of a junction, with these momenta at its open ports."""
        return self._junction(junction, momenta if self.has_momenta(junction) else ())

    @memoised
    def has_momenta(self, junction: Junction) -> bool:
        """Whether the Feynman rule of any of its vertices depends on a momentum."""
        if junction.vertex:
            return any(structure.momenta for structure in junction.vertex.structures)
        return any(self.has_momenta(rest) for rest, _ in junction.branches)

    @memoised
    def _junction(self, junction: Junction, momenta: tuple[Momentum, ...]) -> Block:
        if junction.vertex:
            return self._rule(junction.vertex, junction.ports, momenta)
        link = ((len(junction.ports), 0),)
        return self.algebra.sum(
            Product(self.junction(rest, (*momenta, self.momentum(0, 0, subtree.legs))), self._subtree(subtree), link)
            for rest, subtree in junction.branches
        )

    @memoised
    def _subtree(self, subtree: Subtree) -> Block:
        """The tree recursion of the paper's section 2, w_a = X w_b w_c / (k² - m²), summed over all diagrams."""
        if not subtree.roots:
            return self._wave_function(subtree.legs.bit_length() - 1)
        momentum = self.momentum(0, 0, subtree.legs)
        if not subtree.has_propagator:
            return self.junction(subtree.roots[0], (-momentum,))
        denominator = self._denominator(abs(momentum.legs), self.spectrum.mass_of(subtree.field))
        whole = self.algebra.join(self._propagator(subtree.field, momentum), denominator)
        return self.algebra.sum(Product(self.junction(root, (-momentum,)), whole, ((0, 0),)) for root in subtree.roots)

    @memoised
    def _wave_function(self, index: int) -> Block:
        leg, field = self.legs[index], self.algebra.fields[index]
        computed = Kinematic(
            WaveFunction(out=0, leg=index, wave=leg.wave, basis=leg.basis, first=leg.states.start, stop=leg.states.stop)
        )
        source = Constants(tuple(np.eye(4).ravel().tolist())) if leg.wave is Wave.UNIT else computed
        # The colour δ is oriented so that, in a string of generators, the leg replaces the port that it is joined to.
        delta = colour_delta(field) if field < 0 else _relabelled(colour_delta(field), (1, 0))
        colour = self.algebra.colour.basis([tensor_of(delta, 2)])
        pattern = self.algebra.patterns.of(1, leg.entries)
        return Block((index,), (anti(field),), colour, len(leg.states), pattern, source, index not in self._polarised)

    def _propagator(self, field: int, momentum: Momentum) -> Block:
        """The numerator of the propagator of a field that flows from the first port to the second."""
        rule = self._propagator_rule(abs(field))
        has_momentum = any(structure.momenta for structure in rule.structures)
        return self._rule(rule, (field, anti(field)), (momentum, -momentum) if has_momentum else ())

    @memoised
    def _propagator_rule(self, field: int) -> Rule:
        """A quark's colour may run both ways, for `closed_loops.py`. An ordinary vertex picks out its own direction."""
        rule = self._model.propagator(field, self.spectrum)
        if field not in QUARKS:
            return rule
        both = (replace(each, colour=each.colour + mirrored(each.colour, 1)) for each in rule.structures)
        return replace(rule, structures=tuple(both))

    @memoised
    def _rule(self, rule: Rule, ports: tuple[int, ...], momenta: tuple[Momentum, ...]) -> Block:
        order, products = rule.order_of(ports), []
        for structure in rule.structures:
            product = Product(self._tensor(rule, structure, order), self.one)
            for count, port in enumerate(structure.momenta):
                tensor = self.algebra.sum([product]) if count else product.first
                product = Product(tensor, self._vector(momenta[order.index(port)]), ((len(ports), 0),))
            products.append(product._replace(factor=structure.factor * reordering_sign(rule.ports, order)))
        return self.algebra.sum(products)

    @memoised
    def _tensor(self, rule: Rule, structure: Structure, order: tuple[int, ...]) -> Block:
        """A structure with its coupling, and with a port for each momentum that it is to be contracted with."""
        tensor = rule.tensor_of(structure, len(self.spacetime.metric))
        self._packing.check_axes(tensor.shape)
        tensor = tensor.transpose(*order, *range(len(order), tensor.ndim))
        monomial = POLE if self._pole in structure.coupling.symbols else 0
        values = {
            self._packing.entry(indices, part, monomial): float(numbers[tuple(indices)])
            for part, numbers in ((REAL, tensor.real), (IMAGINARY, tensor.imag))
            for indices in np.argwhere(numbers).tolist()
        }
        ports = tuple(rule.ports[port] for port in order) + _VECTOR_PORT * len(structure.momenta)
        colour = _relabelled(structure.colour, order)
        block = self._constants(ports, tuple(sorted(values.items())), colour, is_even=not rule.is_weak)
        return block if structure.coupling == ONE else self.algebra.join(block, self.symbol(structure.coupling))

    @memoised
    def _vector(self, momentum: Momentum) -> Block:
        """A momentum as a block. The loop momenta are variables of its monomials, unless they come with the point."""
        components = self._packing.components
        loop_part = {
            self._packing.entry([mu], REAL, component(loop, mu, components)): float(sign)
            for loop, sign in enumerate((momentum.q1, momentum.q2, momentum.q12))
            for mu in range(components.counts[loop])
            if sign
        }
        if self.at_loop_momenta or not loop_part:
            source = Kinematic(MomentumSum(out=0, legs=momentum.legs, q1=momentum.q1, q2=momentum.q2))
            return self._leaf(_VECTOR_PORT, [entry([mu]) for mu in range(4) if any(momentum)], source)
        if not momentum.legs:
            return self._constants(_VECTOR_PORT, tuple(sorted(loop_part.items())))
        parts = momentum._replace(legs=0), Momentum(0, 0, momentum.legs)
        return self.algebra.sum(Product(self._vector(part), self.one) for part in parts)

    @memoised
    def _denominator(self, legs: int, mass: int) -> Block:
        mass2 = self.symbol(Mass(mass) ** 2) if mass else self.one
        return replace(mass2, source=Kinematic(Denominator(out=0, legs=legs, mass=mass)))

    @memoised
    def symbol(self, coupling: Coupling) -> Block:
        is_real = self.spectrum.is_real(coupling) and not (is_counterterm(coupling) and self.spectrum.unstable)
        return replace(self._leaf((), self._parts(is_real), Unbound(coupling)), is_even=is_real)

    def weights(self, n_colours: int, *, is_real: bool) -> Block:
        """The block of given weights. Its colour structures are empty, since only their number is used."""
        legs, pattern = tuple(range(len(self.legs))), self.algebra.patterns.of(0, self._parts(is_real))
        colour = self.algebra.colour.basis([{}] * n_colours)
        return Block(legs, (), colour, self.algebra.helicities(legs), pattern, Weights(), is_even=False)

    @staticmethod
    def _parts(is_real: bool) -> list[int]:
        return [entry((), part) for part in ((REAL,) if is_real else (REAL, IMAGINARY))]

    @memoised
    def _constants(
        self,
        ports: tuple[int, ...],
        values: tuple[tuple[int, float], ...],
        colour: Colour = COLOURLESS,
        *,
        is_even: bool = True,
    ) -> Block:
        """A block from sorted pairs (entry, value). Equal rules share this block, and thus all that is built on it."""
        entries, numbers = [entry for entry, _ in values], tuple(number for _, number in values)
        return replace(self._leaf(ports, entries, Constants(numbers), colour), is_even=is_even)

    def _leaf(
        self,
        ports: tuple[int, ...],
        entries: list[int],
        source: Constants | Unbound | Kinematic,
        colour: Colour = COLOURLESS,
    ) -> Block:
        basis = self.algebra.colour.basis([tensor_of(colour, len(ports))])
        return Block((), ports, basis, 1, self.algebra.patterns.of(len(ports), entries), source)


def _relabelled(colour: Colour, order: tuple[int, ...]) -> Colour:
    return tuple((sign, tuple((order.index(a), order.index(b)) for a, b in word)) for sign, word in colour)
