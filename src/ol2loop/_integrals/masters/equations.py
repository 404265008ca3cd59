"""The differential equations dI/da = A(a, ε) I of the integrals of a sector, modulo primes.

The first invariant is a sign, and each other one is a variable a.

The derivative of an integral is a sum of integrals, which integration by parts takes back to the masters (Kotikov,
Phys. Lett. B254 (1991) 158; Gehrmann and Remiddi, hep-ph/9912329).
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.residues import Residues, as_matrix, as_residues, residue
from ol2loop._integrals.ibp.family import Indices, IntegralFamily, Linear, sector_of
from ol2loop._integrals.ibp.reduction import Reduction

from .integral import Integral, canonical, in_own_invariants, value_of

_MOST_ROUNDS = 8
Companions = Callable[[Sequence[Indices]], Iterable[Indices]]
"""Given the masters, further integrals that are to be expressed by them."""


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
        self._families: dict[IntegralFamily, IntegralFamily] = {}

    def equations(
        self, family: IntegralFamily, sign: int, targets: Sequence[Indices], companions: Companions | None = None
    ) -> "SectorEquations":
        """For targets of one sector. With `companions` they may be among the others; without, they count as masters."""
        own, basis = in_own_invariants(family)
        derivatives = _Derivatives(family, sign, self._families.setdefault(own, own), basis)
        key = derivatives.family, derivatives.pattern.tobytes(), tuple(targets), companions
        if key not in self._closures:
            self._closures[key] = _closure(derivatives, targets, companions)
        return SectorEquations(derivatives, self._closures[key])


class _Derivatives:
    """The external momenta move by dp/da = ½ (dG/da) G⁻¹ p, which gives their Gram matrix G its change."""

    def __init__(self, given: IntegralFamily, sign: int, family: IntegralFamily, basis: tuple[Linear, ...]) -> None:
        """`family` is the given one in its own invariants, which are the `basis`."""
        self.family, self._basis = family, basis
        self._sign, external = sign, range(family.loops, len(family.momenta[0]))
        moving = external if any(any(each[1:]) for row in given.gram for each in row) else []
        moves = np.array([family.derivative(i, j) for i in moving for j in moving], object)
        moves = moves.reshape(-1, family.n_lines, family.n_lines + family.n_invariants)
        gram = np.array(family.gram, object).reshape(len(external), len(external), family.n_invariants)
        arrays = moves, gram, np.array(family.masses, object)
        self._residues = cache(lambda prime: [_residues(each, prime) for each in arrays])
        is_used = (moves != 0).any(axis=0)
        constants = is_used[:, family.n_lines :].any(axis=1) | [any(each[1:]) for each in given.masses]
        self.pattern = np.column_stack([is_used[:, : family.n_lines], constants])
        """Which of the `slopes` may differ from 0."""

    def invariants(self, prime: int, point: Sequence[int]) -> Array:
        return self._own((self._sign, *point), prime)

    def slopes(self, prime: int, point: Sequence[int], axis: int) -> Array:
        """[e, each D and then 1]: dD_e/da."""
        n, (moves, gram, masses) = self.family.n_lines, self._residues(prime)
        invariants, velocity = (
            self.invariants(prime, point),
            self._own([int(k == 1 + axis) for k in range(1 + len(point))], prime),
        )
        terms = np.zeros((n, n + self.family.n_invariants), object)
        if len(moves):
            products, changes = (as_matrix(gram @ each, prime) for each in (invariants, velocity))
            terms = np.tensordot(as_residues(changes * products.inv() / 2).astype(object).ravel(), moves, 1)
        return np.column_stack([terms[:, :n], terms[:, n:] @ invariants - masses @ velocity]) % prime

    def _own(self, vector: Sequence[int], prime: int) -> Array:
        return np.array([residue(value_of(each, vector), prime) for each in self._basis], object)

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


def identities_of(masters: Sequence[Indices], form: Callable[[Indices], Hashable]) -> list[Hashable]:
    """Equal for masters that may be one unknown: those with equal forms, in sectors whose masters all have equal forms.

    To merge only a part of a sector would leave its equation with a spurious solution, which can grow as x^(1/ε).
    """
    sectors: dict[int, list[Hashable]] = defaultdict(list)
    places = []
    for master in masters:
        places.append((sectors[sector_of(master)].count(form(master)), form(master)))
        sectors[sector_of(master)].append(form(master))
    pairs = zip(masters, places, strict=True)
    return [(frozenset(Counter(sectors[sector_of(master)]).items()), *place) for master, place in pairs]


def _closure(derivatives: _Derivatives, targets: Sequence[Indices], companions: Companions | None) -> _Closure:
    """Reduces until the derivatives of the masters bring no new ones. Of equal sectors, only the simplest is kept.

    The first guess comes from numerators, which are far cheaper to reduce than the dots of a derivative.
    """
    family, corner = derivatives.family, np.array(targets[0]) > 0
    form = cache(lambda indices: canonical(Integral(family, indices)))
    numerators = np.eye(family.n_lines, dtype=int) * ~corner
    first = np.unique([corner, *(corner - numerators), *(corner - 2 * numerators)], axis=0)
    reduction = Reduction(family, first, chooses_masters=not companions)
    masters: list[Indices] = []
    others: list[Indices] = []
    for _ in range(_MOST_ROUNDS):
        found: dict[Hashable, Indices] = {}
        keys = identities_of(reduction.masters, form)
        for key, each in zip(keys, reduction.masters, strict=True):
            found.setdefault(key, each)
        known = set(map(form, reduction.masters))
        found |= {form(each): each for each in targets if not companions and form(each) not in known}
        if masters == list(found.values()):
            return _Closure(masters, others, reduction, list(map(list(found).index, keys)))
        masters = list(found.values())
        others = sorted({*targets, *companions(masters)} - {*masters}) if companions else []
        needed = {*masters, *others, *(term[0] for master in masters for term in derivatives.terms(master))}
        reduction = Reduction(family, sorted(needed), dotted_seeds=True, chooses_masters=not companions)
    raise Error("the master integrals do not settle as their derivatives are reduced")


class SectorEquations:
    """Its *rows* are the derivative of each master, and then the other integrals. All are expressed by the masters."""

    def __init__(self, derivatives: _Derivatives, closure: _Closure) -> None:
        self.masters, self.others, self._reduction, self._columns = closure
        self._derivatives = derivatives
        places = {tuple(target): place for place, target in enumerate(self._reduction.targets.tolist())}
        self._terms = [
            [(places[shifted], *rest) for shifted, *rest in derivatives.terms(each)] for each in self.masters
        ]
        self._other_places = [places[other] for other in self.others]

    def weights(self, prime: int, point: Sequence[int], axis: int, sums: Sequence[Mapping[int, int]]) -> Residues:
        """[sum, target of the reduction], for sums of rows that are given as {row: factor}."""
        slopes = self._derivatives.slopes(prime, point, axis).tolist()
        weights = np.zeros((len(sums), len(self._reduction.targets)), np.uint64)
        for out, factors in zip(weights, sums, strict=True):
            totals: dict[int, int] = defaultdict(int)
            for row, factor in factors.items():
                if row >= len(self.masters):
                    totals[self._other_places[row - len(self.masters)]] += factor
                    continue
                for place, power, line, term in self._terms[row]:
                    totals[place] += factor * power * slopes[line][term]
            out[list(totals)] = [total % prime for total in totals.values()]
        return weights

    def reduced(
        self, prime: int, points: Sequence[Sequence[int]], epsilons: Sequence[int], weights: Sequence[Residues]
    ) -> Residues:
        """[point, ε, sum, master], from the `weights` of each point."""
        invariants = [self._derivatives.invariants(prime, point) for point in points]
        probes = [[(4 - 2 * epsilon) % prime, *each] for each in invariants for epsilon in epsilons]
        values = self._reduction.reduced(prime, probes, np.repeat(np.array(weights), len(epsilons), axis=0))
        merged = np.zeros((*values.shape[:2], len(self.masters)), np.uint64)
        for master, column in enumerate(self._columns):
            merged[:, :, column] = (merged[:, :, column] + values[:, :, master]) % np.uint64(prime)
        return merged.reshape(len(points), len(epsilons), -1, len(self.masters))
