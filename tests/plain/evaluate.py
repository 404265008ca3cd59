"""Diagrams as dense contractions of their Feynman rules, and their interference with the Born amplitude."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import factorial, prod

import numpy as np
from numpy.typing import ArrayLike

from . import rules
from .diagrams import Diagram, diagrams
from .probes import SHIFT, targets
from .process import Setup, anti


class Interference:
    """The interference of single diagrams with the Born amplitude at one point."""

    def __init__(self, setup: Setup, momenta: ArrayLike, loops: int) -> None:
        momenta, n_in = np.asarray(momenta, dtype=float), len(setup.incoming)
        particles = enumerate(zip([*setup.incoming, *setup.outgoing], momenta, strict=True))
        self.setup = setup
        self.waves = [rules.wave_functions(setup, code, p, leg < n_in) for leg, (code, p) in particles]
        self.inflow = np.vstack([momenta[:n_in], -momenta[n_in:]])
        self.divisor = prod(len(self.waves[leg]) * rules.colours(code) for leg, code in enumerate(setup.incoming))
        self.divisor *= prod(map(factorial, Counter(setup.outgoing).values()))
        self.borns = {}  # [external colours, external spin states], by the power of e that completes the wanted one
        for order_e, borns in _borns(setup, loops).items():
            factors = (_factors(setup, born, self.inflow, self.waves) for born in borns)
            self.borns[order_e] = sum(colour.T @ spin for colour, spin in factors)

    def of(self, diagram: Diagram) -> np.ndarray:
        """[channel] of (iM0)* iM, summed and averaged over states as in `tree`."""
        colour, spin = _factors(self.setup, diagram, self.inflow, self.waves)
        return np.sum(colour @ self.borns[diagram.order_e].conj() * spin, axis=1) / self.divisor

    def checksum(self, chosen: Iterable[Diagram]) -> tuple[complex, float]:
        """The checksum of these loop diagrams, and the scale of its rounding errors.

        The scale is the sum of the moduli of all diagrams, each channel of a four-gluon vertex taken by itself.
        """
        values = [2 * value for diagram in chosen for value in self.of(diagram)]
        return complex(sum(values)), float(sum(map(abs, values)))


def tree(setup: Setup, momenta: ArrayLike) -> float:
    """Σ|M0|², averaged over initial states and divided by k! for k identical outgoing particles."""
    interference = Interference(setup, momenta, 0)
    return float(sum(interference.of(diagram).sum() for diagram in partners(setup, 0)).real)


def checksum(setup: Setup, momenta: ArrayLike, loops: int, part: str = "irreducible") -> tuple[complex, float]:
    """The checksum of the one-loop integrand or of a part of the two-loop one, and the scale of its rounding errors."""
    if loops not in (1, 2):
        raise ValueError("a checksum needs one or two loops")
    return Interference(setup, momenta, loops).checksum(partners(setup, loops, part))


def count(setup: Setup, loops: int, part: str = "irreducible") -> int:
    return len(partners(setup, loops, part))


def partners(setup: Setup, loops: int, part: str = "irreducible") -> list[Diagram]:
    """The diagrams whose power of e matches some Born diagram; at two loops, those of one part."""
    if part not in ("irreducible", "reducible"):
        raise ValueError(f"unknown part: {part!r}")
    found = [diagram for order_e in _borns(setup, loops) for diagram in diagrams(setup, loops, order_e)]
    return [diagram for diagram in found if loops < 2 or diagram.part == part]


def _borns(setup: Setup, loops: int) -> dict[int, list[Diagram]]:
    """The Born diagrams, by the power of e that their partners need to complete the wanted power."""
    total = 2 * setup.order_ew + (2 * loops if setup.correction == "QED" else 0)
    return {total - order_e: borns for order_e in range(total + 1) if (borns := diagrams(setup, 0, order_e))}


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
        lines.sort(key=lambda line: rules.place_in_vertex(line[0]))
        codes, momenta, colour_indices, spin_indices = map(list, zip(*lines, strict=True))
        colour, spin = diagram.counterterms.get(vertex, rules.vertex)(setup, codes, momenta)
        colour_factors.append((colour, [f"channel {vertex}", *colour_indices]))
        spin_factors.append((spin, [f"channel {vertex}", *spin_indices]))

    channels, legs = [f"channel {vertex}" for vertex in slots], range(len(waves))
    colour = _contract(colour_factors, channels + [f"leg {leg}" for leg in legs])
    spin = _contract(spin_factors, channels + [f"state {leg}" for leg in legs])
    spin = spin.reshape(-1, prod(map(len, waves)))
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
