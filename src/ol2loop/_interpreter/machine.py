"""Runs the instructions of a plan on lists of mpmath's numbers. `_plan/program/program.py` defines them."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

from ol2loop._base.arithmetic import Context, Number
from ol2loop._base.errors import Error
from ol2loop._model.couplings import coupling_value
from ol2loop._model.parameters import Parameters, complex_mass2
from ol2loop._model.process import Process
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.program.program import (
    Advance,
    Denominator,
    Emit,
    Expand,
    Instruction,
    MomentumSum,
    Multiply,
    States,
    Sums,
    Total,
    Transpose,
    Wave,
    WaveFunction,
    Weigh,
    Zero,
)
from ol2loop._plan.program.reading import TableReader, instructions
from ol2loop._renormalisation.photons import coupling_ratio

from .kinematics import Vector, exact_momenta, wave_function


class Machine:
    """Runs a plan at one point, as the `Machine` of the kernels does."""

    def __init__(
        self,
        plan: Plan,
        process: Process,
        parameters: Parameters,
        mp: Context,
        point: Sequence[Sequence[float]],
        loop_momenta: Sequence[Sequence[float]] = (),
    ) -> None:
        self._plan, self._process, self._parameters, self._mp = plan, process, parameters, mp
        self._masses, self._loop_momenta = process.masses(parameters), loop_momenta
        self.momenta = exact_momenta(point, self._masses, len(process.incoming), mp)
        self._tables = TableReader(plan.tables)
        self._factors = [mp.mpf(above) / below for above, below in plan.factors.tolist()]
        self._arena = [*map(mp.mpf, plan.constants.tolist()), *[mp.zero] * plan.arena_size]
        for address, coupling in plan.symbols:
            value = coupling_value(coupling, parameters, mp)
            self._arena[address : address + 2] = value.real, value.imag
        e, g = mp.sqrt(4 * mp.pi * parameters.alpha), mp.sqrt(2 * mp.pi * parameters.alpha_s)
        ratio = coupling_ratio(process.photons.values(), parameters, mp)
        self._arena[plan.normalisation] *= ratio * e**plan.e_power * g**plan.g_power
        self._out: Vector = []

    def terms(self) -> Iterator[Vector]:
        """Yields the coefficients of each term. Raises ZeroDivisionError on the pole of a propagator."""
        plan, mp, done = self._plan, self._mp, 0
        for end, size in zip(plan.term_ends.tolist(), plan.term_sizes.tolist(), strict=True):
            self._out = out = [mp.zero] * (size if plan.is_real else 2 * size)
            for step in instructions(plan.code[done:end]):
                self._execute(step)
            done = end
            yield out if plan.is_real else list(map(mp.mpc, out[::2], out[1::2]))

    def momentum(self, legs: int, routing: Sequence[int] = ()) -> Vector:
        """The incoming momentum of a set of legs, negated if the mask is, plus Σ routing[i] × loop momentum i."""
        inflow = enumerate(zip(self._process.inflow, self.momenta, strict=True))
        parts = [(sign if legs > 0 else -sign, p) for leg, (sign, p) in inflow if abs(legs) >> leg & 1]
        parts += zip(routing, map(list, self._loop_momenta), strict=False)
        return [self._mp.fdot((c, p[mu]) for c, p in parts) for mu in range(4)]

    def denominator(self, legs: int, mass: int, routing: Sequence[int] = ()) -> Number:
        p = self.momentum(legs, routing)
        return p[0] ** 2 - self._mp.fdot(p[1:], p[1:]) - complex_mass2(self._parameters, mass, self._mp)

    def _write(self, out: int, values: Vector) -> None:
        self._arena[out : out + len(values)] = values

    def _execute(self, step: Instruction) -> None:
        match step:
            case Zero():
                self._write(step.out, [self._mp.zero] * step.size)
            case WaveFunction():
                self._wave_function(step)
            case MomentumSum():
                self._write(step.out, self.momentum(step.legs, (step.q1, step.q2)))
            case Denominator():
                inverse = 1 / self.denominator(step.legs, step.mass)
                self._write(step.out, [inverse.real, inverse.imag])
            case Multiply():
                self._multiply(step)
            case Weigh():
                self._weigh(step)
            case Advance():
                self._advance(step)
            case Transpose():
                self._transpose(step)
            case Emit():
                places = slice(step.position, step.position + step.size * step.stride, step.stride)
                self._out[places] = self._read(step.source, step.size)
            case Expand():
                self._expand(step)
            case Sums():
                self._sums(step)
            case Total():
                members = self._mp.fsum(self._arena[step.source + (k & step.legs)] for k in range(4))
                self._out[0] = members * self._arena[step.normalisation] * self._factors[step.factor]
            case _:
                raise Error("on-the-fly reduction is not available in mpmath")

    def _read(self, address: int, size: int) -> Vector:
        return self._arena[address : address + size]

    def _wave_function(self, step: WaveFunction) -> None:
        values = wave_function(
            self.momenta[step.leg],
            self._masses[step.leg],
            Wave(step.wave),
            States(step.basis),
            range(step.first, step.stop),
            is_outgoing=self._process.inflow[step.leg] < 0,
            mp=self._mp,
        )
        self._write(step.out, list(values))

    def _multiply(self, step: Multiply) -> None:
        arena, tables = self._arena, self._tables.integers
        for colour_a, colour_b, listed in self._tables.colours(step.colours):
            targets = [(colour, self._factors[step.factor] * self._factors[weight]) for colour, weight in listed]
            for i, j in product(range(step.helicities_a), range(step.helicities_b)):
                x = self._read(step.a + (colour_a * step.helicities_a + i) * step.entries_a, step.entries_a)
                y = self._read(step.b + (colour_b * step.helicities_b + j) * step.entries_b, step.entries_b)
                signed = {1: y, -1: [-value for value in y]}
                helicity = tables[step.spread_a + i] + tables[step.spread_b + j]
                for entry, products in self._tables.entries(step.entries):
                    total = self._mp.fdot((x[k], signed[sign][m]) for k, m, sign in products)
                    for colour, weight in targets:
                        state = colour * step.helicities_out + helicity
                        arena[step.out + state * step.entries_out + entry] += weight * total

    def _weigh(self, step: Weigh) -> None:
        arena, tables = self._arena, self._tables.integers
        scale = arena[step.normalisation] * self._factors[step.factor]
        for row, helicity in product(range(step.rows), range(step.helicities)):
            states = (column * step.helicities + helicity for column in range(step.columns))
            weights = [arena[step.source + state * step.stride] for state in states]
            start = step.matrix + row * step.columns
            total = self._mp.fdot(tables[start : start + step.columns], weights)
            arena[step.out + tables[step.colour_offsets + row] + tables[step.helicity_offsets + helicity]] += (
                scale * total
            )

    def _advance(self, step: Advance) -> None:
        arena, tables = self._arena, self._tables.integers
        for monomial, sums in enumerate(self._tables.step(step.table)):
            shifts = step.shifts + monomial * step.length // step.run
            places = [tables[shifts + k // step.run] + k % step.run for k in range(step.length)]
            for row, products in sums:
                factors, stretches = [], []
                for (source_row, entry, sign), state in product(products, range(step.states)):
                    factors.append(sign * arena[step.block + state * step.entries + entry])
                    start = step.source + (source_row * step.states + state) * step.stride
                    stretches.append(self._read(start, step.length))
                for place, *values in zip(places, *stretches, strict=True):
                    address = step.out + row * step.row_stride + place
                    arena[address] = self._mp.fdot(factors, values) + (0 if step.overwrites else arena[address])

    def _transpose(self, step: Transpose) -> None:
        size = step.states * step.monomials
        for start in range(0, step.rows * size, size):
            row = self._read(step.source + start, size)
            self._write(step.out + start, [x for state in range(step.states) for x in row[state :: step.states]])

    def _expand(self, step: Expand) -> None:
        table = self._tables.numbers(step.table)
        for _line in range(next(table)):
            target, monomial, coefficient = islice(table, 3)
            self._arena[step.out + target] += coefficient * self._arena[step.source + monomial]

    def _sums(self, step: Sums) -> None:
        arena, table, out = self._arena, self._tables.numbers(step.batch_table), step.out + 4 * step.inputs
        self._write(step.out, [arena[place] for place in islice(table, 4 * step.inputs)])
        for _group in range(step.groups):
            count, added, subtracted, legs = islice(table, 4)
            for _quartet in range(count):
                listed = [(next(table), next(table)) for _ in range(added + subtracted)]
                for member in (k for k in range(4) if k & legs == k):
                    products = [(arena[a & (~3 | member)], arena[b & (~3 | member)]) for a, b in listed]
                    arena[out + member] = self._mp.fdot(products[:added]) - self._mp.fdot(products[added:])
                out += 4
