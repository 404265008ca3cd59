"""The leading terms of a scalar integral when the squared mass η of some *heavy* lines is large.

A loop momentum is either of the size of √η or small (Beneke and Smirnov, hep-ph/9711391; Liu and Ma, arXiv:2107.01864).
A region with ℓ large loops goes as η^(-ℓε - order): a vacuum integral times an integral over the small loops. A *chain*
is the set of lines that carry the same loop momentum. Either one line is heavy, or two chains as a whole are.
"""

from collections.abc import Hashable
from typing import NamedTuple

from flint import arb, fmpq, fmpz_mat

from ol2loop._integrals.ibp.family import Indices, IntegralFamily

from .integral import Integral

Heavy = tuple[int, ...]
"""The lines with η."""


class Region(NamedTuple):
    heavy: tuple[int, ...]
    """The large powers with η: that of the one large loop, or that of each heavy chain."""
    massless: tuple[int, ...]
    """The other large powers. With two large loops they are those of each chain that is not heavy as a whole."""
    small: Hashable
    """The `Integral` over the small loop or its canonical form, or None if all loops are large."""

    @property
    def large_loops(self) -> int:
        return 1 if len(self.heavy + self.massless) == 2 else 2

    @property
    def order(self) -> int:
        return sum(self.heavy + self.massless) - 2 * self.large_loops

    def vacuum_integral(self, epsilon: fmpq) -> arb:
        """At η = 1 (Smirnov, Feynman Integral Calculus, appendix A). With h = D/2, in Euclidean space:

        a tadpole 1 / [(k² + 1)^a (k²)^b] is Γ(h-b) Γ(a+b-h) / [Γ(a) Γ(h)],
        a massless bubble in it is (k²)^(h-c-e) Γ(h-c) Γ(h-e) Γ(c+e-h) / [Γ(c) Γ(e) Γ(D-c-e)], and
        two heavy chains give Γ(h-b) Γ(a+b-h) Γ(c+b-h) Γ(a+c+b-D) / [Γ(a) Γ(c) Γ(h) Γ(a+c+2b-D)].
        """
        h, (a, *second), (b, *bubble) = 2 - epsilon, map(fmpq, self.heavy), map(fmpq, self.massless)
        above, below = [], [a, h]
        if bubble:
            c, e = bubble
            above, below, b = [h - c, h - e, c + e - h], [a, h, c, e, 2 * h - c - e], b + c + e - h
        for c in second:
            above, below = [c + b - h, a + c + b - 2 * h], [a, h, c, a + c + 2 * b - 2 * h]
        value = arb((-1) ** sum(self.heavy + self.massless))
        for argument in *above, h - b, a + b - h:
            value *= arb.gamma_fmpq(argument)
        for argument in below:
            value /= arb.gamma_fmpq(argument)
        return value


def chains_of(family: IntegralFamily, indices: Indices) -> list[list[int]]:
    chains: dict[tuple[int, ...], list[int]] = {}
    for line, index in enumerate(indices):
        if index > 0:
            chains.setdefault(oriented(family.momenta[line])[: family.loops], []).append(line)
    return list(chains.values())


def leading_regions(integral: Integral, heavy: Heavy) -> list[Region]:
    """For each number of large loops, the leading ones of the regions with a scale. The integral has no numerator."""
    family, indices = integral
    chains = chains_of(family, indices)
    others = [chain for chain in chains if {*chain}.isdisjoint(heavy)]
    if others == chains:
        return []
    masses = tuple(sum(indices[e] for e in chain if e in heavy) for chain in chains if chain not in others)
    powers, rest = [sum(indices[e] for e in chain) for chain in others], sum(indices) - sum(masses)
    regions = []
    if family.loops == 1 or len(masses) == 2:
        regions = [Region(masses, (rest,), None)]
    elif len(others) == 2:
        regions = [Region(masses, (rest - sum(powers), *powers), None)]
    smalls = [(power, _one_loop(integral, chain)) for chain, power in zip(others, powers, strict=True)]
    smalls = [(power, small) for power, small in smalls if not small.is_scaleless]
    highest = max((power for power, _ in smalls), default=0)
    return regions + [Region((sum(masses),), (rest - power,), small) for power, small in smalls if power == highest]


def oriented(momentum: tuple[int, ...]) -> tuple[int, ...]:
    """The momentum or its negative, whichever starts with a positive coefficient."""
    return max(momentum, tuple(-each for each in momentum))


def _one_loop(integral: Integral, chain: list[int]) -> Integral:
    """The chain alone, in a family that further lines complete."""
    family, indices = integral
    momenta = [(1, *oriented(family.momenta[line])[family.loops :]) for line in chain]
    for leg in range(1, len(family.gram) + 1):
        further = tuple(each + 1 if place == leg else each for place, each in enumerate(momenta[0]))
        if fmpz_mat([*momenta, further]).rank() > len(momenta):
            momenta.append(further)
    added, massless = len(momenta) - len(chain), tuple(0 * each for each in family.masses[0])
    masses = (*(family.masses[line] for line in chain), *[massless] * added)
    return Integral(IntegralFamily(tuple(momenta), masses, family.gram), (*(indices[e] for e in chain), *[0] * added))
