"""The rational terms R2 of closed fermion loops, derived from the Feynman rules while a plan is made.

This module is the only source of these terms for `virtual`. The generated tables cannot replace it, because the
generator drops a single γ5 on a closed line, and so misses the ε tensors of vertices such as g g Z. Its electroweak
table also has neither quark mixing nor Yukawa masses that differ from the pole masses.

Here the trace is taken with the Dirac matrices of the rules themselves, so it holds for any bosons and any spectrum.
The MS-bar table has closed loops with gluons, photons and Higgs bosons for its own use, and a test compares the two.

The vertices of such a loop are four-dimensional, so R2 comes from the parts q̸̃ of its propagators alone. Two of them
give q̃² once they are brought together, and with q̄² = q² + q̃², in units of i/(16π²),

    ∫ q̃² / D0 D1 = -(m0² + m1² - p²/3) / 2            ∫ q̃² q^μ q^ν / D0 D1 D2 D3 = -g^μν / 12
    ∫ q̃² (1, q) / D0 D1 D2 = (-1/2, (p0 + p1 + p2) / 6)       ∫ q̃⁴ / D0 D1 D2 D3 = -1/6

These integrals are those of Ossola, Papadopoulos and Pittau, arXiv:0802.1876. γ5 anticommutes with q̸̃, and each trace
starts at a weak vertex if it has one. With a single γ5 that gives the result of the 't Hooft-Veltman scheme.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations, combinations_with_replacement, permutations, product
from math import prod

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.couplings import Coupling, Mass, product_of
from ol2loop._model.dirac import GAMMA, GAMMA_LOWER, GAMMA_UPPER, METRIC
from ol2loop._model.particles import FERMIONS, GLUON, WEAK_BOSONS, charge_of, particle
from ol2loop._model.rules import COLOURLESS, COUNTERTERM, Colour, Rule, Structure, traces
from ol2loop._model.spectrum import Spectrum

from .constants import RationalUnit, times

Array = NDArray[np.complex128]  # [row, column, further axes...]
Piece = tuple[tuple[int, ...], tuple[int, ...], Array]
"""One term of a trace: the propagators whose masses multiply it, the vertices whose momenta it is contracted with,
and 12 times its tensor."""
_CHARGES = 6**4  # makes integers of the products of up to four charges and isospins


def closed_loops(
    vertices: list[Rule],
    spectrum: Spectrum,
    fermions: Collection[int],
    max_order: int,
    is_wanted: Callable[[tuple[int, ...]], bool],
) -> Iterator[Rule]:
    """The R2 vertex of each set of two to four bosons that `is_wanted`, with these `fermions` in the loop."""
    by_boson = defaultdict(list)
    for vertex in vertices:
        if all(abs(port) in fermions and abs(port) in FERMIONS for port in vertex.ports[:2]):
            by_boson[vertex.ports[2]].append(vertex)
    weak_first = sorted(by_boson, key=lambda boson: abs(boson) not in WEAK_BOSONS)
    known: dict[tuple[bytes, ...], list[Piece]] = {}
    for bosons in (chosen for n in (2, 3, 4) for chosen in combinations_with_replacement(weak_first, n)):
        order = len(bosons) - bosons.count(GLUON)
        if bosons.count(GLUON) != 1 and order <= max_order and not sum(map(charge_of, bosons)) and is_wanted(bosons):
            summands = tuple(_structures(bosons, [by_boson[boson] for boson in bosons], spectrum, known))
            if summands:
                yield Rule(bosons, order, summands, COUNTERTERM)


def _structures(
    bosons: tuple[int, ...], choices: list[list[Rule]], spectrum: Spectrum, known: dict[tuple[bytes, ...], list[Piece]]
) -> Iterator[Structure]:
    """Sums over the orders of the bosons along the loop, and over its flavours.

    `choices` has the fermion vertices of each boson, and `known` keeps the traces that have been taken.
    """
    total: dict[tuple[Coupling, Colour, tuple[int, ...]], Array] = defaultdict(lambda: np.zeros((), complex))
    for order in ((0, *rest) for rest in permutations(range(1, len(bosons)))):
        gluons = tuple(port for port in order if bosons[port] == GLUON)
        colour = tuple((1, tuple(sorted(word))) for _, word in traces((1, gluons))) if gluons else COLOURLESS
        for loop in _closed_chains([choices[port] for port in order]):
            colours, masses = particle(loop[0].ports[0]).colours, [spectrum.mass_of(rule.ports[1]) for rule in loop]
            for summands in product(*(rule.structures for rule in loop)):
                matrices = [rule.tensor_of(summand) for rule, summand in zip(loop, summands, strict=True)]
                if (key := tuple(matrix.tobytes() for matrix in matrices)) not in known:
                    known[key] = list(_pieces(matrices))
                factor = int(_CHARGES * prod(summand.factor for summand in summands)) * (1 if gluons else colours)
                for lines, ports, tensor in (piece for piece in known[key] if all(masses[k] for k in piece[0])):
                    couplings = [summand.coupling for summand in summands] + [Mass(masses[k]) for k in lines]
                    slot = product_of(*couplings), colour, tuple(order[port] for port in ports)
                    total[slot] = total[slot] + factor * np.moveaxis(tensor, range(len(order)), order)
    for (coupling, colour, momenta), tensor in total.items():
        if tensor.any():
            yield times(
                Structure(Fraction(1, 12 * _CHARGES), coupling, colour, tensor, momenta), "QCD", {RationalUnit(): 1}
            )


def _closed_chains(choices: list[list[Rule]]) -> list[tuple[Rule, ...]]:
    """The ways to pick a vertex for each boson so that the flavour which enters one vertex leaves the next."""
    chains: list[tuple[Rule, ...]] = [(rule,) for rule in choices[0]]
    for rules in choices[1:]:
        chains = [(*chain, rule) for chain in chains for rule in rules if rule.ports[0] == -chain[-1].ports[1]]
    return [chain for chain in chains if chain[0].ports[0] == -chain[-1].ports[1]]


def _pieces(vertices: Sequence[Array]) -> Iterator[Piece]:
    """The terms of R2 for one loop. Propagator j follows vertex j, and carries q plus all later vertices' momenta."""
    n = len(vertices)
    phase = -(1j ** (n + 1))  # -1 for the closed loop, and i for each propagator and for the integral

    def trace(tildes: Collection[int], slashes: Collection[int] = ()) -> Array:
        """The trace with q̸̃ on the propagators `tildes`, γ_μ on the propagators `slashes`, and 1 on the others.

        The result has an axis for each vertex, and then one for each γ_μ.
        """
        factors, axes, is_between = [], [], False
        for j, vertex in enumerate(vertices):
            factors.append(_past_tilde(vertex) if is_between else vertex)
            axes.append(j)
            is_between ^= j in tildes
            if j in slashes:
                factors.append(-GAMMA if is_between else GAMMA)
                axes.append(n + j)
        chain = reduce(lambda a, b: np.moveaxis(np.tensordot(a, b, (1, 0)), -2, 1), factors)
        return np.asarray(phase * np.trace(chain).transpose(np.argsort(axes)))

    if n == 2:
        yield from (((j, j), (), -6 * trace((0, 1))) for j in range(2))
        yield (), (1, 1), 2 * np.multiply.outer(trace((0, 1)), METRIC)
    for pair in combinations(range(n), 2):
        others = tuple(j for j in range(n) if j not in pair)
        if n == 3:
            yield others, (), -6 * trace(pair)
            yield from (((), (j,), (2 * j - 6 if j > others[0] else 2 * j) * trace(pair, others)) for j in (1, 2))
        elif n == 4:
            yield (), (), -np.tensordot(trace(pair, others), METRIC)
    if n == 4:
        yield (), (), -2 * trace(range(4))


def _past_tilde(vertex: Array) -> Array:
    """The vertex after q̸̃ has moved through it: each γ^μ and γ5 changes its sign."""
    sign = 1 if vertex.shape[2] == 1 else -1
    conjugated = (GAMMA_LOWER[mu] @ vertex[..., mu] @ GAMMA_UPPER[mu] for mu in range(vertex.shape[2]))
    return sign * np.stack(list(conjugated), axis=-1)
