"""Which class the denominators of a term belong to."""

from collections import Counter
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._model.dirac import METRIC
from ol2loop._terms.term import Term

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

    def after_shift(self, chosen: NDArray[np.bool_] | slice = slice(None)) -> tuple[Floats, Floats]:
        """The multiples and basis that these lines are left with, once the loop momenta take up what they can."""
        routing, offsets = self.routing[chosen], (self.multiples @ self.basis)[chosen]
        firsts = np.unique(np.array(self.chains)[chosen], return_index=True)[1][: self.loops]
        shift = np.linalg.pinv(routing[firsts]).round(12) @ offsets[firsts]
        return _decomposed(offsets - routing @ shift, np.abs(self.basis).max(initial=0))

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
    multiples, basis = _decomposed(np.array(offsets), np.abs(offsets).max())
    return Lines(loops, list(chains), multiples, basis, np.array(masses2), np.array([*counts.values()]))


def propagator_slots(lines: Lines, term: Term) -> tuple[list[int], float]:
    """For massless lines: where each is in a bubble or kite, and p². That is 0 for a scaleless integral."""
    multiples, basis = lines.after_shift()
    if not len(basis):
        return [], 0.0
    step, square = np.abs(multiples[multiples != 0]).min(), basis[0].astype(np.longdouble) ** 2
    p2 = step**2 * (square @ METRIC).sum() * (abs((square @ METRIC).sum()) > _ROUNDING * square.sum())
    # The chains may be in any order, and each may start at 0 or ±p.
    orders = permutations(range(3)) if lines.loops == 2 else [(0, 1, 2)]
    shifts = [(a, b, -a - b) for a, b in product(range(-2, 3), repeat=2)]
    for order, p, shift in product(orders if len(basis) == 1 else (), (step, -step), shifts):
        places = [(order[c], round(x / p, 10) + shift[c]) for c, x in zip(lines.chains, multiples[:, 0], strict=True)]
        if all(place in _KITE for place in places):
            return [_KITE[c, round(x)] for c, x in places], p2
    raise outside(term, "it is massless, but no propagator")


def vacuum_slots(lines: Lines, term: Term, *, may_expand: bool) -> tuple[list[int], complex]:
    """Where each line is in `Scalars.vacuum`, and m²."""
    is_massive = lines.masses2 != 0
    mass2, *others = set(lines.masses2[is_massive].tolist())
    if others:
        raise outside(term, "it has several masses")
    # If momentum must pass through massless lines, it also enters through logarithms.
    if len(lines.after_shift(~is_massive)[1]):
        raise outside(term, "it has a mass, and external momenta that pass through massless lines")
    if len(lines.after_shift()[1]) and not may_expand:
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


def _decomposed(offsets: Floats, size: float) -> tuple[Floats, Floats]:
    """Multiples of as few of the offsets as will do. Rounding is measured against `size`."""
    basis = offsets[:0]
    for offset in offsets:
        if np.linalg.matrix_rank(longer := np.vstack([basis, offset]), _ROUNDING * size) > len(basis):
            basis = longer
    multiples = offsets @ np.linalg.pinv(basis)
    return np.where(np.abs(multiples - multiples.round()) < 100 * _ROUNDING, multiples.round(), multiples), basis
