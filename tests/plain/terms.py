"""Single terms: the sums of the two-loop diagrams whose denominators agree up to a change of loop momenta.

A term is known by its fingerprint, the checksum that it would have with the numerator 1.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .diagrams import Diagram
from .evaluate import Interference, partners
from .probes import SHIFT, targets
from .process import Setup
from .rules import square


class Term(NamedTuple):
    propagators: int
    fingerprint: complex
    checksum: complex
    size: float  # the scale of the checksum's rounding errors


def sample_of_terms(setup: Setup, momenta: ArrayLike, part: str, each: int, seed: int) -> Iterator[Term]:
    """Up to `each` different terms for every number of loop propagators, drawn at random."""
    interference, diagrams = Interference(setup, momenta, 2), partners(setup, 2, part)
    fingerprints = np.array([_fingerprint_of_diagram(setup, diagram, interference.inflow) for diagram in diagrams])
    lengths = np.array([diagram.in_loop.sum() for diagram in diagrams])
    random = np.random.default_rng(seed)
    for propagators in np.unique(lengths):
        left = np.flatnonzero(lengths == propagators)
        for _ in range(each):
            fingerprint = fingerprints[random.choice(left)]
            same = is_same_term(fingerprints[left], fingerprint)
            yield Term(int(propagators), fingerprint, *interference.checksum(diagrams[n] for n in left[same]))
            if not len(left := left[~same]):
                break


def is_same_term(fingerprints: ArrayLike, fingerprint: complex) -> np.ndarray:
    return np.isclose(fingerprints, fingerprint, rtol=1e-11, atol=0)


def fingerprint_of(term: Any) -> complex:
    """The fingerprint of a term with the fields `routing`, `offsets` and `masses2`."""
    cycles = term.routing @ np.linalg.pinv(term.routing)
    return _fingerprint(cycles, term.offsets, term.masses2)


def _fingerprint_of_diagram(setup: Setup, diagram: Diagram, inflow: np.ndarray) -> complex:
    looped = diagram.in_loop
    masses2 = np.array([setup.mass2(edge.code) for edge in diagram.edges])
    return _fingerprint(diagram.cycles[np.ix_(looped, looped)], diagram.flow[looped] @ inflow, masses2[looped])


def _fingerprint(cycles: np.ndarray, offsets: np.ndarray, masses2: np.ndarray) -> complex:
    k = offsets + cycles @ (targets(len(offsets)) - offsets)
    return complex(np.mean(1 / np.prod(square(k) - masses2 + SHIFT, axis=1)))
