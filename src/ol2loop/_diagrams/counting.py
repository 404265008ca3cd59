"""Counts the tree diagrams of a process by their order in e, at a small fraction of the cost of a `Forest`."""

from collections import defaultdict
from collections.abc import Collection

from ol2loop._model.particles import anti
from ol2loop._model.rules import OPERATOR, Rule

from .trees import subsets

_BITS = 64  # a polynomial in e and the operator is one integer, with so many bits for each coefficient


def count_trees(
    fields: tuple[int, ...], vertices: Collection[Rule], excluded: Collection[int], operators: int = 0
) -> dict[int, int]:
    """The number of trees of each order that has any, by the recursion of Berends and Giele from the last leg.

    Only the trees with so many vertices of an operator count.
    """
    largest, n_orders = max(len(vertex.ports) for vertex in vertices), len(fields) - 1
    fusions = defaultdict(list)
    for vertex in vertices:
        for entering, leaving in vertex.fusions:
            fusions[entering].append((leaving, _BITS * (vertex.order + n_orders * (vertex.insertions // OPERATOR))))
    all_but_last = (1 << len(fields) - 1) - 1
    currents: dict[int, dict[int, int]] = {}  # by legs and field
    bunches: dict[int, dict[tuple[int, ...], int]] = {}  # the ways to split legs into currents, by their sorted fields
    for legs in range(1, all_but_last + 1):
        several: dict[tuple[int, ...], int] = defaultdict(int)
        for rest in subsets(legs & legs - 1):
            for field, first in currents[legs ^ rest].items():
                for others, second in bunches[rest].items():
                    several[tuple(sorted((field, *others)))] += first * second
        current = defaultdict(int, {} if legs & legs - 1 else {fields[legs.bit_length() - 1]: 1})
        for entering, count in several.items():
            for field, shift in fusions.get(entering, ()):
                if legs == all_but_last or abs(field) not in excluded:
                    current[field] += count << shift
        currents[legs] = current
        bunches[legs] = {key: count for key, count in several.items() if len(key) < largest - 1}
        bunches[legs] |= {(field,): count for field, count in current.items()}
    total = currents[all_but_last][anti(fields[-1])] >> _BITS * n_orders * operators
    return {order: count for order in range(n_orders) if (count := (total >> _BITS * order) % (1 << _BITS))}
