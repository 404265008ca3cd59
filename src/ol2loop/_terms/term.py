"""One term of a loop integrand."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from .topology import Kinematics, Topology, describe


@dataclass(frozen=True, slots=True, eq=False)
class Term:
    """The sum U(q) / Π_e D_e of the diagrams that have the same P loop propagators, at one phase-space point.

    The numerator is a polynomial with N monomials in the four-dimensional components q_c of the loop momenta:

        U(q) = Σ_n coefficients[n] Π_c q_c^powers[n, c]
        D_e = (routing[e] @ q + offsets[e])² - masses2[e]

    Terms come from `Amplitude.integrands`, from a `GreenFunction` or from a coefficient file. You can also build one
    from the arrays below, or change one with `dataclasses.replace`.

    Attributes:
        routing: [P, loops]. How much of each loop momentum a propagator carries.
        offsets: [P, 4]. The external momentum that a propagator carries, in GeV.
        masses2: [P]. The squared mass M² - iMΓ of each propagator, in GeV².
        powers: [N, 4 × loops]. The exponents of q1^0..q1^3, q2^0..q2^3, with upper indices. Terms share this array,
            which is read-only.
        coefficients: [N]. The array is real if the imaginary part vanishes identically, and otherwise complex.
        eps_power: The power of ε that multiplies the term. It is 0 outside counterterm amplitudes.
        qtilde2_power: The power of q̃² that multiplies the term, where q̃ is the part of the loop momentum beyond four
            dimensions. It is 0 outside counterterm amplitudes.
    """

    routing: NDArray[np.int64]
    offsets: NDArray[np.float64]
    masses2: NDArray[np.complex128]
    powers: NDArray[np.int64]
    coefficients: NDArray[np.float64] | NDArray[np.complex128]
    eps_power: int = 0
    qtilde2_power: int = 0
    # What the maker of the term knew. The arrays may have changed since, so use these only through `exact_form`.
    _topology: Topology | None = field(default=None, repr=False)
    _kinematics: Kinematics | None = field(default=None, repr=False)

    @property
    def rank(self) -> int:
        """The highest total power of the loop momenta."""
        return int(self.powers.sum(axis=1).max())

    @property
    def topology(self) -> Topology:
        """The propagators in whole numbers. This always agrees with the arrays, even after you have changed them."""
        return exact_form(self)[0]

    @property
    def momenta(self) -> NDArray[np.float64]:
        """[legs, 4]: the momenta of the legs of `topology`, all taken as incoming, in GeV and in double precision."""
        return exact_form(self)[1].momenta


def many_terms(count: int, **columns: Iterable[object]) -> list[Term]:
    """Makes terms from a column of values for each field. That is faster than the constructor of a frozen class."""
    terms = list(map(object.__new__, repeat(Term, count)))
    for name, values in columns.items():
        deque(map(vars(Term)[name].__set__, terms, values), maxlen=0)
    return terms


def exact_form(term: Term) -> tuple[Topology, Kinematics]:
    """The topology of a term, and the values of its momenta and masses."""
    return describe(term.routing, term.offsets, term.masses2, term._topology, term._kinematics)


def known_kinematics(term: Term) -> Kinematics | None:
    """The unchecked kinematics that the maker of a term knew, to be handed on to a term that is made from it."""
    return term._kinematics
