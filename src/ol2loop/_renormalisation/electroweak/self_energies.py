"""The one-loop self-energies as numbers, in the conventions of Denner, arXiv:0709.1075, section 3.2.

Each value is an array (finite part at mu = 1 GeV, UV pole, IR pole), in units of e²/(16π²).
"""

from collections.abc import Callable, Collection, Iterator
from enum import Enum
from functools import partial
from typing import NamedTuple

import numpy as np

from ol2loop._base.arithmetic import Number, context, exactly
from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._model.couplings import Coupling, coupling_value
from ol2loop._model.parameters import Parameters, complex_mass2
from ol2loop._model.particles import FERMIONS, GENERATIONS, name_of
from ol2loop._model.spectrum import gauge_partner
from ol2loop._renormalisation.labels import G_MU_NU, P_SLASH, P_SQUARED, UNIT, WITH_GAMMA5
from ol2loop._renormalisation.table_format import BubbleRow, Vertex

from . import bubbles
from .bubbles import Array
from .table import THIRD, coupling_in_generation, in_generation, self_energies

MP = context(256)


class Form(Enum):
    """A part of a self-energy. Its value is its Lorentz structure in the table, apart from powers of p²."""

    SCALAR = UNIT
    TRANSVERSE = G_MU_NU
    VECTOR = P_SLASH
    AXIAL = (*P_SLASH, WITH_GAMMA5)


class Piece(NamedTuple):
    """A row of the table, with the fields, squared masses and coupling of one generation."""

    bubble: BubbleRow
    fields: tuple[int, ...]
    masses2: tuple[Number, Number]
    factor: Number
    p2_power: int


class SelfEnergy:
    """One self-energy as a function of p²."""

    def __init__(self, pieces: list[Piece], integrals: "_Integrals") -> None:
        self._pieces, self._integrals = pieces, integrals

    def of_loops(self, fermions: Collection[int]) -> "SelfEnergy":
        """The part that comes from closed loops of these fermions."""
        return SelfEnergy([piece for piece in self._pieces if set(piece.fields) <= set(fermions)], self._integrals)

    def at(self, p2: Number, *, is_real: bool = True) -> Array:
        """The value at p². `is_real` drops the absorptive parts, but keeps the imaginary parts of complex couplings."""
        return self._sum(self._pieces, partial(self._value, p2=p2, is_real=is_real))

    def slope(self, p2: Number) -> Array:
        """The derivative by p², without absorptive parts."""
        return self._sum(self._pieces, partial(self._slope, p2=p2, is_real=True))

    def at_pole(self, mass2: Number) -> Array:
        """The value at the complex pole of the propagator.

        With a width, the self-energy is expanded to first order about the real part of the pole, as in Denner and
        Dittmaier, arXiv:1912.06823. Loops with a photon have a branch point at the pole, and are evaluated there.
        """
        if not mass2.imag:
            return self.at(mass2)

        def expanded(piece: Piece) -> Array:
            if set(piece.masses2) == {0, mass2} and piece.bubble.second:
                return self._value(piece, mass2, is_real=False)
            real = MP.mpc(mass2.real)
            return self._value(piece, real, is_real=False) + self._slope(piece, real, is_real=False) * (mass2 - real)

        return self._sum(self._pieces, expanded)

    @staticmethod
    def _sum(pieces: list[Piece], integral: Callable[[Piece], Array]) -> Array:
        total = np.zeros(3, object)
        for piece in pieces:
            series = integral(piece) * piece.factor
            total += series * exactly(piece.bubble.value, MP)
            total[0] += exactly(piece.bubble.epsilon, MP) * (series[1] + series[2])
        return total

    def _value(self, piece: Piece, p2: Number, *, is_real: bool) -> Array:
        seen = p2 if piece.bubble.second else MP.mpc(0)
        moments = self._integrals.of(bubbles.moments, seen, *piece.masses2, is_real)
        return _times_delta(piece, seen, moments) * p2**piece.p2_power

    def _slope(self, piece: Piece, p2: Number, *, is_real: bool) -> Array:
        """The derivative of one piece, which depends on p² through Δ^(-ε) and through any factor Δ or p²."""
        if not piece.bubble.second:
            return np.zeros(3, object)
        _check_threshold(piece, p2)
        moments, slopes = (
            self._integrals.of(each, p2, *piece.masses2, is_real) for each in (bubbles.moments, bubbles.slopes)
        )
        x = piece.bubble.x
        total = _times_delta(piece, p2, slopes) + (moments[x + 2] - moments[x + 1] if piece.bubble.delta else 0)
        return total * p2 + _times_delta(piece, p2, moments) if piece.p2_power else total


