"""The rational terms R2 of closed fermion loops, derived from the Feynman rules.

The vertices of such a loop are four-dimensional, so R2 comes from the parts q̸̃ of its propagators alone. Two of them
give q̃² once they are brought together, and with q̄² = q² + q̃², in units of i/(16π²),

    ∫ q̃² / D0 D1 = -(m0² + m1² - p²/3) / 2            ∫ q̃² q^μ q^ν / D0 D1 D2 D3 = -g^μν / 12
    ∫ q̃² (1, q) / D0 D1 D2 = (-1/2, (p0 + p1 + p2) / 6)       ∫ q̃⁴ / D0 D1 D2 D3 = -1/6

γ5 anticommutes with q̸̃, and the trace is read from a weak vertex. With one γ5 that is the 't Hooft-Veltman result.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations, combinations_with_replacement, permutations, product
from math import prod

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.dirac import GAMMA_LOWER, GAMMA_UPPER, METRIC
from ol2loop._model.particles import FERMIONS, GLUON, WEAK_BOSONS, charge_of, particle
from ol2loop._model.rules import COLOURLESS, Colour, Rule, Structure, traces
from ol2loop._model.spectrum import Coupling, Spectrum, product_of
from ol2loop._model.theories.standard_model import GAMMA

from .constants import times

Array = NDArray[np.complex128]  # [row, column, further axes...]
Piece = tuple[tuple[int, ...], tuple[int, ...], Array]
"""The propagators whose masses multiply a tensor, the vertices whose momenta it takes, and 12 × the tensor."""
_CHARGES = 6**4  # makes integers of the products of up to four charges and isospins


def closed_loops(
    vertices: list[Rule],
    spectrum: Spectrum,
    fermions: Collection[int],
    max_order: int,
    is_wanted: Callable[[tuple[int, ...]], bool],
) -> Iterator[Rule]:
    """The vertices of those bosons that are wanted."""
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
                yield Rule(bosons, order, summands, 1)


def is_in_qed(bosons: tuple[int, ...]) -> bool:
    return all(abs(boson) not in WEAK_BOSONS for boson in bosons)


def is_in_qcd(bosons: tuple[int, ...]) -> bool:
    weak = sum(abs(boson) in WEAK_BOSONS for boson in bosons)
    return not weak or (len(bosons) > 2 and (bosons.count(GLUON) >= 2 or weak == 1))


def _structures(
    bosons: tuple[int, ...], choices: list[list[Rule]], spectrum: Spectrum, known: dict[tuple[bytes, ...], list[Piece]]
) -> Iterator[Structure]:
    """Sums over the orders of the bosons along the loop, and over its flavours."""
    total: dict[tuple[Coupling, Colour, tuple[int, ...]], Array] = defaultdict(lambda: np.zeros((), complex))
    for order in ((0, *rest) for rest in permutations(range(1, len(bosons)))):
        gluons = tuple(port for port in order if bosons[port] == GLUON)
        colour = tuple((1, tuple(sorted(word))) for _, word in traces((1, gluons))) if gluons else COLOURLESS
        for loop in _rings([choices[port] for port in order]):
            colours, masses = particle(loop[0].ports[0]).colours, [spectrum.mass_of(rule.ports[1]) for rule in loop]
            for summands in product(*(rule.structures for rule in loop)):
                matrices = [rule.tensor_of(summand) for rule, summand in zip(loop, summands, strict=True)]
                if (key := tuple(matrix.tobytes() for matrix in matrices)) not in known:
                    known[key] = list(_pieces(matrices))
                factor = int(_CHARGES * prod(summand.factor for summand in summands)) * (1 if gluons else colours)
                for lines, ports, tensor in (piece for piece in known[key] if all(masses[k] for k in piece[0])):
                    couplings = [summand.coupling for summand in summands] + [((f"m{masses[k]}", 1),) for k in lines]
                    slot = product_of(*couplings), colour, tuple(order[port] for port in ports)
                    total[slot] = total[slot] + factor * np.moveaxis(tensor, range(len(order)), order)
    for (coupling, colour, momenta), tensor in total.items():
        if tensor.any():
            yield times(Structure(Fraction(1, 12 * _CHARGES), coupling, colour, tensor, momenta), "QCD", {"R": 1})


def _rings(choices: list[list[Rule]]) -> list[tuple[Rule, ...]]:
    """Γ0 S0 Γ1 S1 ...: the flavour that enters a vertex leaves the next."""
    chains: list[tuple[Rule, ...]] = [(rule,) for rule in choices[0]]
    for rules in choices[1:]:
        chains = [(*chain, rule) for chain in chains for rule in rules if rule.ports[0] == -chain[-1].ports[1]]
    return [chain for chain in chains if chain[0].ports[0] == -chain[-1].ports[1]]


def _pieces(vertices: Sequence[Array]) -> Iterator[Piece]:
    """Propagator j follows vertex j, and carries q plus the momenta of all later vertices."""
    n = len(vertices)
    phase = -(1j ** (n + 1))  # the closed loop, the propagators and the integral

    def trace(tildes: Collection[int], slashes: Collection[int] = ()) -> Array:
        """With q̸̃ and γ_μ on these propagators and 1 on the others. The axes: the vertices', then the slashes'."""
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
            yield from (((), (j,), (2 * j - 6 * (j > others[0])) * trace(pair, others)) for j in (1, 2))
        elif n == 4:
            yield (), (), -np.tensordot(trace(pair, others), METRIC)
    if n == 4:
        yield (), (), -2 * trace(range(4))


def _past_tilde(vertex: Array) -> Array:
    """The vertex after q̸̃ has moved through it: each γ^μ and γ5 changes its sign."""
    sign = 1 if vertex.shape[2] == 1 else -1
    conjugated = (GAMMA_LOWER[mu] @ vertex[..., mu] @ GAMMA_UPPER[mu] for mu in range(vertex.shape[2]))
    return sign * np.stack(list(conjugated), axis=-1)
