"""The form in which Feynman rules are stated.

A rule has one port for each field, named by the code of the particle that flows in there; so a fermion vertex
ψ̄ Γ ψ has the ports (-f, f, ...). Momenta flow in too. Vertices carry lower Lorentz indices, and propagators, wave
functions and momenta upper ones, so that joining two ports is a plain sum. A scalar port has an axis of length one.

Colour is written with t = √2 T, for which Tr(t^a t^b) = δ^ab, and g/√2 is factored out of each strong vertex. With
F^abc = Tr([t^a, t^b] t^c) that turns g T^a into t^a and g f^abc into -i F^abc.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from ol2loop._base.arrays import Complexes

from .couplings import ONE, Coupling, Factor, product_of
from .lorentz import DIRAC_AXIS, GAMMA5_AXIS, Axes, Lorentz, components
from .particles import WEAK_BOSONS, Spin, anti, particle

Word = tuple[tuple[int, int], ...]
"""A product of traces and open strings of generators, as pairs (a port, the port that follows it)."""
Colour = tuple[tuple[int, Word], ...]
"""A sum of words with integer coefficients."""

COLOURLESS: Colour = ((1, ()),)
COUNTERTERM, OPERATOR = 1, 16
"""The two kinds of *insertion*, a vertex of which each diagram has a fixed number. One integer counts both kinds."""


def shares_of(insertions: int) -> list[int]:
    """All insertions that a part of a diagram with these insertions can have."""
    operators, counterterms = divmod(insertions, OPERATOR)
    return [OPERATOR * k + COUNTERTERM * n for k in range(operators + 1) for n in range(counterterms + 1)]


def string(*ports: int) -> Colour:
    """The open string (t ... t)_ij. The ports are that of ψ̄, then those of the gluons, and last that of ψ."""
    return ((1, tuple(pairwise(ports))),)


def traces(*signed_orders: tuple[int, tuple[int, ...]]) -> Colour:
    """The sum Σ sign × Tr(t ... t), where each trace is given by the order of its ports."""
    return tuple((sign, tuple(pairwise(ports + ports[:1]))) for sign, ports in signed_orders)


def colour_delta(field: int) -> Colour:
    """The unit matrix in the colour space of a field, between the ports 0 and 1."""
    return {1: COLOURLESS, 3: string(0, 1), 8: traces((1, (0, 1)))}[particle(field).colours]


def mirrored(colour: Colour, factor: int) -> Colour:
    """The colour structure with each word read backwards, times a factor."""
    return tuple((factor * sign, tuple((after, port) for port, after in word)) for sign, word in colour)


@dataclass(frozen=True, eq=False)
class Structure:
    """One summand of a rule: factor × coupling × colour × tensor."""

    factor: Fraction
    coupling: Coupling
    colour: Colour
    tensor: Lorentz | Complexes  # what the planner derives in four dimensions only may be an array with exact entries
    momenta: tuple[int, ...]  # the ports whose momenta the last axes are contracted with


def structure(
    tensor: Lorentz | Complexes,
    factor: Fraction | int = 1,
    coupling: Factor = ONE,
    colour: Colour = COLOURLESS,
    momenta: tuple[int, ...] = (),
) -> Structure:
    return Structure(Fraction(factor), product_of(coupling), colour, tensor, momenta)


@dataclass(frozen=True, eq=False)
class Rule:
    """A vertex, or the numerator of a propagator."""

    ports: tuple[int, ...]
    order: int  # the power of e
    structures: tuple[Structure, ...]
    insertions: int = 0  # COUNTERTERM, OPERATOR, or their sum
    leg: int = 0  # the field of the external leg whose wave function this rule renormalises, or else 0

    @property
    def is_weak(self) -> bool:
        return any(abs(port) in WEAK_BOSONS for port in self.ports)

    @cached_property
    def fusions(self) -> tuple[tuple[tuple[int, ...], int], ...]:
        """Each way to read the vertex as sorted fields that flow in, and one field that flows out."""
        others = {port: self.ports[:at] + self.ports[at + 1 :] for at, port in enumerate(self.ports)}
        return tuple((tuple(sorted(fields)), anti(port)) for port, fields in others.items())

    def order_of(self, ports: tuple[int, ...]) -> tuple[int, ...]:
        """Given the rule's fields in another order, finds the place of each among the rule's ports."""
        order: list[int] = []
        for port in ports:
            order.append(next(at for at, field in enumerate(self.ports) if field == port and at not in order))
        return tuple(order)

    def tensor_of(self, summand: Structure, dimension: int = 4) -> Complexes:
        """The components of the summand's tensor, with an axis for each port and then one for each momentum."""
        if not isinstance(summand.tensor, Lorentz):
            assert dimension == 4
            return summand.tensor
        spins = (*(particle(port).spin for port in self.ports), *(Spin.VECTOR for _ in summand.momenta))
        return components(summand.tensor, spins, dimension)


def dirac_parts(rule: Rule, has_gamma: bool, has_gamma5: Collection[bool]) -> Iterator[Structure]:
    """The summands of a rule with or without γ^μ, and with or without γ5."""

    def has(axes: Axes, axis: int) -> bool:
        return any(axis in pair for pair in axes)

    for summand in rule.structures:
        assert isinstance(summand.tensor, Lorentz)
        terms = (each for each in summand.tensor.terms if has(each[0], DIRAC_AXIS) == has_gamma)
        if kept := tuple(each for each in terms if has(each[0], GAMMA5_AXIS) in has_gamma5):
            yield replace(summand, tensor=Lorentz(kept))
