"""Runs the instructions of a plan on lists of mpmath's numbers. `_plan/program/` describes them."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

from ol2loop._base.arithmetic import Context, Number
from ol2loop._model.parameters import Parameters, complex_mass2
from ol2loop._model.process import Process
from ol2loop._model.spectrum import coupling_value
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.program.program import Op, States, Wave
from ol2loop._plan.program.reading import TableReader
from ol2loop._renormalisation.photons import coupling_ratio

from .kinematics import Vector, exact_momenta, wave_function


class Machine:
    """A plan at one point."""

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
        """The coefficients of each. Raises ZeroDivisionError on a pole."""
        plan, mp, done = self._plan, self._mp, 0
        steps = {op: getattr(self, f"_{op.name.lower()}", None) for op in Op}
        for end, size in zip(plan.term_ends.tolist(), plan.term_sizes.tolist(), strict=True):
            self._out = out = [mp.zero] * (size if plan.is_real else 2 * size)
            for op, *fields in plan.code[done:end].tolist():
                steps[op](*fields)  # type: ignore[misc]
            done = end
            yield out if plan.is_real else list(map(mp.mpc, out[::2], out[1::2]))

    def momentum(self, legs: int, routing: Sequence[int] = ()) -> Vector:
        """Of a signed set of incoming legs, plus so much of each loop momentum."""
        inflow = enumerate(zip(self._process.inflow, self.momenta, strict=True))
        parts = [(sign if legs > 0 else -sign, p) for leg, (sign, p) in inflow if abs(legs) >> leg & 1]
        parts += zip(routing, map(list, self._loop_momenta), strict=False)
        return [self._mp.fdot((c, p[mu]) for c, p in parts) for mu in range(4)]

    def denominator(self, legs: int, mass: int, routing: Sequence[int] = ()) -> Number:
        p = self.momentum(legs, routing)
        return p[0] ** 2 - self._mp.fdot(p[1:], p[1:]) - complex_mass2(self._parameters, mass, self._mp)

    def _write(self, out: int, values: Vector) -> None:
        self._arena[out : out + len(values)] = values

    def _zero(self, out: int, size: int, *_: int) -> None:
        self._write(out, [self._mp.zero] * size)

    def _wave(self, out: int, leg: int, wave: int, basis: int, first: int, last: int, *_: int) -> None:
        kind, is_outgoing = (Wave(wave), States(basis), range(first, last)), self._process.inflow[leg] < 0
        self._write(
            out, [*wave_function(self.momenta[leg], self._masses[leg], *kind, is_outgoing=is_outgoing, mp=self._mp)]
        )

    def _momentum(self, out: int, legs: int, q1: int, q2: int, *_: int) -> None:
        self._write(out, self.momentum(legs, (q1, q2)))

    def _denominator(self, out: int, legs: int, mass: int, *_: int) -> None:
        inverse = 1 / self.denominator(legs, mass)
        self._write(out, [inverse.real, inverse.imag])

    def _emit(self, position: int, source: int, size: int, stride: int, *_: int) -> None:
        self._out[position : position + size * stride : stride] = self._arena[source : source + size]

    def _multiply(self, out: int, a: int, b: int, factor: int, entries: int, colours: int, *fields: int) -> None:
        spread_a, spread_b, size_out, size_a, size_b, states_out, states_a, states_b = fields
        arena, tables = self._arena, self._tables.integers
        for colour_a, colour_b, listed in self._tables.colours(colours):
            targets = [(colour, self._factors[factor] * self._factors[weight]) for colour, weight in listed]
            for i, j in product(range(states_a), range(states_b)):
                x = arena[(start := a + (colour_a * states_a + i) * size_a) : start + size_a]
                y = arena[(start := b + (colour_b * states_b + j) * size_b) : start + size_b]
                signed = {1: y, -1: [-value for value in y]}
                for entry, lines in self._tables.entries(entries):
                    total = self._mp.fdot((x[k], signed[sign][m]) for k, m, sign in lines)
                    for colour, weight in targets:
                        state = colour * states_out + tables[spread_a + i] + tables[spread_b + j]
                        arena[out + state * size_out + entry] += weight * total

    def _weigh(self, out: int, source: int, stride: int, normalisation: int, factor: int, *fields: int) -> None:
        matrix, rows, columns, colour_offsets, helicity_offsets, helicities = fields[:6]
        arena, tables = self._arena, self._tables.integers
        scale = arena[normalisation] * self._factors[factor]
        for row, helicity in product(range(rows), range(helicities)):
            weights = [arena[source + (column * helicities + helicity) * stride] for column in range(columns)]
            total = self._mp.fdot(tables[matrix + row * columns : matrix + (row + 1) * columns], weights)
            arena[out + tables[colour_offsets + row] + tables[helicity_offsets + helicity]] += scale * total

    def _advance(self, out: int, source: int, block: int, table: int, shifts: int, *fields: int) -> None:
        states, entries, length, stride, row_stride = fields[:5]
        arena, tables = self._arena, self._tables.integers
        for monomial, rows in enumerate(self._tables.step(table)):
            for row, lines in rows:
                pairs = list(product(lines, range(states)))
                factors = [sign * arena[block + state * entries + entry] for (_, entry, sign), state in pairs]
                starts = [source + (column * states + state) * stride for (column, _, _), state in pairs]
                for k, values in enumerate(zip(*(arena[start : start + length] for start in starts), strict=True)):
                    arena[out + row * row_stride + tables[shifts + monomial * length + k]] += self._mp.fdot(
                        factors, values
                    )

    def _expand(self, out: int, source: int, position: int, *_: int) -> None:
        table = self._tables.numbers(position)
        for _line in range(next(table)):
            target, monomial, coefficient = islice(table, 3)
            self._arena[out + target] += coefficient * self._arena[source + monomial]

    def _sums(self, out: int, position: int, count: int, added: int, subtracted: int, *_: int) -> None:
        factors = map(self._arena.__getitem__, self._tables.numbers(position))
        for target in range(out, out + count):
            plus, minus = ([(next(factors), next(factors)) for _ in range(size)] for size in (added, subtracted))
            self._arena[target] = self._mp.fdot(plus) - self._mp.fdot(minus)
