"""Results. Each field of a one-loop result is a number for a single point, and an array for a batch.

Series are in ε = (4 - D)/2. One-loop results leave out the factor (4π)^ε/Γ(1-ε).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ol2loop._terms.term import Term

Laurent = dict[int, complex]
"""From the power of ε to its coefficient."""
SCHEME = (
    "MS-bar, amputated: couplings and masses are the running ones at mu, all loop flavours are active, each loop "
    "carries e^(gamma eps) mu^(2 eps), and there are no factors for the external legs. "
    "This is not the scheme of virtual."
)
CAVEAT = (
    "These terms restore the rational parts of ultraviolet origin only. Those of infrared origin are an open problem: "
    "where there are infrared poles, as with any on-shell leg that radiates, the sum is not the complete amplitude. "
    "With a massive flavour on closed loops, such a term can be missing even where the poles cancel."
)


@dataclass(frozen=True, kw_only=True)
class Virtual:
    """(1/N) Σ 2 Re(M0* R M1) = finite + ir1/ε + ir2/ε²."""

    tree: Any
    finite: Any
    ir1: Any
    ir2: Any
    accuracy: Any
    """An estimate of the relative error of `finite`; infinite where that is NaN."""
    method: Any
    """Which gave the result: "recursive", "collier", "on-the-fly" or "quadruple"."""
    problem: Any
    """Empty, or why the point is flagged. Its values are then the best that were found, or NaN."""


@dataclass(frozen=True, kw_only=True)
class LoopSquared:
    """(1/N) Σ |R M1|² = finite + ir1/ε + ... + ir4/ε⁴, where R M1 is cut after ε⁰.

    That is exact for a loop-induced process. Where M1 has infrared poles, only ir4, ir3 and ir2 are those of the full
    square; `finite` and `ir1` lack the products of poles with the terms of order ε and ε².
    """

    finite: Any
    ir1: Any
    ir2: Any
    ir3: Any
    ir4: Any
    remainder: Any
    """The square of the finite remainder: of R M1 with its poles subtracted in MS-bar, as NNLO calculations need it."""
    accuracy: Any
    method: Any
    problem: Any


@dataclass(frozen=True, kw_only=True)
class IOperator:
    """(1/N) <M0| I |M0> = finite + ir1/ε + ir2/ε², whose poles cancel those of `Virtual`."""

    finite: Any
    ir1: Any
    ir2: Any


@dataclass(frozen=True, repr=False)
class Counterterms:
    """What the bare two-loop terms lack:  R M2 = M2 + ct11 + ct02 + ct011,  and at one loop  R M1 = M1 + ct01.

    M2 has all parts, reducible ones too. The trees are {power of ε: coefficient}, normalised as `contract` is.
    `scheme` says what R means. `caveat` says why the sum is not complete where it has infrared poles.
    """

    ct01: Laurent
    """Trees with a one-loop counterterm."""
    ct02: Laurent
    """Trees with a two-loop counterterm."""
    ct011: Laurent
    """Trees with two one-loop counterterms."""
    _terms: Callable[[], Iterator[Term]] = field(compare=False)
    scheme: str = SCHEME
    caveat: str = CAVEAT

    @property
    def ct11(self) -> Iterator[Term]:
        """One-loop terms with a one-loop counterterm, anew each time. Mind their `eps_power` and `qtilde2_power`."""
        return self._terms()

    def __repr__(self) -> str:
        trees = f"ct02={self.ct02}, ct011={self.ct011}, ct01={self.ct01}"
        return f"<Counterterms in MS-bar, without rational terms of infrared origin: ct11=..., {trees}>"


@dataclass(frozen=True)
class LegFactor:
    """Z^(-1/2) = 1 + one_loop + two_loop, each as {power of ε: coefficient} with its couplings."""

    one_loop: dict[int, float]
    two_loop: dict[int, float]


@dataclass(frozen=True)
class SelfEnergy:
    """The inverse propagator is the tree one times 1 + one_loop + two_loop. They are complex for p² > 0."""

    one_loop: complex
    two_loop: complex
    scheme: str = "MS-bar: couplings and masses are the running ones at mu, and all loop flavours are active."
