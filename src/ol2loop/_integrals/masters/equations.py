"""The differential equation dI/dx = A(x, ε) I of integrals along a path, with A exact.

The derivative of an integral is a sum of integrals, which integration by parts takes back to the masters (Kotikov,
Phys. Lett. B254 (1991) 158; Gehrmann and Remiddi, hep-ph/9912329).
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.cache import Fields, cached
from ol2loop._base.errors import Error
from ol2loop._base.residues import Residues, as_matrix, residue
from ol2loop._integrals.ibp.family import Indices, IntegralFamily, sector_of
from ol2loop._integrals.ibp.reduction import Reduction

from .integral import Integral, Path, canonical, in_own_invariants
from .reconstruction import ExactMatrix, reconstructed
from .storage import STAMP

_MOST_ROUNDS = 8
Companions = Callable[[Sequence[Indices]], Iterable[Indices]]
"""Given the masters, further integrals that are to be expressed by them."""


class Equations(NamedTuple):
    masters: Sequence[Indices]
    """From simple to hard."""
    others: Sequence[Indices]
    """The integrals that are expressed by the masters."""
    matrix: ExactMatrix
    """The rows are the derivative of each master, and then the others. The columns are the masters."""


class _Closure(NamedTuple):
    masters: list[Indices]
    others: list[Indices]
    reduction: Reduction
    columns: list[int]
    """For each master of the reduction, the one of `masters` that it equals."""


class EquationBuilder:
    """Keeps its reductions, so that the crossings of a family share them."""

    def __init__(self) -> None:
        self._closures: dict[Hashable, _Closure] = {}

    def equations(
        self, family: IntegralFamily, path: Path, targets: Sequence[Indices], companions: Companions | None = None
    ) -> Equations:
        """For targets of one sector. With `companions` they may be among the others; without, they count as masters."""
        family, path = in_own_invariants(family, path)

        def build() -> Fields:
            derivatives = _Derivatives(family, path)
            key = family, derivatives.pattern.tobytes(), tuple(targets), companions
            if key not in self._closures:
                self._closures[key] = _closure(derivatives, targets, companions)
            closure = self._closures[key]
            matrix = reconstructed(_Sampler(derivatives, closure))
            return {"masters": closure.masters, "others": closure.others, **matrix.fields()}

        fields = cached(repr(("differential equation", family, path, tuple(targets), companions)), STAMP, build)
        return Equations(fields["masters"], fields["others"], ExactMatrix.of(fields))


class _Derivatives:
    """The external momenta move by dp/dx = ½ (dG/dx) G⁻¹ p, which gives their Gram matrix G its change."""

    def __init__(self, family: IntegralFamily, path: Path) -> None:
        self.family, self.path = family, path
        external = range(family.loops, len(family.momenta[0]))
        gram = np.array(family.gram, object).reshape(len(external), len(external), family.n_invariants)
        self._gram = gram @ np.array(path.origin), gram @ np.array(path.direction)
        self._masses = np.array(family.masses, object) @ np.array(path.direction)
        moving = external if self._gram[1].any() else []
        self._moves = np.array([family.derivative(i, j) for i in moving for j in moving], object)
        self._moves = self._moves.reshape(-1, family.n_lines, family.n_lines + family.n_invariants)
        self._residues = cache(lambda prime: _residues(self._moves, prime))
        is_used = (self._moves != 0).any(axis=0)
        constants = is_used[:, family.n_lines :].any(axis=1) | (self._masses != 0)
        self.pattern = np.column_stack([is_used[:, : family.n_lines], constants])
        """Which of the `slopes` may differ from 0."""

    def invariants(self, prime: int, x: int) -> list[int]:
        return [residue(start + x * slope, prime) for start, slope in zip(*self.path, strict=True)]

    def slopes(self, prime: int, x: int) -> Array:
        """[e, each D and then 1]: dD_e/dx."""
        n = self.family.n_lines
        terms = np.zeros((n, n + self.family.n_invariants), object)
        if len(self._moves):
            start, slope = (as_matrix(_residues(each, prime), prime) for each in self._gram)
            velocities = np.array(list(map(int, (slope * (start + slope * x).inv() / 2).entries())), object)
            terms = np.tensordot(velocities, self._residues(prime), 1)
        constants = terms[:, n:] @ np.array(self.invariants(prime, x), object) - _residues(self._masses, prime)
        return np.column_stack([terms[:, :n], constants]) % prime

    def terms(self, integral: Indices) -> list[tuple[Indices, int, int, int]]:
        """The derivative as a sum of integrals, each with a whole factor and its place in `slopes`."""
        found = []
        for line, term in np.argwhere(self.pattern).tolist():
            shifted = tuple(index + (e == line) - (e == term) for e, index in enumerate(integral))
            if integral[line] and not self.family.is_scaleless[sector_of(shifted)]:
                found.append((shifted, -integral[line], line, term))
        return found


def _residues(fractions: Array, prime: int) -> Array:
    return np.asarray(np.frompyfunc(lambda value: residue(value, prime), 1, 1)(fractions))


def _closure(derivatives: _Derivatives, targets: Sequence[Indices], companions: Companions | None) -> _Closure:
    """Reduces until the derivatives of the masters bring no new ones. Of equal masters, only the simplest is kept.

    The first guess comes from numerators, which are far cheaper to reduce than the dots of a derivative.
    """
    family, corner = derivatives.family, np.array(targets[0]) > 0
    form = cache(lambda indices: canonical(Integral(family, indices)))
    numerators = np.eye(family.n_lines, dtype=int) * ~corner
    reduction = Reduction(family, np.unique([corner, *(corner - numerators), *(corner - 2 * numerators)], axis=0))
    masters: list[Indices] = []
    others: list[Indices] = []
    for _ in range(_MOST_ROUNDS):
        found: dict[Hashable, Indices] = {}
        for each in [*reduction.masters, *([] if companions else targets)]:
            found.setdefault(form(each), each)
        if masters == list(found.values()):
            return _Closure(masters, others, reduction, [list(found).index(form(each)) for each in reduction.masters])
        masters = list(found.values())
        others = sorted({*targets, *companions(masters)} - {*masters}) if companions else []
        needed = {*masters, *others, *(term[0] for master in masters for term in derivatives.terms(master))}
        reduction = Reduction(family, sorted(needed), dotted_seeds=True)
    raise Error("the master integrals do not settle as their derivatives are reduced")


class _Sampler:
    """Gives the matrix of `Equations` modulo primes."""

    def __init__(self, derivatives: _Derivatives, closure: _Closure) -> None:
        masters, others, reduction, self._columns = closure
        self._derivatives, self._reduction = derivatives, reduction
        self._shape = len(masters) + len(others), len(masters)
        places = {tuple(target): place for place, target in enumerate(reduction.targets.tolist())}
        self._terms = [
            (row, places[shifted], *rest)
            for row, master in enumerate(masters)
            for shifted, *rest in derivatives.terms(master)
        ]
        self._others = [(row, places[other]) for row, other in enumerate(others, len(masters))]

    def __call__(self, prime: int, xs: Sequence[int], epsilons: Sequence[int], is_summed: bool) -> Residues:
        weights = np.repeat([self._weights(prime, x, is_summed) for x in xs], len(epsilons), axis=0)
        points = [self._derivatives.invariants(prime, x) for x in xs]
        probes = [[(4 - 2 * epsilon) % prime, *point] for point in points for epsilon in epsilons]
        values = self._reduction.reduced(prime, probes, weights)
        merged = np.zeros((*values.shape[:2], self._shape[1]), np.uint64)
        for master, column in enumerate(self._columns):
            merged[:, :, column] = (merged[:, :, column] + values[:, :, master]) % np.uint64(prime)
        return merged.reshape(len(xs), len(epsilons), -1, self._shape[1])

    def _weights(self, prime: int, x: int, is_summed: bool) -> Residues:
        slopes, random = self._derivatives.slopes(prime, x), Random(3)
        factors = [random.randrange(prime) if is_summed else 1 for _ in range(self._shape[0])]
        entries = [(row, place, factor * slopes[line, term]) for row, place, factor, line, term in self._terms]
        sums: dict[tuple[int, int], int] = defaultdict(int)
        for row, place, value in [*entries, *((row, place, 1) for row, place in self._others)]:
            sums[0 if is_summed else row, place] += factors[row] * value
        weights = np.zeros((1 if is_summed else self._shape[0], len(self._reduction.targets)), np.uint64)
        for place_of_sum, value in sums.items():
            weights[place_of_sum] = value % prime
        return weights
