"""The integrand of a diagram in n dimensions, expanded in external momenta and masses.

Every denominator gets the mass 1, which leaves the UV behaviour as it is and removes all IR singularities
(Chetyrkin, Misiak and Münz, hep-ph/9711266).
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import Enum
from fractions import Fraction
from functools import reduce

from ol2loop._base.memo import memoised
from ol2loop._diagrams.colour import Basis, ColourAlgebra, Flow, tensor_of
from ol2loop._diagrams.trees import legs_in
from ol2loop._diagrams.wiring import Links, Wiring, joining_sign
from ol2loop._model.couplings import Coupling, Mass, Symbol
from ol2loop._model.lorentz import DIRAC_AXIS, GAMMA5_AXIS, Axes, Lorentz
from ol2loop._model.particles import FERMIONS, W
from ol2loop._model.rules import Colour, Structure
from ol2loop._model.spectrum import Spectrum
from ol2loop._renormalisation.table_format import CLOSED_LOOP, IMAGINARY_UNIT

from .algebra import (
    FEYNMAN_PARAMETER,
    GAMMA5,
    LOOP_MOMENTA,
    ONE,
    Expression,
    Variable,
    added,
    external_momentum,
    monomial,
    times,
    traced,
)
from .graphs import Graph, Momentum, Part

DIRAC_INDEX = 99
"""The Lorentz index of the Dirac matrix in the result. The index of a leg is the leg's number."""
_DIRAC, _GAMMA5, _MOMENTA = 100, 150, 200  # where the indices of γ^μ, of γ5, and of a rule's momenta start


class DenominatorMode(Enum):
    """How the denominators of a loop are treated."""

    EXPANDED = "expanded"
    """Each denominator is expanded in external momenta and masses."""
    ACROSS = "across"
    """The momentum of a one-loop self-energy lies beyond four dimensions, so that only a denominator sees it."""
    COMBINED = "combined"
    """The two denominators of a one-loop self-energy are combined, with the Feynman parameter x for the second. The
    squared mass of the tadpole then stands for Δ = (1 - x) m0² + x m1² - x (1 - x) p², and nothing is expanded."""


