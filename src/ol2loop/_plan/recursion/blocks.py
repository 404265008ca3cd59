"""A *block* is a part of a diagram that does not depend on the Born: a wave function, subtree, segment or chain.

Each block is computed once a point, and shared by all diagrams that hold it. It is an array of real numbers
[colour structure, helicity, entry], where the entries are those of its pattern. A *state* of a block is a pair of a
colour structure and a helicity. The *source* of a block says how its numbers are computed.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from typing import NamedTuple

from ol2loop._base.memo import memoised
from ol2loop._diagrams.colour import Basis, ColourAlgebra
from ol2loop._diagrams.wiring import Links, Wiring, joining_sign
from ol2loop._model.couplings import Coupling
from ol2loop._plan.program.patterns import NARROW, Packing, Pattern, Patterns
from ol2loop._plan.program.program import KinematicInstruction


class Constants(NamedTuple):
    values: tuple[float, ...]


class Unbound(NamedTuple):
    """The source of a block that holds a coupling. The plan leaves its value open."""

    coupling: Coupling


class Weights:
    """The source of a block whose numbers the caller gives with each point."""


class Kinematic(NamedTuple):
    """The source of a block that one instruction computes from the momenta."""

    instruction: KinematicInstruction  # the assembler fills its address in


class Product(NamedTuple):
    first: "Block"
    second: "Block"
    links: Links = ()  # pairs (port of the first, port of the second)
    factor: Fraction | int = 1


class Summand(NamedTuple):
    product: Product  # with the sign of its fermions in the factor
    colour: Basis  # each colour structure of the first factor, joined with each of the second


class Sum(NamedTuple):
    summands: tuple[Summand, ...]


@dataclass(frozen=True, eq=False)
class Block:
    legs: tuple[int, ...]
    ports: tuple[int, ...]
    colour: Basis
    helicities: int  # how many combinations the spin states of the legs have; the last leg runs fastest
    pattern: Pattern
    source: Constants | Unbound | Weights | Kinematic | Sum
    is_even: bool = True  # whether it keeps a spin sum real, by holding no weak vertex, width or fixed helicity

    @property
    def states(self) -> int:
        return len(self.colour) * self.helicities

    @property
    def size(self) -> int:
        return self.states * len(self.pattern)

    @property
    def inputs(self) -> list["Block"]:
        if isinstance(self.source, Sum):
            return [block for product, _ in self.source.summands for block in (product.first, product.second)]
        return []


class Outline(NamedTuple):
    """The legs and open ports of a part."""

    legs: tuple[int, ...]
    ports: tuple[int, ...]


class BlockAlgebra:
    """Multiplies and adds blocks. A block that vanishes has no colour structures or no entries: its size is 0."""

    def __init__(self, fields: tuple[int, ...], states: tuple[int, ...], packing: Packing = NARROW) -> None:
        self.fields = fields
        self.states = states  # how many spin states of each leg are computed
        self.colour = ColourAlgebra()
        self.patterns = Patterns(packing)

    def join(self, first: Block, second: Block, *links: tuple[int, int]) -> Block:
        """The product of two blocks, summed over the index of each linked pair of ports."""
        return self._sum((Product(first, second, links),), first.legs + second.legs)

    def sum(self, products: Iterable[Product]) -> Block:
        """Adds products of blocks, which must all have the same set of legs and the same ports."""
        terms = tuple(products)
        return self._sum(terms, tuple(sorted(terms[0].first.legs + terms[0].second.legs)))

    @memoised
    def _sum(self, products: tuple[Product, ...], legs: tuple[int, ...]) -> Block:
        summands, patterns = [], []
        for first, second, links, factor in products:
            outlines = Outline(first.legs, first.ports), Outline(second.legs, second.ports)
            ports, wiring, sign = self.wiring(*outlines, links, legs)
            colour = self.colour.joined(first.colour, second.colour, wiring)
            pattern = self.patterns.product(first.pattern, second.pattern, links)
            if len(pattern) and any(colour.tensors):
                summands.append(Summand(Product(first, second, links, sign * factor), colour))
                patterns.append(pattern)
        colour = self.colour.span(tuple(summand.colour for summand in summands))
        pattern = self.patterns.union(*patterns) if patterns else self.patterns.of(len(ports), [])
        is_even = all(product.first.is_even and product.second.is_even for product, _ in summands)
        return Block(legs, ports, colour, self.helicities(legs), pattern, Sum(tuple(summands)), is_even)

    def helicities(self, legs: Sequence[int]) -> int:
        return prod(self.states[leg] for leg in legs)

    @memoised
    def wiring(
        self, first: Outline, second: Outline, links: Links, legs: tuple[int, ...]
    ) -> tuple[tuple[int, ...], Wiring, int]:
        """The ports, the wiring and the sign of a product whose legs are to be in this order."""
        fields: list[int] = []
        slot_of: dict[int, int] = {}
        port_slots = []
        for part in first, second:
            slot_of |= {leg: len(fields) + place for place, leg in enumerate(part.legs)}
            fields += [self.fields[leg] for leg in part.legs]
            port_slots.append(range(len(fields), len(fields) + len(part.ports)))
            fields += part.ports
        linked = tuple((port_slots[0][a], port_slots[1][b]) for a, b in links)
        still_open = [slot for slots in port_slots for slot in slots if not any(slot in link for link in linked)]
        wiring = Wiring(linked, (*(slot_of[leg] for leg in legs), *still_open))
        return tuple(fields[slot] for slot in still_open), wiring, joining_sign(fields, wiring)
