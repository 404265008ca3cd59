"""The sum of a plan's terms in D dimensions, as a combination of master integrals, modulo a prime."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.residues import Residues, interpolation_matrix, primes, residue
from ol2loop._integrals.ibp.family import IntegralFamily
from ol2loop._integrals.ibp.identities import distinct_rows, sectors_of
from ol2loop._integrals.ibp.reduction import Reduction
from ol2loop._integrals.masters.integral import Integral, canonical, value_of
from ol2loop._kernels import modular
from ol2loop._kernels.exact_evaluator import ExactEvaluator, signed_legs
from ol2loop._phase_space.rational import ExactPoint
from ol2loop._plan.program.monomials import rank_of
from ol2loop._plan.program.plan import Plan

from .kinematics import Kinematics
from .placement import Placement, Propagators, placements
from .substitution import Images, Monomials, horner_nodes
from .transverse import TransverseAverage


class _Term(NamedTuple):
    placement: Placement
    coefficients: slice
    entries: Array  # of the average
    n_averaged: int
    nodes: Array  # of Horner's scheme
    places: Array  # of its integrals, among those of its uncrossed family


class ReducedTerms:
    """The `evaluators` have the same terms, each in one of the dimensions of `dimensions_for`.

    The integrals have the measure of `ibp.family`. Each crossing of a family keeps its own masters, also where those of
    others are equal to them: the sum of their coefficients would have about twice the degree. A coefficient is set to 0
    if that sum vanishes.
    """

    def __init__(
        self, evaluators: Sequence[ExactEvaluator], kinematics: Kinematics, weights: Callable[[ExactPoint], Residues]
    ) -> None:
        """`weights` gives the rows [row, state] from which the plans start at a point."""
        self._evaluators, self._kinematics, self._weights, plan = evaluators, kinematics, weights, evaluators[0].plan
        if any(_shape(each.plan) != _shape(plan) for each in evaluators):
            raise Error("the terms of a plan depend on its dimension")
        self.phase, loops = evaluators[0].phase, plan.routing.shape[1]
        rank = max(map(rank_of, plan.degrees), default=0)
        n_momenta = kinematics.n_places - 1
        self._average = TransverseAverage(loops, rank, n_momenta)
        self._monomials = Monomials(loops * (loops + 1) // 2 + loops * n_momenta, rank)
        self._integrals: dict[IntegralFamily, Array] = {}
        self._terms = self._placed(plan, loops)
        self._crossed = {term.placement.family: term.placement.uncrossed for term in self._terms}
        self._reductions: dict[IntegralFamily, Reduction] = {}
        self._targets: dict[IntegralFamily, Array] = {}
        self._record()

    def at(self, point: ExactPoint, epsilons: Sequence[int]) -> Residues:
        """The coefficients [ε, row of the weights, master]. One run of the plans serves all values of ε."""
        return np.asarray(self._reduced(point, self._scalar_integrals(point), epsilons)[..., self._kept] * self._counts)

    def _reduced(
        self, point: ExactPoint, integrals: dict[IntegralFamily, Residues], epsilons: Sequence[int]
    ) -> Residues:
        """The same for all masters of all crossings."""
        prime, nodes = point.prime, self._average.epsilons
        powers = [
            [pow(eps, k, prime) * pow(self._average.denominator(eps), -1, prime) % prime for k in nodes]
            for eps in epsilons
        ]
        to_epsilons = modular.matrix_product(prime, np.array(powers, np.uint64), interpolation_matrix(nodes, prime))
        found = [np.zeros((len(epsilons), self._n_rows, 0), np.uint64)]
        for family, sums in integrals.items():
            uncrossed, basis = self._crossed[family]
            at_nodes = np.ascontiguousarray(sums[self._targets[uncrossed]].T).reshape(len(nodes), -1)
            given = modular.matrix_product(prime, to_epsilons, at_nodes).reshape(len(epsilons), self._n_rows, -1)
            invariants = [residue(value_of(each, (1, *point.ratios)), prime) for each in basis]
            probes = [((4 - 2 * eps) % prime, *invariants) for eps in epsilons]
            found.append(self._reductions[uncrossed].reduced(prime, probes, given))
        return np.concatenate(found, axis=2)

    def _scalar_integrals(self, point: ExactPoint) -> dict[IntegralFamily, Residues]:
        """For each crossing of each family, the coefficients [integral, row of the weights, node in ε]."""
        prime, weights, shape = point.prime, self._weights(point), (self._n_rows, len(self._average.epsilons))
        numerators = np.stack([each.coefficients(point, weights) for each in self._evaluators], axis=1)
        blocks = self._average.blocks(prime)
        sums = {
            family: np.zeros((len(self._integrals[uncrossed]), *shape), np.uint64)
            for family, (uncrossed, _) in self._crossed.items()
        }
        images: dict[Hashable, Images] = {}
        for placement, coefficients, entries, n_averaged, nodes, places in self._terms:
            averaged = np.zeros((n_averaged, *shape), np.uint64)
            modular.sparse_product(prime, entries, blocks, numerators[..., coefficients], averaged)
            if (key := (placement.family, placement.crossing)) not in images:
                images[key] = Images(placement, point, self._monomials)
            out, variables = sums[placement.family], images[key].of(placement.loop_momenta)
            flat = averaged.reshape(n_averaged, -1), out.reshape(len(out), -1)
            modular.substitute(prime, nodes, flat[0], variables, self._monomials.products, places, flat[1])
        return sums

    def _placed(self, plan: Plan, loops: int) -> list[_Term]:
        kinematics, n_legs = self._kinematics, len(self._kinematics.legs)
        legs = np.array([signed_legs(mask, n_legs) for mask in plan.offsets.tolist()]).reshape(-1, n_legs)
        carried = legs @ np.array([np.isin(range(kinematics.n_places), each) for each in kinematics.legs], int)
        rows = [slice(first, first + n) for first, n in zip(plan.first_propagators, plan.term_propagators, strict=True)]
        propagators = [Propagators(plan.routing[each], carried[each], plan.masses[each] != 0) for each in rows]
        placed = placements(propagators, kinematics)
        averages = [self._average.of(degrees) for degrees in plan.degrees]
        trees = [horner_nodes(exponents, loops, self._monomials) for exponents, _ in averages]
        ends, terms = np.cumsum(plan.term_sizes), []
        for uncrossed in dict.fromkeys(placement.uncrossed[0] for placement in placed if placement):
            own = [(index, each) for index, each in enumerate(placed) if each and each.uncrossed[0] == uncrossed]
            sizes = [trees[plan.term_degrees[index]][-1, 3] for index, _ in own]
            integrals = [each.indices - self._monomials.exponents[:n] for (_, each), n in zip(own, sizes, strict=True)]
            self._integrals[uncrossed], places = distinct_rows(np.vstack(integrals))
            for (index, each), at in zip(own, np.split(places.astype(np.int32), np.cumsum(sizes)), strict=False):
                kind, coefficients = plan.term_degrees[index], slice(ends[index] - plan.term_sizes[index], ends[index])
                terms.append(_Term(each, coefficients, averages[kind][1], len(averages[kind][0]), trees[kind], at))
        return terms

    def _record(self) -> None:
        """Solves the identities for the integrals that occur at a random point, and finds the masters that count."""
        prime, generator = next(primes()), np.random.default_rng(2)
        ratios = (tuple(generator.integers(prime, size=self._kinematics.n_ratios).tolist()) for _ in count())
        point = next(filter(None, (self._kinematics.point(prime, each) for each in ratios)))
        self._n_rows = len(self._weights(point))
        sums = self._scalar_integrals(point)
        for uncrossed, integrals in self._integrals.items():
            own = [each.any(axis=(1, 2)) for family, each in sums.items() if self._crossed[family][0] == uncrossed]
            occurs = np.any(own, axis=0) & ~uncrossed.is_scaleless[sectors_of(integrals)]
            (self._targets[uncrossed],) = np.nonzero(occurs)
            self._reductions[uncrossed] = Reduction(uncrossed, integrals[occurs])
        masters = [
            Integral(family, indices)
            for family, (uncrossed, _) in self._crossed.items()
            for indices in self._reductions[uncrossed].masters
        ]
        (values,) = self._reduced(point, sums, [int(generator.integers(prime))])
        forms, totals = list(map(canonical, masters)), defaultdict[Hashable, Array](lambda: np.zeros(1, object))
        for form, column in zip(forms, values.T.astype(object), strict=True):
            totals[form] = (totals[form] + column) % prime
        counts = (values != 0) & np.array([totals[form] != 0 for form in forms], bool).reshape(-1, len(values)).T
        (self._kept,) = np.nonzero(counts.any(axis=0))
        self._counts, self.masters = counts[:, self._kept], [masters[each] for each in self._kept]


def _shape(plan: Plan) -> tuple[object, ...]:
    return plan.degrees, plan.term_degrees.tolist(), plan.routing.tolist(), plan.offsets.tolist()
