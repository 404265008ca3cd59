"""Diagrams as dense contractions of their Feynman rules, and their interference with the Born amplitude."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import factorial, prod

import numpy as np
from numpy.typing import ArrayLike

from . import rules
from .diagrams import Diagram, diagrams
from .probes import SHIFT, targets
from .process import Setup, anti, is_boson


def tree(setup: Setup, momenta: ArrayLike) -> float:
    """Σ|M0|², averaged over initial states and divided by k! for k identical outgoing particles."""
    return float(sum(part.sum() for part in _interferences(setup, momenta, 0)).real)


def checksum(setup: Setup, momenta: ArrayLike, loops: int) -> tuple[complex, float]:
    """The checksum of the one-loop or irreducible two-loop integrand, and the scale of its rounding errors.

    The scale is the sum of the moduli of all diagrams, each channel of a quartic vertex taken by itself.
    """
    if loops not in (1, 2):
        raise ValueError("a checksum needs one or two loops")
    parts = [2 * part for part in _interferences(setup, momenta, loops)]
    return complex(sum(part.sum() for part in parts)), float(sum(abs(part).sum() for part in parts))


def count(setup: Setup, loops: int) -> int:
    """The number of diagrams whose power of e matches some Born diagram; at two loops, of the irreducible ones."""
    return sum(len(partners) for _, partners in _pairs(setup, loops))


def _pairs(setup: Setup, loops: int) -> Iterator[tuple[list[Diagram], list[Diagram]]]:
    """The Born diagrams of each power of e, with the diagrams that complete the wanted power."""
    total = 2 * setup.order_ew + (2 * loops if setup.correction == "QED" else 0)
    for order_e in range(total + 1):
        if borns := diagrams(setup, 0, order_e):
            yield borns, diagrams(setup, loops, total - order_e)


def _interferences(setup: Setup, momenta: ArrayLike, loops: int) -> Iterator[np.ndarray]:
    """For each diagram, [channel] of (iM0)* iM, summed and averaged over states as in `tree`."""
    momenta, n_in = np.asarray(momenta, dtype=float), len(setup.incoming)
    particles = enumerate(zip([*setup.incoming, *setup.outgoing], momenta, strict=True))
    waves = [rules.wave_functions(setup, code, p, leg < n_in) for leg, (code, p) in particles]
    inflow = np.vstack([momenta[:n_in], -momenta[n_in:]])
    divisor = prod(2 * rules.colours(code) for code in setup.incoming)
    divisor *= prod(map(factorial, Counter(setup.outgoing).values()))
    for borns, partners in _pairs(setup, loops):
        born = sum(colour.T @ spin for colour, spin in (_factors(setup, each, inflow, waves) for each in borns))
        for diagram in partners:
            colour, spin = _factors(setup, diagram, inflow, waves)
            yield np.sum(colour @ born.conj() * spin, axis=1) / divisor


def _factors(
    setup: Setup, diagram: Diagram, inflow: np.ndarray, waves: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The diagram's iM as [channel, external colours] times [channel, external spin states], averaged over probes."""
    k, in_loop = (diagram.flow @ inflow)[None], diagram.in_loop  # [probe, edge, μ]
    if in_loop.any():
        k = k + diagram.cycles[:, in_loop] @ targets(in_loop.sum())
    masses2 = np.array([setup.mass2(edge.code) for edge in diagram.edges])
    denominator = np.prod(rules.square(k) - masses2 + SHIFT * in_loop, axis=1)

    # A factor is a tensor with the names of its indices. A line's name is also that of its colour index.
    colour_factors, spin_factors = [], [(diagram.weight / len(k) / denominator, [])]
    slots = defaultdict(list)  # for each vertex: the incoming particle and momentum, the colour and the spin index
    for leg, code in enumerate(setup.legs):
        spin_factors.append((waves[leg], [f"state {leg}", f"leg {leg}"]))
        slots[diagram.attached[leg]].append((code, inflow[leg], f"leg {leg}", f"leg {leg}"))
    for n, (code, start, end) in enumerate(diagram.edges):
        spin_factors.append((rules.numerator(setup, code, k[:, n]), [f"end {n}", f"start {n}"]))
        slots[start].append((anti(code), -k[:, n], f"edge {n}", f"start {n}"))
        slots[end].append((code, k[:, n], f"edge {n}", f"end {n}"))
    for vertex, lines in slots.items():
        lines.sort(key=lambda line: (not is_boson(line[0]), line[0]))
        codes, momenta, colour_indices, spin_indices = map(list, zip(*lines, strict=True))
        colour, spin = rules.vertex(setup, codes, momenta)
        colour_factors.append((colour, [f"channel {vertex}", *colour_indices]))
        spin_factors.append((spin, [f"channel {vertex}", *spin_indices]))

    channels, legs = [f"channel {vertex}" for vertex in slots], range(len(waves))
    colour = _contract(colour_factors, channels + [f"leg {leg}" for leg in legs])
    spin = _contract(spin_factors, channels + [f"state {leg}" for leg in legs]).reshape(-1, 2 ** len(legs))
    return colour.reshape(len(spin), -1), spin


def _contract(factors: list[tuple[np.ndarray, list[str]]], free: list[str]) -> np.ndarray:
    """Sums the product over all indices but the free ones. An unnamed leading axis is the probe's."""
    number: dict[str, int] = {}
    operands = []
    for tensor, names in factors:
        indices = ["probe"] * (tensor.ndim - len(names)) + names
        operands += [tensor, [number.setdefault(name, len(number)) for name in indices]]
    # NumPy's default limit on intermediate sizes would rule out the good orders of contraction.
    return np.einsum(*operands, [number[name] for name in free], optimize=("greedy", 2**40))