class Integrands:
    def __init__(
        self,
        n_legs: int,
        max_order: int,
        spectrum: Spectrum,
        variables: Mapping[Symbol, tuple[Variable, ...]],
        mode: DenominatorMode,
    ) -> None:
        """`variables` has the variables of `algebra` whose product stands for each symbol of the rules' couplings."""
        self._n_legs, self._max_order, self._spectrum, self._variables = n_legs, max_order, spectrum, variables
        self._mode, self._colour = mode, ColourAlgebra()

    def of(self, graph: Graph) -> Iterator[tuple[dict[Flow, Fraction], Expression]]:
        """The integrand divided by i, as a sum of products of a colour tensor and a Lorentz structure."""
        parts = _connected(graph.parts)
        slots = [slot for part in parts for slot in part.slots]
        links = _links(slots)
        fields = [port for part in parts for port in part.rule.ports]
        sign = joining_sign(fields, Wiring(links, tuple(map(slots.index, range(self._n_legs)))))
        # Each rule and each loop brings a factor i. Together they leave i (-1)^propagators.
        sign *= (-1) ** sum(part.chain is not None for part in parts)
        external = max(abs(part.momenta[0][2]) for part in parts if part.chain is not None)
        shift = external if self._mode is DenominatorMode.COMBINED else 0
        denominators = reduce(self._times, (self._denominator(part) for part in parts if part.chain is not None))
        for colour, numerator in self._numerators(parts, self._colour.basis([{(): 1}]), [], ONE, shift):
            for line, is_closed in _fermion_lines(parts, self._n_legs):
                marked = self._times(numerator, {((), monomial(CLOSED_LOOP)): 1}) if is_closed else numerator
                numerator = traced(marked, line, None if is_closed else DIRAC_INDEX)
            flows = {flow: sign * graph.weight * colour.scale * value for flow, value in colour.tensors[0].items()}
            yield flows, self._times(numerator, denominators)

    def _numerators(
        self, parts: list[Part], colour: Basis, open_slots: list[int], numerator: Expression, shift: int
    ) -> Iterator[tuple[Basis, Expression]]:
        """Multiplies the parts into the numerator, once for each choice of their colour structures.

        The loop momentum is shifted by x times the momentum of the set of legs `shift`.
        """
        if not parts:
            yield colour, numerator
            return
        part, slots = parts[0], [*open_slots, *parts[0].slots]
        links = _links(slots)
        remaining = sorted(slot for slot in slots if slots.count(slot) == 1)
        wiring = Wiring(links, tuple(map(slots.index, remaining)))
        for own, factor in self._structures(part, shift).items():
            joined = self._colour.joined(colour, self._colour.basis([tensor_of(own, len(part.slots))]), wiring)
            if joined.tensors[0] and (longer := self._times(numerator, factor)):
                yield from self._numerators(parts[1:], joined, remaining, longer, shift)

    def _structures(self, part: Part, shift: int) -> dict[Colour, Expression]:
        by_colour = defaultdict(list)
        for structure in part.rule.structures:
            n_ports, row = len(part.slots), part.slots[0]
            labels = {**dict(enumerate(part.slots)), DIRAC_AXIS: _DIRAC + row}
            labels |= {n_ports + at: _MOMENTA + at for at in range(len(structure.momenta))}
            code = self._code(structure.coupling)
            expression: Expression = {}
            for axes, phase, value in self._terms(structure):
                links = ((GAMMA5, _GAMMA5 + row) if a == GAMMA5_AXIS else (labels[a], labels[b]) for a, b in axes)
                expression[tuple(links), code + phase] = value
            for at, port in enumerate(structure.momenta):
                k, l, legs = part.momenta[port]  # noqa: E741
                vector = self._vector((k, l, 0 if self._mode is DenominatorMode.ACROSS else legs), _MOMENTA + at)
                moved = times(self._vector((0, 0, shift), _MOMENTA + at), {((), monomial(FEYNMAN_PARAMETER)): -k})
                expression = self._times(expression, added([(1, vector), (1, moved)]))
            by_colour[structure.colour].append((_plain(structure.factor), expression))
        return {colour: added(summands) for colour, summands in by_colour.items()}

    def _code(self, coupling: Coupling) -> int:
        """The monomial of a coupling. Dividing by M_W lowers the order in masses."""
        above = (variable for symbol, power in coupling.powers for variable in self._variables[symbol] * power)
        below = (symbol**-1 for symbol, power in coupling.powers for _ in range(-power))
        return monomial(*above, *below) + min(coupling.power_of(Mass(W)), 0) * monomial("order")

    @memoised
    def _terms(self, structure: Structure) -> list[tuple[Axes, int, Fraction | int]]:
        """Writes a structure's tensor, divided by i, as a sum of products of metrics and Dirac matrices.

        Each summand is (the product, the monomial i or 1, a rational number).
        """
        assert isinstance(structure.tensor, Lorentz)
        return [
            (each, phase, _plain(Fraction(part)))
            for each, number in structure.tensor.terms
            for phase, part in ((monomial(), number.imag), (monomial(IMAGINARY_UNIT), -number.real))
            if part
        ]

    def _vector(self, momentum: Momentum, index: int) -> Expression:
        """A momentum with this index. The momentum of leg 0 is written as minus the sum of all others."""
        legs, sign = abs(momentum[2]), 1 if momentum[2] > 0 else -1
        legs, sign = (legs ^ (1 << self._n_legs) - 1, -sign) if legs & 1 else (legs, sign)
        loops: Expression = {(((vector, index),), 0): n for vector, n in zip(LOOP_MOMENTA, momentum, strict=False) if n}
        return {**loops, **{(((external_momentum(leg), index),), monomial("order")): sign for leg in legs_in(legs)}}

    def _denominator(self, part: Part) -> Expression:
        """1/(D + δ) = (1 - δ/D + δ²/D²) / D to second order, with δ = 2 k·p + p² - m²."""
        momentum = part.momenta[0]
        over_d: Expression = {((), monomial(f"chain{part.chain}")): 1}
        if self._mode is DenominatorMode.COMBINED:
            return over_d
        is_across = self._mode is DenominatorMode.ACROSS
        k, p = self._vector((*momentum[:2], 0), 0), self._vector((0, 0, momentum[2]), 0)
        mass = self._spectrum.mass_of(part.rule.ports[1])
        mass2: Expression = {((), 2 * monomial(*self._variables[Mass(mass)])): 1} if mass else {}
        k_p = {} if is_across else times(k, p)
        k_p2 = times(times(p, p), {((), monomial("across")): 1}) if is_across else times(k_p, k_p)
        series = added([(-2, k_p), (-1, times(p, p)), (1, mass2), (4, times(k_p2, over_d))])
        return self._times(over_d, added([(1, ONE), (1, times(series, over_d))]))

    def _times(self, first: Expression, second: Expression) -> Expression:
        return times(first, second, self._max_order)


def _links(slots: list[int]) -> Links:
    return tuple((at, slots.index(slot, at + 1)) for at, slot in enumerate(slots) if slot in slots[at + 1 :])


def _connected(parts: tuple[Part, ...]) -> list[Part]:
    """Sorts the parts so that few indices are open while they are multiplied."""
    waiting, ordered, slots = list(parts), [], set[int]()
    while waiting:
        ordered.append(part := min(waiting, key=lambda part: len(slots ^ {*part.slots})))
        waiting.remove(part)
        slots ^= {*part.slots}
    return ordered


def _fermion_lines(parts: list[Part], n_legs: int) -> Iterator[tuple[list[int], bool]]:
    """The indices of the Dirac matrices along each line, and whether it is closed."""
    columns = {part.slots[0]: part.slots[1] for part in parts if abs(part.rule.ports[0]) in FERMIONS}
    while columns:
        line: list[int] = []
        row = start = min(columns)
        while row in columns:
            line += _DIRAC + row, _GAMMA5 + row
            row = columns.pop(row)
        yield line, start >= n_legs


def _plain(value: Fraction) -> Fraction | int:
    """Turns a whole fraction into an integer, with which arithmetic is much faster."""
    return value.numerator if value.denominator == 1 else value
