"""One-loop results. Each field is a number for a single point, and an array for a batch.

Series are in ε = (4 - D)/2, with the factor (4π)^ε/Γ(1-ε) left out for each loop.
"""

from dataclasses import dataclass
from typing import Any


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
