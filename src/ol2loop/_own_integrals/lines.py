"""Which class the denominators of a term belong to."""

from collections import Counter
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._model.dirac import METRIC
from .._term import Term

Floats = NDArray[np.float64]
_ROUNDING = 1e-13
_CHAINS = ((1, 0), (0, 1), (-1, -1))  # their momenta add up to zero
# The lines of `Scalars.propagator`, by their chain and their multiple of p
_KITE = {(0, 0): 0, (0, 1): 1, (1, 0): 2, (1, -1): 3, (2, 0): 4}


@dataclass(frozen=True)
class Lines:
    """The distinct propagators. Each carries its chain's momentum plus `multiples @ basis`."""

    loops: int
    chains: list[int]
    multiples: Floats  # [line, vector]
    basis: Floats  # [vector, μ]
    masses2: NDArray[np.complex128]
    powers: NDArray[np.int64]

    @property
    def routing(self) -> NDArray[np.int64]:
        return np.array(_CHAINS)[self.chains, : self.loops]

    @property
    def gram(self) -> NDArray[np.longdouble]:
        return np.asarray(self.basis.astype(np.longdouble) @ METRIC @ self.basis.T)


def lines_of(term: Term) -> Lines:
    loops, counts = term.routing.shape[1], Counter[tuple[int, tuple[float, ...], complex]]()
    for routing, offset, mass2 in zip(term.routing, term.offsets.astype(float), term.masses2.tolist(), strict=True):
        signs = [(c, s) for c, chain in enumerate(_CHAINS) for s in (1, -1) if chain == (*s * routing, 0)[:2]]
        if not signs:
            raise outside(term, "a propagator carries neither q1, q2 nor q1 + q2")
        counts[signs[0][0], tuple(signs[0][1] * offset), mass2] += 1
    chains, offsets, masses2 = zip(*counts, strict=True)
    return Lines(loops, list(chains), *_decomposed(np.array(offsets)), np.array(masses2), np.array([*counts.values()]))


def propagator_slots(lines: Lines, term: Term) -> tuple[list[int], float]:
    """For massless lines: where each is in a bubble or kite, and p². That is 0 for a scaleless integral."""
    if not len(lines.basis):
        return [], 0.0
    # Shifting the loop momenta leaves multiples of p on all lines.
    along = list(zip(lines.chains, lines.multiples[:, 0].tolist(), strict=True))
    firsts = [next((x for c, x in along if c == chain), None) for chain in range(3)]
    total = 0.0 if None in firsts else sum(filter(None, firsts))
    origins = [(first or 0.0) - total * (chain == 2) for chain, first in enumerate(firsts)]
    offsets = [x - origins[chain] for chain, x in along]
    if (step := min((abs(x) for x in offsets if abs(x) > _ROUNDING), default=0.0)) or len(lines.basis) > 1:
        orders = permutations(range(3)) if lines.loops == 2 else [(0, 1, 2)]
        shifts = [(a, b, -a - b) for a, b in product(range(-2, 3), repeat=2)]
        for order, p, shift in product(orders if len(lines.basis) == 1 else (), (step, -step), shifts):
            places = [(order[c], round(x / p, 10) + shift[c]) for c, x in zip(lines.chains, offsets, strict=True)]
            if all(place in _KITE for place in places):
                is_light_like = abs(lines.gram[0, 0]) <= _ROUNDING * (lines.basis**2).sum()
                return [_KITE[c, round(x)] for c, x in places], 0.0 if is_light_like else step**2 * lines.gram[0, 0]
        raise outside(term, "it is massless, but no propagator")
    return [], 0.0


def vacuum_slots(lines: Lines, term: Term, *, may_expand: bool) -> tuple[list[int], complex]:
    """Where each line is in `Scalars.vacuum`, and m²."""
    is_massive = lines.masses2 != 0
    mass2, *others = set(lines.masses2[is_massive].tolist())
    if others:
        raise outside(term, "it has several masses")
    if len(lines.basis):
        # If momentum must pass through massless lines, it also enters through logarithms.
        routing, multiples = lines.routing[~is_massive], lines.multiples[~is_massive]
        if len(routing) and np.abs(routing @ np.linalg.pinv(routing) @ multiples - multiples).max() > 1e-10:
            raise outside(term, "it has a mass, and external momenta that pass through massless lines")
        if not may_expand:
            raise outside(term, "it has a mass and external momenta, and no order was given to expand in them")
    return [2 * chain + (not massive) for chain, massive in zip(lines.chains, is_massive, strict=True)], mass2


def outside(term: Term, reason: str) -> InputError:
    def denominator(routing: NDArray[np.int64], offset: Floats, mass2: complex) -> str:
        momentum = " ".join(
            f"{'+' if n > 0 else '-'} {abs(n) if abs(n) > 1 else ''}q{k}" for k, n in enumerate(routing, 1) if n
        )
        shift = f" + ({', '.join(f'{float(x) + 0:.6g}' for x in offset)})" if offset.any() else ""
        mass = f" - {mass2.real if not mass2.imag else mass2:.6g}" if mass2 else ""
        return f"({momentum.removeprefix('+ ')}{shift})²{mass}"

    listed = ", ".join(map(denominator, term.routing, term.offsets, map(complex, term.masses2)))
    return InputError(
        f"ol2loop does not have the integral with the denominators {listed}: {reason}. It has massless propagators, "
        f"and vacuum integrals with one mass"
    )


def _decomposed(offsets: Floats) -> tuple[Floats, Floats]:
    """Multiples of as few of the offsets as will do."""
    basis, size = offsets[:0], np.abs(offsets).max()
    for offset in offsets:
        if np.linalg.matrix_rank(longer := np.vstack([basis, offset]), _ROUNDING * size) > len(basis):
            basis = longer
    multiples = offsets @ np.linalg.pinv(basis)
    return np.where(np.abs(multiples - multiples.round()) < _ROUNDING, multiples.round(), multiples), basis