class SelfEnergies:
    """The self-energies of the table for one set of parameters."""

    def __init__(self, parameters: Parameters, loop_fermions: Collection[int]) -> None:
        self._parameters, self._loop_fermions, self._integrals = parameters, loop_fermions, _Integrals()

    def mass2(self, field: int) -> Number:
        return complex_mass2(self._parameters, gauge_partner(field), MP)

    @memoised
    def of(self, vertex: Vertex, form: Form, generation: int = THIRD) -> SelfEnergy:
        """Σ_T of two vectors, Σ of a scalar, the tadpole T, or one part of a fermion's p̸ (V + A γ5) + S."""
        return SelfEnergy(list(self._pieces(vertex, form, generation)), self._integrals)

    def _pieces(self, vertex: Vertex, form: Form, own: int) -> Iterator[Piece]:
        for bubble in self_energies()[vertex]:
            if tuple(pair for pair in bubble.lorentz if pair not in P_SQUARED) != form.value:
                continue
            given = bubble.first, bubble.second or bubble.first
            is_closed = set(given) <= set(FERMIONS)
            for generation in range(len(GENERATIONS)) if is_closed else [own]:
                first, second = fields = tuple(in_generation(field, generation) for field in given)
                factor = self._coupling(bubble.coupling, generation) * (-1 if form is Form.TRANSVERSE else 1)
                if factor and (not is_closed or set(fields) <= set(self._loop_fermions)):
                    masses2 = self.mass2(first), self.mass2(second)
                    yield Piece(bubble, fields, masses2, factor, bubble.lorentz.count(*P_SQUARED))

    @memoised
    def _coupling(self, coupling: Coupling, generation: int) -> Number:
        return coupling_value(coupling_in_generation(coupling, generation), self._parameters, MP)


class _Integrals:
    """Keeps the integrals of `bubbles`, which many pieces share."""

    @memoised
    def of(self, function: Callable[..., Array], p2: Number, first: Number, second: Number, is_real: bool) -> Array:
        values = np.frompyfunc(MP.mpc, 1, 1)(function(p2, first, second))
        is_cut = is_real and p2.real > (MP.sqrt(first) + MP.sqrt(second)).real ** 2
        return np.asarray(np.frompyfunc(MP.re, 1, 1)(values) if is_cut else values)


def _times_delta(piece: Piece, p2: Number, moments: Array) -> Array:
    """Picks the piece's power of x, and multiplies by Δ, as a polynomial in x, if it has that factor."""
    (first, second), x = piece.masses2, piece.bubble.x
    return np.array([first, second - first - p2, p2], object) @ moments[x : x + 3] if piece.bubble.delta else moments[x]


def _check_threshold(piece: Piece, p2: Number) -> None:
    """Refuses a derivative that is singular on a threshold. That of a scalar to fermions, a P wave, is regular."""
    (first, second), fields = piece.masses2, piece.fields
    is_p_wave = set(fields) <= set(FERMIONS) and Form.TRANSVERSE.value[0] not in piece.bubble.lorentz
    if first and second and not is_p_wave and abs((MP.sqrt(first) + MP.sqrt(second)) ** 2 - p2) < 1e-14 * abs(p2):
        raise InputError(
            f"a mass of {float(MP.sqrt(p2.real)):g} GeV is on the threshold of {' and '.join(map(name_of, fields))}, "
            f"where its renormalisation is singular: change one of the masses, or give widths"
        )
