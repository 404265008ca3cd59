"""The public class `Amplitude`, which checks its arguments and passes the work on to a `BoundProcess`."""

import os
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import Any

from numpy.typing import ArrayLike

from ol2loop._base.arrays import Floats
from ol2loop._base.checks import one_of, whole_number
from ol2loop._base.errors import InputError
from ol2loop._base.limits import MAX_RANDOM_POINTS
from ol2loop._base.threads import StageProgress, Tick, ignore, ignore_stage
from ol2loop._hard_functions.table import SCHEMES
from ol2loop._integrals.families.family import Families
from ol2loop._model.parameters import Parameters
from ol2loop._model.process import Process
from ol2loop._plan.request.request import Request
from ol2loop._terms.term import Term

from . import arguments
from .bound_process import BoundProcess, Numerics
from .correlations import Correlations
from .hard_function import hard_function
from .helicity_amplitudes import HelicityAmplitudes
from .one_loop import one_loop
from .random_points import phase_space_volume, random_points
from .results import Amplitudes, Counterterms, HardFunction, IOperator, LegFactor, LoopSquared, Virtual


class Amplitude:
    """A process with its parameters, ready to be evaluated at phase-space points.

    `points` is one point of shape [legs, 4], or a batch of shape [points, legs, 4], which adds a first axis to each
    result. A bad point raises an `InputError`; with `on_error="mark"` it gives NaN instead. A `precision` is "double",
    "double-double", "mpmath" (113 bits) or a number of bits, and all but the first give mpmath numbers. The `alpha_s`
    and `mu` of a method replace those of the parameters. Each is a number, or one for each point.

    Args:
        process: One or two incoming particles, `->`, and the outgoing particles, as in "g g -> t t~". Particles are
            given by name or by PDG code, here and in the other arguments.
        parameters: The couplings, masses and widths. Whatever they leave unset is filled in as the process needs it.
        model: "sm", or "heft", which adds the effective coupling of the Higgs boson to gluons.
        order_ew: The power of α in the squared lowest order, interferences included. The default is the lowest power
            that exists.
        correction: "QCD", "QED" or "EW". The default is QCD if a leg has colour and QED otherwise, but EW where those
            would be incomplete, empty or refused.
        loop_fermions: The flavours on closed loops. The default is the six quarks for QCD, the quarks and charged
            leptons for QED, and all fermions for EW. With the effective coupling, the top quark is left out.
        exclude: Particles to ban from all internal lines, together with their Goldstone bosons or ghosts.
        reduction: The method for one-loop tensor integrals: "recursive" (the default), "collier" or "on-the-fly".
        scalars: The library of one-loop scalar integrals: "collier" (the default) or "oneloop".
        target_accuracy: A one-loop point whose estimated relative error is larger is recomputed by other methods. None
            turns this rescue off.
        threads: How many threads a call may use, up to 1024. The default is `OL2LOOP_THREADS` if that variable is
            set, otherwise `OMP_NUM_THREADS`, and otherwise the number of cores.
    """

    def __init__(
        self,
        process: str | Process,
        parameters: Parameters | None = None,
        *,
        model: str = "sm",
        order_ew: int | None = None,
        correction: str | None = None,
        loop_fermions: Iterable[int | str] | None = None,
        exclude: Iterable[int | str] | None = (),
        reduction: str | None = None,
        scalars: str | None = None,
        target_accuracy: float | None = 1e-8,
        threads: int | None = None,
    ) -> None:
        definition = arguments.definition_of(
            Process.parse(process), parameters, model, order_ew, correction, loop_fermions, exclude
        )
        numerics = Numerics(
            *arguments.integrals_of(reduction, scalars),
            is_default_reduction=not (reduction or scalars or os.environ.get("OL2LOOP_REDUCTION")),
            threads=arguments.threads_of(threads),
            target_accuracy=arguments.target_of(target_accuracy),
        )
        self._bound = BoundProcess(definition, numerics)

    @property
    def process(self) -> str:
        """The process, spelt in the standard way."""
        return str(self._bound.process)

    @property
    def parameters(self) -> Parameters:
        """The parameters in use, with the masses, widths and scheme that were filled in for this process."""
        return self._bound.parameters

    @property
    def model(self) -> str:
        """The model in use. It is "sm" also where "heft" was given and adds no diagram to the process."""
        return self._bound.definition.model.name

    @property
    def order_ew(self) -> int:
        """The power of α in the squared lowest order."""
        return self._bound.order_ew

    @property
    def correction(self) -> str:
        """The correction in use: "QCD", "QED" or "EW"."""
        return self._bound.correction

    @property
    def loop_fermions(self) -> tuple[int, ...]:
        """The PDG codes of the flavours on closed loops."""
        return self._bound.definition.loop_fermions

    @property
    def exclude(self) -> tuple[int, ...]:
        """The PDG codes of the particles that are banned from internal lines."""
        return self._bound.definition.excluded

    @property
    def threads(self) -> int:
        """The number of threads that a call may use."""
        return self._bound.threads

    @property
    def is_loop_induced(self) -> bool:
        """Whether the process has no Born at this order, so that `loop_squared` is its lowest order."""
        return self._bound.is_loop_induced

    def random_points(self, count: int, sqrt_s: float = 1000.0, seed: int | None = None) -> Floats:
        """Draws points [count, legs, 4] uniformly in phase space, in the centre-of-mass frame with the beams along z.

        Points on the peak of a particle that is also a leg are left out, because the other methods would refuse them.

        Args:
            count: The number of points.
            sqrt_s: The total energy in GeV. With a single incoming or outgoing leg, that leg's mass is used instead.
            seed: A seed gives the same first points for every count. Without a seed, each call gives new points.
        """
        if whole_number("the number of points", count) > MAX_RANDOM_POINTS:
            raise InputError(f"{count} points are past the limit of {MAX_RANDOM_POINTS:,} a call")
        seed = None if seed is None else whole_number("the seed", seed)
        return random_points(self._bound, int(count), sqrt_s, seed)

    def phase_space_volume(self, sqrt_s: float | None = None) -> float:
        """The volume of phase space in GeV^(2n - 4) for n outgoing legs: the weight that goes with `random_points`.

        A cross section is volume × mean(`tree`) / flux, and a width is volume × mean(`tree`) / 2M. `sqrt_s` is the
        total energy in GeV. It must be given, except in a decay, where the decaying particle's mass is always used.

        Raises:
            InputError: If `sqrt_s` is missing, there is only one outgoing leg, or `random_points` leaves out a peak.
        """
        return phase_space_volume(self._bound, sqrt_s)

    def tree(
        self,
        points: ArrayLike,
        *,
        alpha_s: ArrayLike | None = None,
        on_error: str = "raise",
        precision: str | int = "double",
    ) -> Any:
        """The squared tree amplitude: a float for one point, and an array for a batch.

        The result is summed over outgoing helicities and colours, averaged over incoming ones, and divided by k! for
        k identical outgoing particles. All other results are normalised in the same way.
        """
        return self._bound.tree(
            points, arguments.precision_of(precision), alpha_s=alpha_s, marks=arguments.marks(on_error)
        )

    def virtual(
        self,
        points: ArrayLike,
        *,
        alpha_s: ArrayLike | None = None,
        mu: ArrayLike | None = None,
        on_error: str = "raise",
        progress: Tick = ignore,
    ) -> Virtual:
        """The interference of the renormalised one-loop amplitude with the Born.

        A point that no method computes accurately raises no error, but is flagged in the result's `problem`.
        `progress` is called with the number of finished points, including a fraction for the point under way.
        """
        marks, tick = arguments.marks(on_error), arguments.progress_of(progress)
        return one_loop(Virtual, self._bound, points, alpha_s=alpha_s, mu=mu, marks=marks, progress=tick)

    def loop_squared(
        self,
        points: ArrayLike,
        *,
        alpha_s: ArrayLike | None = None,
        mu: ArrayLike | None = None,
        on_error: str = "raise",
        progress: Tick = ignore,
    ) -> LoopSquared:
        """The square of the renormalised one-loop amplitude. Flags and `progress` are as in `virtual`."""
        marks, tick = arguments.marks(on_error), arguments.progress_of(progress)
        return one_loop(LoopSquared, self._bound, points, alpha_s=alpha_s, mu=mu, marks=marks, progress=tick)

    def amplitudes(
        self,
        points: ArrayLike,
        loops: int = 0,
        *,
        alpha_s: ArrayLike | None = None,
        mu: ArrayLike | None = None,
        on_error: str = "raise",
        progress: Tick = ignore,
    ) -> Amplitudes:
        """The complex amplitude of each helicity configuration and colour structure.

        `loops` is 0 for the tree, or 1 for the renormalised one-loop amplitude. Flags and `progress` are as in
        `virtual`.

        Raises:
            InputError: If there is no single amplitude at this `order_ew`, because two orders interfere.
        """
        if whole_number("loops", loops) > 1:
            raise InputError(f"loops must be 0 or 1, not {loops}")
        marks, tick = arguments.marks(on_error), arguments.progress_of(progress)
        return self._helicity_amplitudes.at(points, int(loops), marks=marks, progress=tick, alpha_s=alpha_s, mu=mu)

    def hard_function(
        self,
        points: ArrayLike,
        *,
        alpha_s: ArrayLike | None = None,
        mu: ArrayLike | None = None,
        scheme: str = "msbar",
        direct: bool = False,
        on_error: str = "raise",
        progress: StageProgress = ignore_stage,
        scheduler: str | None = None,
    ) -> HardFunction:
        """The squared amplitude through two loops, renormalised and with its infrared poles removed.

        The values are read off a table. What it lacks for these points is built first, which can take minutes, and is
        kept in the cache. An inaccurate point is flagged as in `virtual`.

        Args:
            alpha_s: The strong coupling at the scale `mu`: a number, or one for each point. The default is that of the
                parameters.
            mu: The scale of the renormalisation and of the infrared subtraction, in GeV, given in the same way.
            scheme: How the infrared poles are removed: "msbar", "catani" or, for a colour singlet, "qt".
            direct: Whether to compute each point by itself, without a table. That is quicker for a few points.
            progress: While a table is built, this is called with a text that names the stage, and with the fraction of
                that stage that is done. Calls with the fraction 0 say what the build will cost. Any thread may call.
            scheduler: The address of a Dask scheduler, whose workers then build the table.

        Raises:
            InputError: If the process needs two-loop integrals that ol2loop lacks. The message names them.
        """
        return hard_function(
            self._bound,
            points,
            alpha_s,
            mu,
            one_of("scheme", scheme, *SCHEMES),
            marks=arguments.marks(on_error),
            is_direct=direct,
            progress=arguments.progress_of(progress, "a text and a number"),
            scheduler=scheduler,
        )

    def i_operator(
        self,
        points: ArrayLike,
        *,
        alpha_s: ArrayLike | None = None,
        mu: ArrayLike | None = None,
        on_error: str = "raise",
    ) -> IOperator:
        """The integrated dipoles of Catani, Dittmaier, Seymour and Trócsányi, whose poles cancel those of `virtual`.

        For a loop-induced process, the loop takes the place of the Born here and in the four correlations. A point at
        which that loop misses the target accuracy then counts as a bad point.
        """
        return self._correlations.i_operator(points, alpha_s, mu, marks=arguments.marks(on_error))

    def colour_correlations(
        self, points: ArrayLike, *, alpha_s: ArrayLike | None = None, on_error: str = "raise"
    ) -> Floats:
        """The squared Born with the colour operator T_i·T_j inserted, as a matrix [legs, legs]."""
        return self._correlations.colours(points, alpha_s, marks=arguments.marks(on_error))

    def charge_correlations(
        self, points: ArrayLike, *, alpha_s: ArrayLike | None = None, on_error: str = "raise"
    ) -> Floats:
        """The squared Born times the charges Q_i Q_j, as a matrix [legs, legs]. All legs are taken as incoming."""
        return self._correlations.charges(points, alpha_s, marks=arguments.marks(on_error))

    def spin_correlations(
        self, points: ArrayLike, emitter: int, *, alpha_s: ArrayLike | None = None, on_error: str = "raise"
    ) -> Floats:
        """The spin-correlated Born B^μν, of shape [4, 4]. `emitter` is a gluon or photon leg, counted from 0."""
        leg = self._emitter(emitter)
        return self._correlations.spins(points, leg, alpha_s, with_colours=False, marks=arguments.marks(on_error))

    def spin_colour_correlations(
        self, points: ArrayLike, emitter: int, *, alpha_s: ArrayLike | None = None, on_error: str = "raise"
    ) -> Floats:
        """The spin-correlated Born with T_emitter·T_j inserted for each leg j, of shape [legs, 4, 4]."""
        leg = self._emitter(emitter)
        return self._correlations.spins(points, leg, alpha_s, with_colours=True, marks=arguments.marks(on_error))

    def integrands(
        self, point: ArrayLike, loops: int = 2, part: str = "irreducible", *, precision: str | int = "double"
    ) -> Iterator[Term]:
        """Iterates over the terms of the integrand of the bare Born-loop interference, at one point.

        Args:
            point: The momenta, of shape [legs, 4].
            loops: 1 or 2.
            part: Which two-loop diagrams to take: "irreducible", "reducible" or "all". At one loop, "irreducible" and
                "all" mean the same.
        """
        return self._bound.terms(self._request(loops, part), point, arguments.precision_of(precision))[1]

    def counterterms(self, point: ArrayLike) -> Counterterms:
        """The MS-bar counterterm amplitudes that renormalise `integrands(point, part="all")`.

        The amplitudes are amputated, and lack the rational terms of infrared origin. With charged legs there are
        infrared poles, and the sum is then not the complete two-loop correction.
        """
        return self._bound.counterterm_plans.at(self._bound.single(point, "counterterms").points[0], None, self.threads)

    def leg_factors(self) -> tuple[LegFactor, ...]:
        """For each leg, the factor that takes an amputated MS-bar amplitude on shell, for massless partons."""
        return self._bound.counterterm_plans.leg_factors()

    def families(self, loops: int = 2, part: str = "irreducible") -> Families:
        """The integral families onto which the terms of `integrands` are mapped, for the same `loops` and `part`."""
        request = self._request(loops, part)
        return Families(request, self._bound.plans.evaluator(request).layout, partial(self._bound.terms, request))

    def __repr__(self) -> str:
        return f"<Amplitude {self.process}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._bound.as_given()), ()

    def _request(self, loops: int, part: str) -> Request:
        return self._bound.request(loops, arguments.part_of(loops, part))

    def _emitter(self, emitter: int) -> int:
        if whole_number("emitter", emitter) not in (legs := self._bound.process.emitters):
            raise InputError(f"an emitter is an unpolarised gluon or photon, counted from 0: {self.process} has {legs}")
        return int(emitter)

    @cached_property
    def _correlations(self) -> Correlations:
        return Correlations(self._bound)

    @cached_property
    def _helicity_amplitudes(self) -> HelicityAmplitudes:
        return HelicityAmplitudes(self._bound)


def bound_of(amplitude: Amplitude) -> BoundProcess:
    """The `BoundProcess` behind an amplitude, for the tools, the hosts and the command. Users do not need it."""
    return amplitude._bound
