"""Integrated diagrams, added up by their colour and Lorentz structure."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import product

from ol2loop._diagrams.colour import NONE
from ol2loop._model.rules import Word
from ol2loop._renormalisation.labels import Carrier, Label, Pairs

from .graphs import Graph, bose_permutations
from .integrands import Integrands
from .series import EpsilonSeries
from .tadpoles import InBothDimensions, Tadpoles, TermForm

Sums = dict[tuple[Word, TermForm], InBothDimensions]
NOTHING = InBothDimensions(EpsilonSeries(), EpsilonSeries())


def summed(graphs: Iterable[Graph], integrands: Integrands, tadpoles: Tadpoles, loops: int) -> Sums:
    """The sum of these diagrams, integrated."""
    total: Sums = defaultdict(lambda: NOTHING)
    for flows, integrand in (each for graph in graphs for each in integrands.of(graph)):
        for (flow, factor), (form, values) in product(flows.items(), tadpoles.integrated(integrand, loops).items()):
            word = tuple((place, after) for place, after in enumerate(flow) if after != NONE)
            _add(total, (word, form), factor, values)
    return total


def _add(total: Sums, key: tuple[Word, TermForm], factor: Fraction, values: InBothDimensions) -> None:
    total[key] = InBothDimensions(*(old + new * factor for old, new in zip(total[key], values, strict=True)))


def symmetrised(sums: Sums, fields: tuple[int, ...]) -> Sums:
    """The average over all permutations of identical legs."""
    total: Sums = defaultdict(lambda: NOTHING)
    orders = bose_permutations(fields)
    for ((word, form), values), order in product(sums.items(), orders):
        colour = tuple(sorted((order[a], order[b]) for a, b in word))
        for sign, pairs in _relabelled(form.lorentz, order):
            _add(total, (colour, form._replace(lorentz=pairs)), Fraction(sign, len(orders)), values)
    return total


def _relabelled(pairs: Pairs, order: tuple[int, ...]) -> Iterator[tuple[int, Pairs]]:
    """A Lorentz structure with its legs permuted, as a sum with signs. The momentum of leg 0 is eliminated."""

    def images(label: Label) -> list[tuple[int, Label]]:
        if label.carrier not in (Carrier.PORT, Carrier.MOMENTUM):
            return [(1, label)]
        if label.carrier is Carrier.MOMENTUM and not order[label.port]:
            return [(-1, Label(Carrier.MOMENTUM, other)) for other in range(1, len(order))]
        return [(1, Label(label.carrier, order[label.port]))]

    for chosen in product(*(images(label) for pair in pairs for label in pair)):
        labels = [label for _, label in chosen]
        moved = sorted((min(a, b), max(a, b)) for a, b in zip(labels[::2], labels[1::2], strict=True))
        yield (-1) ** sum(sign < 0 for sign, _ in chosen), tuple(moved)
