"""Self-energies and vertex functions: the machinery of amplitudes, with legs that are off shell."""

import warnings
from collections.abc import Iterable
from math import prod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as arguments
from ._contraction import Integrals, contract
from ._counterterms import Msbar, off_poles, tree_value
from ._diagrams.colour import NONE
from ._diagrams.projections import trace_basis
from ._diagrams.trees import Kind
from ._engine import Engine
from ._errors import InputError
from ._kernels.evaluator import Floats
from ._model.dirac import GAMMA_UPPER
from ._model.parameters import Parameters
from ._model.particles import FERMIONS, GLUON, HIGGS, PHOTON, Spin, W, Z, name_of, particle
from ._model.process import Process
from ._model.renormalisation import GROUPS
from ._model.spectrum import Spectrum
from ._own_integrals.tensors import TensorIntegrals
from ._plan.request import Request, Weighting
from ._results import CAVEAT, Counterterms, Laurent
from ._term import Term, read_only
from ._threads import available_cores

MAX_LEGS = 4
_CANCELLED = 1e-9  # a pole, relative to the largest of its parts


class GreenFunction:
    """The diagrams iΓ with two to four off-shell legs, such as "g g" or "e+ e- a". All legs come in.

    They are one-particle irreducible. `connected` adds all others, with corrections on the legs too, and takes off only
    the legs' tree propagators. `correction` and `loop_fermions` are as for `Amplitude`. The only boson inside is that
    of the correction.

    Each method gives Σ weights × iΓ. `weights` has the shape `shape`: an axis for `colours`, then one for each leg that
    has an index. For a vector that is an upper Lorentz index. For an antifermion it is the row of a Dirac matrix, and
    for a fermion the column, in the basis of `gamma`. `momenta` are [legs, 4], and add up to zero.
    """

    gamma = read_only(GAMMA_UPPER.copy())
    """[μ, row, column]: γ^μ."""

    def __init__(
        self,
        legs: str,
        parameters: Parameters | None = None,
        *,
        correction: str | None = None,
        loop_fermions: Iterable[int | str] | None = None,
        connected: bool = False,
    ) -> None:
        self._parameters = arguments.parameters_of(parameters)
        self._process = process = Process.off_shell(legs, MAX_LEGS)
        correction = arguments.correction_of(correction, process)
        fermions, group = arguments.loop_fermions_of(loop_fermions, correction), GROUPS[correction]
        if correction == "QED" and (strange := {GLUON, W} & set(map(abs, process.fields))):
            raise InputError(f"ol2loop has no QED counterterms for a Green function with {name_of(min(strange))}")
        colourless = sum(abs(code) in (PHOTON, Z, W, HIGGS) for code in process.fields)
        order = len(process.fields) - 2 if correction == "QED" else colourless
        excluded = tuple(code for code in (GLUON, PHOTON, Z, W, HIGGS) if code != group.boson)
        kind = Kind.CONNECTED if connected else Kind.PROPER
        request = Request(process, Spectrum.of(self._parameters), excluded, order, 1, correction, fermions)
        self._engine = Engine(request.changed(weighting=Weighting.HELICITY, kind=kind), self._parameters)
        self._msbar, self._threads = Msbar(self._engine), arguments.threads_of(None) or available_cores()
        self._flows = trace_basis(process.fields)
        if not self._flows:
            raise InputError(f"{process} has no colour singlet")

    @property
    def colours(self) -> tuple[str, ...]:
        """The colour structures, such as "(T2)_0,1" or "Tr(T0 T1 T2)", with the legs counted from 0."""
        return tuple(map(_spelt, self._flows))

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self._flows), *(4 for code in self._process.fields if particle(code).spin is not Spin.SCALAR)

    def tree(self, momenta: ArrayLike, weights: ArrayLike) -> complex:
        """It is 0 for two legs: the inverse propagator is not counted."""
        point, given = self._checked(momenta, weights)
        return tree_value(self._engine.evaluator(self._engine.request(0)), point, given)

    def integrands(self, momenta: ArrayLike, weights: ArrayLike, loops: int = 2) -> list[Term]:
        """The bare terms, reducible ones too. They are as those of `Amplitude`, but no real part is meant."""
        request = self._engine.request(loops, part=arguments.part_of(loops, "all"))
        with off_poles():
            return list(self._engine.evaluator(request).terms(*self._checked(momenta, weights), self._threads))

    def counterterms(self, momenta: ArrayLike, weights: ArrayLike) -> Counterterms:
        return self._msbar.at(*self._checked(momenta, weights), self._threads)

    def renormalised(
        self, momenta: ArrayLike, weights: ArrayLike, loops: int = 2, integrals: Integrals | None = None
    ) -> Laurent:
        """The MS-bar result of so many loops, as {power of ε: coefficient} through ε⁰.

        The `integrals` are by default `TensorIntegrals(parameters.mu)`. Poles that are left are infrared ones, and
        give a warning.
        """
        integrals = TensorIntegrals(self._parameters.mu) if integrals is None else integrals
        parts = self._parts(momenta, weights, loops, integrals)
        total = {power: complex(sum(part.get(power, 0) for part in parts)) for power in range(-loops, 1)}
        total = {
            power: sum(part.get(power, 0) for part in parts) for part in parts for power in part if power < 0
        } | total
        largest = max(abs(value) for part in parts for power, value in part.items() if power <= 0)
        if any(abs(value) > _CANCELLED * largest for power, value in total.items() if power < 0):
            warnings.warn(f"{self._process} has infrared poles at these momenta. {CAVEAT}", stacklevel=2)
        return dict(sorted(total.items()))

    def __repr__(self) -> str:
        return f"<GreenFunction {self._process}>"

    def _parts(self, momenta: ArrayLike, weights: ArrayLike, loops: int, integrals: Integrals) -> list[Laurent]:
        bare = self.integrands(momenta, weights, loops)
        if loops == 1:
            trees = self._msbar.one_loop(*self._checked(momenta, weights))
            return [_through_finite(bare, integrals), trees]
        counterterms = self.counterterms(momenta, weights)
        inserted = list(counterterms.ct11)
        parts = [_through_finite(bare, integrals), _through_finite(inserted, integrals)]
        request = self._engine.request(2)
        charged = filter(GROUPS[request.correction].casimir, request.loop_fermions)
        for code in filter(request.spectrum.mass_of, charged if any(term.qtilde2_power for term in inserted) else ()):
            # In four dimensions its loop leaves the boson a mass² of order ε, and 1/k⁴ has an infrared pole.
            raise InputError(
                f"a loop of the massive {name_of(code)} on a boson line of {self._process} has a rational term of "
                f"infrared origin, which ol2loop does not have: leave it out of loop_fermions"
            )
        return [*parts, counterterms.ct02, counterterms.ct011]

    def _checked(self, momenta: ArrayLike, weights: ArrayLike) -> tuple[Floats, NDArray[np.complex128]]:
        point = arguments.finite_array("momenta", momenta, float, (len(self._process.fields), 4))
        if np.abs(point.sum(axis=0)).max() > 1e-12 * np.abs(point).max():
            raise InputError(f"the momenta all come in, so they must add up to zero, not to {point.sum(axis=0)}")
        given = arguments.finite_array("weights", weights, complex, self.shape)
        pairs = sum(code in FERMIONS for code in self._process.fields)  # taking a ψ̄ψ off the legs gives a sign
        return point, (-1) ** pairs * given.reshape(-1, prod(self.shape[1:]))


def _through_finite(terms: list[Term], integrals: Integrals) -> Laurent:
    series = contract(terms, integrals, real=False)
    if max(series, default=0) < 0:
        raise InputError("the integrals end too early: two loops are needed through ε⁰, and one loop through ε¹")
    return series


def _spelt(flow: tuple[int, ...]) -> str:
    words, left = [], {leg for leg, after in enumerate(flow) if after != NONE}
    while left:
        line = [min(left - {*flow} or left)]
        while flow[line[-1]] not in (NONE, line[0]):
            line.append(flow[line[-1]])
        left -= {*line}
        is_trace = flow[line[-1]] != NONE
        generators = " ".join(f"T{leg}" for leg in (line if is_trace else line[1:-1]))
        ends = f"_{line[0]},{line[-1]}"
        words.append(f"Tr({generators})" if is_trace else f"({generators}){ends}" if generators else f"δ{ends}")
    return " ".join(words) or "1"
