"""The classes in which results are returned. The manual defines them by formulas.

Series are in ε = (4 - D)/2. One-loop results leave out the factor (4π)^ε/Γ(1-ε).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ol2loop._terms.term import Term

Laurent = dict[int, complex]
"""A Laurent series, as {power of ε: coefficient}."""
SCHEME = (
    "MS-bar, amputated: couplings and masses are the running ones at mu, all loop flavours are active, each loop "
    "carries e^(gamma eps) mu^(2 eps), and there are no factors for the external legs. "
    "The axial current of a closed loop is that of Larin's scheme. This is not the scheme of virtual."
)
CAVEAT = (
    "These terms restore the rational parts of ultraviolet origin only. Those of infrared origin are an open problem: "
    "where there are infrared poles, as with any on-shell leg that radiates, the sum is not the complete amplitude. "
    "With a massive or an axial closed loop, such a term can be missing even where the poles cancel."
)


@dataclass(frozen=True, kw_only=True)
class Virtual:
    """The interference of the renormalised one-loop amplitude with the Born: finite + ir1/ε + ir2/ε².

    Each field is a single value for one point, and an array for a batch.

    Attributes:
        tree: The squared Born.
        finite: The coefficient of ε⁰.
        ir1: The coefficient of 1/ε.
        ir2: The coefficient of 1/ε².
        accuracy: An estimate of the relative error of `finite`. It is infinite where `finite` is NaN.
        method: The method that gave the result: "recursive", "collier", "on-the-fly" or "quadruple".
        problem: Empty text, or the reason why the point is flagged. The values are then the best ones found, or NaN.
    """

    tree: Any
    finite: Any
    ir1: Any
    ir2: Any
    accuracy: Any
    method: Any
    problem: Any


@dataclass(frozen=True, kw_only=True)
class LoopSquared:
    """The square of the renormalised one-loop amplitude, cut after ε⁰: finite + ir1/ε + ir2/ε² + ir3/ε³ + ir4/ε⁴.

    Each field is a single value for one point, and an array for a batch. If the amplitude has infrared poles, `finite`
    and `ir1` lack the products of those poles with the amplitude's terms of order ε and ε².

    Attributes:
        finite: The coefficient of ε⁰, which is the whole result for a loop-induced process.
        ir1: The coefficient of 1/ε.
        ir2: The coefficient of 1/ε².
        ir3: The coefficient of 1/ε³.
        ir4: The coefficient of 1/ε⁴.
        remainder: The square of the amplitude after its poles are subtracted in MS-bar, as NNLO calculations need it.
        accuracy: An estimate of the relative error of `finite`.
        method: The method that gave the result, as in `Virtual`.
        problem: Empty text, or the reason why the point is flagged.
    """

    finite: Any
    ir1: Any
    ir2: Any
    ir3: Any
    ir4: Any
    remainder: Any
    accuracy: Any
    method: Any
    problem: Any


@dataclass(frozen=True, kw_only=True)
class Amplitudes:
    """The amplitude of each helicity configuration and colour structure: values + ir1/ε + ir2/ε².

    For a batch, `values` and the last five fields have one more axis, the first, for the points. For a tree those five
    are None.

    Attributes:
        values: The complex array [helicities, colours] of the tree, or of the loop's coefficient of ε⁰.
        helicities: The integer array [helicities, legs], with 1, -1, 2 for a longitudinal boson, and 0 for a scalar.
        colours: The colour structures. Each is a tuple of factors, and a factor is a tuple of legs, counted from 0.
            If i and j are quarks, (i, a, b, j) is (T^a T^b)_ij. A factor of gluons, (a, b, c), is tr(T^a T^b T^c).
        colour_matrix: The real array [colours, colours] of the sums over colours, divided by the N of `tree`.
        ir1: The coefficient of 1/ε, in the shape of `values`.
        ir2: The coefficient of 1/ε², in the shape of `values`.
        accuracy: An estimate of the relative error of the square of `values`, summed over helicities and colours.
        method: The method that gave the result, as in `Virtual`.
        problem: Empty text, or the reason why the point is flagged.
    """

    values: Any
    helicities: Any
    colours: tuple[tuple[tuple[int, ...], ...], ...]
    colour_matrix: Any
    ir1: Any = None
    ir2: Any = None
    accuracy: Any = None
    method: Any = None
    problem: Any = None


@dataclass(frozen=True, kw_only=True)
class HardFunction:
    """The square of F = F0 + F1 + F2, the renormalised amplitude through two loops without its infrared poles.

    Each field but `omits` is a single value for one point, and an array for a batch. All values have their couplings,
    and are summed and averaged as `Amplitude.tree` is. For a loop-induced process the first three are 0.

    Attributes:
        tree: |F0|².
        one_loop: 2 Re(F0* F1).
        two_loop: 2 Re(F0* F2).
        one_loop_squared: |F1|², which is the lowest order of a loop-induced process.
        nnlo: The whole second order, `two_loop` + `one_loop_squared`.
        loop_induced_nlo: 2 Re(F1* F2) for a loop-induced process, and NaN for all others.
        accuracy: An estimate of the relative error of `nnlo`, or of `loop_induced_nlo` if that is larger. It is
            infinite where `nnlo` is NaN.
        problem: Empty text, or the reason why the point is flagged. The values are then the best ones found, or NaN.
        omits: Text that names what the Standard Model has at this order and these values lack, such as top loops.
    """

    tree: Any
    one_loop: Any
    two_loop: Any
    one_loop_squared: Any
    nnlo: Any
    loop_induced_nlo: Any
    accuracy: Any
    problem: Any
    omits: str


@dataclass(frozen=True, kw_only=True)
class IOperator:
    """The integrated dipoles between two amplitudes of the lowest order: finite + ir1/ε + ir2/ε².

    Attributes:
        finite: The coefficient of ε⁰.
        ir1: The coefficient of 1/ε, which cancels that of `Virtual`.
        ir2: The coefficient of 1/ε², which cancels that of `Virtual`.
    """

    finite: Any
    ir1: Any
    ir2: Any


@dataclass(frozen=True, repr=False)
class Counterterms:
    """The counterterm amplitudes that renormalise the bare terms.

    R M2 = M2 + ct11 + ct02 + ct011, where M2 includes the reducible diagrams, and R M1 = M1 + ct01. The trees are
    {power of ε: coefficient}, normalised as `contract` is.

    Attributes:
        ct01: The trees with one one-loop counterterm.
        ct02: The trees with one two-loop counterterm.
        ct011: The trees with two one-loop counterterms.
        scheme: Text that states the renormalisation scheme.
        caveat: Text that says why the sum is not complete if it has infrared poles.
    """

    ct01: Laurent
    ct02: Laurent
    ct011: Laurent
    _terms: Callable[[], Iterator[Term]] = field(compare=False)
    scheme: str = SCHEME
    caveat: str = CAVEAT

    @property
    def ct11(self) -> Iterator[Term]:
        """A new iterator over the one-loop terms with a counterterm. Mind their `eps_power` and `qtilde2_power`."""
        return self._terms()

    def __repr__(self) -> str:
        trees = f"ct02={self.ct02}, ct011={self.ct011}, ct01={self.ct01}"
        return f"<Counterterms in MS-bar, without rational terms of infrared origin: ct11=..., {trees}>"


@dataclass(frozen=True)
class LegFactor:
    """The factor Z^(-1/2) = 1 + one_loop + two_loop of one leg, where Z is the MS-bar constant of the leg's field.

    With heavy flavours on closed loops, it also has their self-energy on shell.

    Attributes:
        one_loop: The one-loop term with its couplings, as {power of ε: coefficient}.
        two_loop: The two-loop term, in the same form.
    """

    one_loop: dict[int, float]
    two_loop: dict[int, float]


@dataclass(frozen=True)
class SelfEnergy:
    """A renormalised self-energy. The inverse propagator is the tree one times 1 + one_loop + two_loop.

    Attributes:
        one_loop: The one-loop term with its couplings. It is complex for p² > 0.
        two_loop: The two-loop term, in the same form.
        scheme: Text that states the renormalisation scheme.
    """

    one_loop: complex
    two_loop: complex
    scheme: str = "MS-bar: couplings and masses are the running ones at mu, and all loop flavours are active."
