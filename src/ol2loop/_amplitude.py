"""The front door: a process with its parameters."""

import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._kernels.evaluator import Evaluator
from ._model.parameters import Parameters, positive_number
from ._model.particles import CHARGED_LEPTONS, FERMIONS, QUARKS, name_of, particle, species_of
from ._model.process import Process
from ._model.spectrum import Spectrum
from ._phase_space.checks import as_points, checked, place
from ._phase_space.sampling import uniform_points
from ._plan.cache import plan_for
from ._plan.planner import Progress
from ._plan.request import Request
from ._plan.selection import lowest_order
from ._term import Term

MAX_LEGS = {0: 8, 1: 6, 2: 5}  # by the number of loops
MAX_POINTS = 10**8
_ON_A_POLE = "the result is not finite: the point lies on the pole of a propagator, such as a soft or collinear limit"


class Amplitude:
    """A process, such as "g g -> t t~" or "21 21 -> 6 -6", with one or two incoming legs.

    `order_ew` is the power of α in the squared lowest order, interferences included; by default the lowest there is.
    `correction` is "QCD" or "QED"; by default QCD if a leg has colour. `loop_fermions` are the flavours on closed
    loops: by default the six quarks, and for QED the charged leptons too. `exclude` bans particles from all internal
    lines. Particles are given by PDG code or by name.

    Momenta are (E, px, py, pz) in GeV, incoming legs first, all energies positive. A process is planned when it is
    first evaluated. An amplitude never changes, and threads may share it.
    """

    def __init__(
        self,
        process: str,
        parameters: Parameters | None = None,
        *,
        order_ew: int | None = None,
        correction: str | None = None,
        loop_fermions: Iterable[int | str] | None = None,
        exclude: Iterable[int | str] | None = (),
    ) -> None:
        if not isinstance(parameters, Parameters | None):
            raise InputError(f"parameters must be an ol2loop.Parameters, not a {type(parameters).__name__}")
        self._process = Process.parse(process)
        self._parameters = parameters or Parameters()
        self._masses = self._process.masses(self._parameters)
        self._given_order = None if order_ew is None else _whole_number("order_ew", order_ew)
        self._correction = _correction(correction, self._process)
        self._exclude = _species("exclude", () if exclude is None else exclude)
        self._given_fermions = None if loop_fermions is None else _species("loop_fermions", loop_fermions)
        self._evaluators: dict[int, Evaluator] = {}
        if bosons := [name_of(code) for code in self._given_fermions or () if code not in FERMIONS]:
            raise InputError(f"loop_fermions holds {bosons[0]}, which is no fermion")
        self._check_size(0)
        self._check_legs()

    @property
    def process(self) -> str:
        """The process, spelt in the standard way."""
        return str(self._process)

    @property
    def parameters(self) -> Parameters:
        return self._parameters

    def random_points(self, count: int, sqrt_s: float = 1000.0, seed: int | None = None) -> NDArray[np.float64]:
        """[count, legs, 4], uniform in phase space, in the centre-of-mass frame with the beams along z.

        A seed gives the same first points for every count; without one the points are new each time. With a single
        incoming or outgoing leg, √s is its mass, whatever `sqrt_s` says.
        """
        if _whole_number("the number of points", count) > MAX_POINTS:
            raise InputError(f"{count} points are past the limit of {MAX_POINTS:,} a call")
        energy = positive_number("sqrt_s", sqrt_s)
        sides = self._sides()
        energy = next((side[0] for side in sides if len(side) == 1), energy)
        if energy <= (threshold := max(sum(side) for side in sides if len(side) > 1)):
            raise InputError(f"sqrt_s = {energy:g} GeV is not above the threshold of {self.process}, {threshold:g} GeV")
        generator = np.random.default_rng(None if seed is None else _whole_number("the seed", seed))
        return uniform_points(count, energy, *sides, generator)

    def tree(self, points: ArrayLike) -> Any:
        """Σ|M0|², averaged over incoming helicities and colours, and divided by k! for k identical outgoing particles.

        Gives a float for one point [legs, 4], and an array for a batch [points, legs, 4].
        """
        given = as_points(points, self._process)
        batch = self._checked(given)
        values = self._evaluator(0).trees(batch)
        if not np.isfinite(values).all():
            raise InputError(place(int(np.argmin(np.isfinite(values))), batch) + _ON_A_POLE)
        return values if given.ndim == 3 else float(values[0])

    def integrands(self, point: ArrayLike, loops: int = 2, part: str = "irreducible") -> Iterator[Term]:
        """The terms of the Born-loop interference at one point, in the same order for every point.

            (1/N) Σ 2 Re(M0* M_L) = Re Σ_terms ∫ Π_l d^Dq_l / (2π)^D  U(q) / Π_e D_e

        They are built as they are asked for, so memory stays bounded; a term that is kept stays valid. At two loops
        only the irreducible part exists yet. At one loop `part` may be "irreducible" or "all", which are the same.
        """
        self._check_integrands(loops, part)
        given = as_points(point, self._process)
        if given.ndim == 3:
            raise InputError(f"integrands takes one point of shape {list(given.shape[1:])}, not {list(given.shape)}")
        momenta = self._checked(given)[0]
        return _finite(self._evaluator(loops).terms(momenta))

    def __repr__(self) -> str:
        return f"<Amplitude {self.process}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_evaluators": {}}

    @cached_property
    def _order_ew(self) -> int:
        if self._given_order is not None:
            return self._given_order
        return lowest_order(self._process, Spectrum.of(self._parameters), self._exclude)

    @property
    def _loop_fermions(self) -> tuple[int, ...]:
        if self._given_fermions is not None:
            return self._given_fermions
        return QUARKS + CHARGED_LEPTONS if self._correction == "QED" else QUARKS

    def _request(self, loops: int) -> Request:
        corrections = (loops, self._correction, self._loop_fermions) if loops else ()
        return Request(self._process, Spectrum.of(self._parameters), self._exclude, self._order_ew, *corrections)

    def _evaluator(self, loops: int, progress: Progress = lambda _: None) -> Evaluator:
        if loops not in self._evaluators:
            self._check_size(loops)
            plan = plan_for(self._request(loops), progress)
            self._evaluators[loops] = Evaluator(plan, self._process, self._parameters)
        return self._evaluators[loops]

    def _checked(self, given: NDArray[np.float64]) -> NDArray[np.float64]:
        return checked(given.reshape(-1, *given.shape[-2:]), self._process, self._masses)

    def _sides(self) -> tuple[list[float], list[float]]:
        return self._masses[: len(self._process.incoming)], self._masses[len(self._process.incoming) :]

    def _check_integrands(self, loops: int, part: str) -> None:
        if _whole_number("loops", loops) not in (1, 2):
            raise InputError(f"loops must be 1 or 2, not {loops}")
        if part not in ("irreducible", "reducible", "all"):
            raise InputError(f'part must be "irreducible", "reducible" or "all", not {part!r}')
        if part == "reducible" or (part == "all" and loops == 2):
            raise InputError(f'part="{part}" needs the reducible two-loop diagrams, which ol2loop does not have')
        self._check_size(loops)

    def _check_size(self, loops: int) -> None:
        if len(self._masses) > MAX_LEGS[loops]:
            what = ("trees", "one loop", "two loops")[loops]
            raise InputError(f"{self.process} has {len(self._masses)} legs: the limit for {what} is {MAX_LEGS[loops]}")

    def _check_legs(self) -> None:
        for single, others in (self._sides(), self._sides()[::-1]):
            if len(single) == 1 and single[0] <= sum(others):
                raise InputError(
                    f"{self.process} has no phase space: the mass {single[0]:g} GeV is not above {sum(others):g} GeV"
                )
        for code in sorted({abs(field) for field in self._process.fields if self._parameters.widths.get(abs(field))}):
            warnings.warn(
                f"{name_of(code)} is external and has a width, which breaks gauge invariance: set its width to 0",
                stacklevel=3,
            )


def _finite(terms: Iterator[Term]) -> Iterator[Term]:
    try:
        yield from terms
    except FloatingPointError:
        raise InputError(_ON_A_POLE) from None


def _whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise InputError(f"{name} must be a whole number that is not negative, not {value!r}")
    return int(value)


def _correction(given: str | None, process: Process) -> str:
    if given is None:
        return "QCD" if any(particle(field).colours > 1 for field in process.fields) else "QED"
    if (name := str(given).upper()) not in ("QCD", "QED"):
        problem = "ol2loop has no electroweak loops" if name == "EW" else f"unknown correction {given!r}"
        raise InputError(f'{problem}: correction is "QCD" or "QED"')
    return name


def _species(name: str, particles: Iterable[int | str]) -> tuple[int, ...]:
    if isinstance(particles, str | bytes) or not isinstance(particles, Iterable):
        raise InputError(f"{name} must be a list of PDG codes or names, not {particles!r}")
    return tuple(sorted(set(map(species_of, particles))))
