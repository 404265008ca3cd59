"""The counterterm amplitudes of the master formula, in MS-bar."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import pi

from ._engine import Engine
from ._errors import InputError
from ._kernels.evaluator import Evaluator, Floats, Weights
from ._memo import memoised
from ._model.msbar import ONE_LOOP, TWICE, TWO_LOOPS, WITH_QTILDE2, Insertions, field_constant
from ._model.particles import name_of
from ._model.renormalisation import GROUPS
from ._term import Term

Laurent = dict[int, complex]
"""From the power of ε to its coefficient."""
SCHEME = (
    "MS-bar, amputated: couplings and masses are the running ones at mu, all loop flavours are active, each loop "
    "carries e^(gamma eps) mu^(2 eps), and there are no factors for the external legs. This is not the scheme of virtual."
)
CAVEAT = (
    "These terms restore the rational parts of ultraviolet origin only. Those of infrared origin are an open problem: "
    "where there are infrared poles, as with any on-shell leg that radiates, the sum is not the complete amplitude."
)
_LOOP = 1 / (16 * pi**2)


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


class Msbar:
    """Binds the plans with insertions. One plan serves all powers of ε: each is switched on in a run of its own."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def at(self, point: Floats, weights: Weights, threads: int) -> Counterterms:
        """Raises FloatingPointError on a pole. Without weights it is the interference with the Born."""

        def loops(insertions: Insertions, pole: int) -> Iterator[Term]:
            for term in self._evaluator(2, insertions, (pole,)).terms(point, weights, threads):
                yield replace(term, coefficients=_LOOP * term.coefficients, eps_power=-pole)

        def terms() -> Iterator[Term]:
            for both in zip(loops(ONE_LOOP, 1), loops(ONE_LOOP, 0), strict=True):
                yield from both
            yield from loops(WITH_QTILDE2, 1)

        self._evaluator(2, ONE_LOOP, (0,))  # refuses what the table lacks
        two_loop = {-pole: self._tree(2, TWO_LOOPS, (pole,), point, weights) for pole in (2, 1, 0)}
        poles, finite, both = (self._tree(2, TWICE, chosen, point, weights) for chosen in ((1,), (0,), (0, 1)))
        twice = {-2: poles, -1: both - poles - finite, 0: finite}
        return Counterterms(self.one_loop(point, weights), two_loop, twice, terms)

    def one_loop(self, point: Floats, weights: Weights) -> Laurent:
        return {-pole: self._tree(1, ONE_LOOP, (pole,), point, weights) for pole in (1, 0)}

    def leg_factors(self) -> tuple[LegFactor, ...]:
        request, parameters = self._engine.request(2), self._engine.parameters
        group = GROUPS[request.correction]
        unit = parameters.alpha / (4 * pi) if group.order else parameters.alpha_s / (8 * pi)
        flavours = [code for code in request.loop_fermions if group.casimir(code)]

        def factor(leg: int) -> LegFactor:
            if not group.casimir(leg) and leg != group.boson:
                return LegFactor({}, {})
            for code in (code for code in (leg, *flavours) if request.spectrum.mass_of(code)):
                constant = f"on-shell two-loop constant {'Z3' if leg == group.boson else 'Z2'} of {name_of(leg)}"
                cause = "which is massive" if code == leg else f"with the massive {name_of(code)} in loop_fermions"
                raise InputError(f"the leg factors of {request.process} need the {constant}, {cause}: ol2loop lacks it")
            z = {
                (n, pole): field_constant(request.correction, leg, n, pole, flavours) for n in (1, 2) for pole in (1, 2)
            }
            second = {-2: Fraction(3, 8) * z[1, 1] ** 2 - z[2, 2] / 2, -1: -z[2, 1] / 2, 0: 0}
            return LegFactor({-1: -unit * z[1, 1] / 2, 0: 0.0}, {k: unit**2 * each for k, each in second.items()})

        return tuple(factor(abs(leg)) for leg in request.process.fields)

    def _tree(
        self, loops: int, insertions: Insertions, poles: tuple[int, ...], point: Floats, weights: Weights
    ) -> complex:
        return tree_value(self._evaluator(loops, insertions, poles), point, weights) * _LOOP**loops

    @memoised
    def _evaluator(self, loops: int, insertions: Insertions, poles: tuple[int, ...]) -> Evaluator:
        request = self._engine.request(loops, insertions=insertions)
        return Evaluator(
            self._engine.evaluator(request).plan, request, self._engine.parameters, self._engine.kernels, poles
        )


def tree_value(evaluator: Evaluator, point: Floats, weights: Weights) -> complex:
    if weights is None:
        return float(evaluator.trees(point[None])[0, 0])
    return complex(next(evaluator.terms(point, weights)).coefficients[0])
