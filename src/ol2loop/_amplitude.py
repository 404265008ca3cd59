"""The front door: a process with its parameters."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as arguments
from ._engine import SQUARED_FIELDS, VIRTUAL_FIELDS, Engine
from ._errors import InputError
from ._families.family import Families
from ._kernels.baseline import clean_points
from ._kernels.status import Status
from ._model.parameters import Parameters, positive_number
from ._model.particles import CHARGED_LEPTONS, QUARKS
from ._model.process import Process
from ._model.spectrum import Spectrum
from ._phase_space.problems import Floats, as_points, describe
from ._phase_space.sampling import uniform_points
from ._plan.request import Request, Weighting
from ._plan.selection import Orders
from ._results import IOperator, LoopSquared, Virtual
from ._term import Term

MAX_POINTS = 10**8
Codes = NDArray[np.int32]
Result = TypeVar("Result", Virtual, LoopSquared)


class Amplitude:
    """A process, such as "g g -> t t~" or "21 21 -> 6 -6", with one or two incoming legs.

    `order_ew` is the power of α in the squared lowest order, interferences included; by default the lowest there is.
    `correction` is "QCD" or "QED"; by default QCD if a leg has colour. `loop_fermions` are the flavours on closed
    loops: by default the six quarks, and for QED the charged leptons too. `exclude` bans particles from all internal
    lines. Particles are given by PDG code or by name. One-loop tensor integrals come from `reduction`, "collier" or
    "on-the-fly", and the latter takes its `scalars` from "collier" or "oneloop".

    Momenta are (E, px, py, pz) in GeV, incoming legs first, all energies positive. Methods take one point [legs, 4] or
    a batch [points, legs, 4], which adds a first axis to their results. A bad point raises an error that names it; with
    `on_error="mark"` it gives NaN, and the others are computed.

    A process is planned when it is first evaluated. An amplitude never changes, and threads may share it.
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
        reduction: str | None = None,
        scalars: str | None = None,
    ) -> None:
        if not isinstance(parameters, Parameters | None):
            raise InputError(f"parameters must be an ol2loop.Parameters, not a {type(parameters).__name__}")
        self._process = Process.parse(process)
        self._parameters = parameters or Parameters()
        self._masses = self._process.masses(self._parameters)
        self._given_order = None if order_ew is None else arguments.whole_number("order_ew", order_ew)
        self._correction = arguments.correction_of(correction, self._process)
        self._exclude = arguments.species("exclude", () if exclude is None else exclude)
        default = QUARKS + CHARGED_LEPTONS * (self._correction == "QED")
        self._loop_fermions = arguments.fermions("loop_fermions", default if loop_fermions is None else loop_fermions)
        self._reduction, self._scalars = arguments.integrals_of(reduction, scalars)
        arguments.check_size(self._process, 0)
        arguments.check_legs(self._process, self._parameters)

    @property
    def process(self) -> str:
        """The process, spelt in the standard way."""
        return str(self._process)

    @property
    def parameters(self) -> Parameters:
        return self._parameters

    @property
    def order_ew(self) -> int:
        return self._engine.request(0).order_ew

    @property
    def correction(self) -> str:
        return self._correction

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        return self._loop_fermions

    @property
    def exclude(self) -> tuple[int, ...]:
        return self._exclude

    def random_points(self, count: int, sqrt_s: float = 1000.0, seed: int | None = None) -> Floats:
        """[count, legs, 4], uniform in phase space, in the centre-of-mass frame with the beams along z.

        A seed gives the same first points for every count; without one the points are new each time. With a single
        incoming or outgoing leg, √s is its mass, whatever `sqrt_s` says.
        """
        if arguments.whole_number("the number of points", count) > MAX_POINTS:
            raise InputError(f"{count} points are past the limit of {MAX_POINTS:,} a call")
        sides = self._masses[: len(self._process.incoming)], self._masses[len(self._process.incoming) :]
        energy = next((side[0] for side in sides if len(side) == 1), positive_number("sqrt_s", sqrt_s))
        if energy <= (threshold := max(sum(side) for side in sides if len(side) > 1)):
            raise InputError(f"sqrt_s = {energy:g} GeV is not above the threshold of {self.process}, {threshold:g} GeV")
        generator = np.random.default_rng(None if seed is None else arguments.whole_number("the seed", seed))
        return uniform_points(count, energy, *sides, generator)

    def tree(self, points: ArrayLike, *, on_error: str = "raise") -> Any:
        """Σ|M0|², averaged over incoming helicities and colours, and over the order of identical outgoing particles."""
        return self._tree_level(lambda clean: self._engine.born().trees(clean)[:, 0], points, on_error)

    def virtual(self, points: ArrayLike, *, on_error: str = "raise") -> Virtual:
        """The renormalised one-loop correction. A point whose integrals fail is flagged, whatever `on_error` says."""
        return self._one_loop(Virtual, VIRTUAL_FIELDS, Weighting.BORN, points, on_error)

    def loop_squared(self, points: ArrayLike, *, on_error: str = "raise") -> LoopSquared:
        """The square of the renormalised one-loop amplitude. `LoopSquared` says what that is if it has poles."""
        return self._one_loop(LoopSquared, SQUARED_FIELDS, Weighting.REAL, points, on_error)

    def i_operator(self, points: ArrayLike, *, on_error: str = "raise") -> IOperator:
        """The integrated dipoles of Catani, Dittmaier, Seymour and Trócsányi, for the amplitude's correction."""
        finite, ir1, ir2 = self._tree_level(lambda clean: self._engine.i_operator(clean), points, on_error).T
        return IOperator(finite=_plain(finite), ir1=_plain(ir1), ir2=_plain(ir2))

    def colour_correlations(self, points: ArrayLike, *, on_error: str = "raise") -> Floats:
        """[legs, legs]: <M0| T_i·T_j |M0>, averaged as `tree` is."""
        return np.asarray(self._tree_level(lambda clean: self._engine.colour_correlations(clean), points, on_error))

    def charge_correlations(self, points: ArrayLike, *, on_error: str = "raise") -> Floats:
        """[legs, legs]: Q_i Q_j × `tree`, with all legs taken as incoming."""
        return np.asarray(self._tree_level(lambda clean: self._engine.charge_correlations(clean), points, on_error))

    def spin_correlations(self, points: ArrayLike, emitter: int, *, on_error: str = "raise") -> Floats:
        """[4, 4]: B^μν for a gluon or photon, counted from 0. -g_μν B^μν is `tree`, and B^0ν = 0."""
        leg = self._emitter(emitter)
        return np.asarray(self._tree_level(lambda clean: self._engine.spin_correlations(clean, leg), points, on_error))

    def spin_colour_correlations(self, points: ArrayLike, emitter: int, *, on_error: str = "raise") -> Floats:
        """[legs, 4, 4]: B^μν with T_emitter·T_j, for each leg j."""
        leg = self._emitter(emitter)
        values = self._tree_level(lambda clean: self._engine.spin_colour_correlations(clean, leg), points, on_error)
        return np.asarray(values)

    def integrands(self, point: ArrayLike, loops: int = 2, part: str = "irreducible") -> Iterator[Term]:
        """The terms of the Born-loop interference at one point, in the same order for every point.

            (1/N) Σ 2 Re(M0* M_L) = Re Σ_terms ∫ Π_l d^Dq_l / (2π)^D  U(q) / Π_e D_e

        They are built as they are asked for, so memory stays bounded; a term that is kept stays valid. At two loops
        `part` is "irreducible", "reducible" or "all"; at one loop the first and the last are the same.
        """
        return self._terms_at(self._request(loops, part), point)[1]

    def families(self, loops: int = 2, part: str = "irreducible") -> Families:
        """The integral families that hold the terms of `integrands`."""
        request = self._request(loops, part)
        return Families(request, self._engine.evaluator(request).plan, partial(self._terms_at, request))

    def __repr__(self) -> str:
        return f"<Amplitude {self.process}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_engine"}

    @cached_property
    def _engine(self) -> Engine:
        fermions = tuple(code for code in self._loop_fermions if code not in self._exclude)

        def request(order: int) -> Request:
            spectrum = Spectrum.of(self._parameters)
            return Request(self._process, spectrum, self._exclude, order, 1, self._correction, fermions)

        order = Orders(request(0)).default() if self._given_order is None else self._given_order
        return Engine(request(order), self._parameters, on_the_fly=self._reduction != "collier", scalars=self._scalars)

    def _request(self, loops: int, part: str) -> Request:
        part = arguments.part_of(loops, part)
        arguments.check_size(self._process, loops)
        return self._engine.request(loops, part=part)

    def _terms_at(self, request: Request, point: ArrayLike) -> tuple[Floats, Iterator[Term]]:
        """The momenta as they are used, all taken as incoming, and the terms."""
        given = as_points(point, self._process)
        if given.ndim == 3:
            raise InputError(f"integrands takes one point of shape {list(given.shape[1:])}, not {list(given.shape)}")
        (momenta,), _ = self._cleaned(given, "raise")
        terms = self._engine.evaluator(request).terms(momenta)

        def finite_terms() -> Iterator[Term]:
            try:
                yield from terms
            except FloatingPointError:
                raise InputError(describe(Status.ON_A_POLE, momenta, self._process, self._masses)) from None

        return momenta * np.array(self._process.inflow)[:, None], finite_terms()

    def _emitter(self, emitter: int) -> int:
        if arguments.whole_number("emitter", emitter) not in (legs := self._process.emitters):
            raise InputError(f"an emitter is an unpolarised gluon or photon, counted from 0: {self.process} has {legs}")
        return int(emitter)

    def _tree_level(self, compute: Callable[[Floats], Floats], points: ArrayLike, on_error: str) -> Any:
        def with_codes(clean: Floats) -> tuple[Floats, Codes]:
            values = compute(clean)
            is_finite = np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
            return values, np.where(is_finite, Status.GOOD, Status.ON_A_POLE).astype(np.int32)

        given = as_points(points, self._process)
        values, _ = self._evaluated(with_codes, given, on_error)
        return values if given.ndim == 3 else _plain(values[0])

    def _one_loop(
        self, kind: type[Result], names: tuple[str, ...], weighting: Weighting, points: ArrayLike, on_error: str
    ) -> Result:
        arguments.check_size(self._process, 1)
        given = as_points(points, self._process)
        values, codes = self._evaluated(lambda clean: self._engine.one_loop(clean, weighting), given, on_error)
        columns = dict(zip(names, values.T.copy(), strict=True), problem=np.full(len(codes), "", object))
        for index in np.flatnonzero(codes).tolist():
            columns["accuracy"][index], columns["problem"][index] = np.inf, self._problem(codes, index, given)
        wanted = {field.name: columns[field.name] for field in fields(kind)}
        return kind(**wanted if given.ndim == 3 else {name: column.item() for name, column in wanted.items()})

    def _evaluated(
        self, compute: Callable[[Floats], tuple[Floats, Codes]], given: Floats, on_error: str
    ) -> tuple[Floats, Codes]:
        """The values of a batch, with NaN where the status code is not 0."""
        clean, codes = self._cleaned(given, on_error)
        is_good = codes == Status.GOOD
        found, codes[is_good] = compute(clean if is_good.all() else clean[is_good])
        if not codes.any():
            return found, codes
        self._refuse(codes * (codes != Status.INTEGRAL_FAILED), given, on_error)
        values = np.empty((len(codes), *found.shape[1:]))
        values[is_good] = found
        values[codes != Status.GOOD] = np.nan
        return values, codes

    def _cleaned(self, given: Floats, on_error: str) -> tuple[Floats, Codes]:
        clean = given.reshape(-1, *given.shape[-2:]).copy()
        codes = np.zeros(len(clean), np.int32)
        clean_points(self._masses, len(self._process.incoming), clean, codes)
        self._refuse(codes, given, on_error)
        return clean, codes

    def _refuse(self, codes: Codes, given: Floats, on_error: str) -> None:
        if arguments.one_of("on_error", on_error, "raise", "mark") == "raise" and codes.any():
            index = int(np.flatnonzero(codes)[0])
            raise InputError(
                f"point {index} (counted from 0): " * (len(codes) > 1) + self._problem(codes, index, given)
            )

    def _problem(self, codes: Codes, index: int, given: Floats) -> str:
        return describe(codes[index], given.reshape(-1, *given.shape[-2:])[index], self._process, self._masses)


def _plain(value: Any) -> Any:
    """A Python float in place of a NumPy scalar."""
    return value if np.ndim(value) else float(value)
