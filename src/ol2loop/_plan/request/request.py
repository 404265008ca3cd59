"""A request holds all that a plan depends on: the theory, which of its diagrams, and what to compute from them."""

from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, Self

from ol2loop._diagrams.trees import Connectivity
from ol2loop._model.model import Model
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import standard_model
from ol2loop._renormalisation.groups import GROUPS, Group
from ol2loop._renormalisation.msbar_counterterms import NO_INSERTIONS, Insertions


@dataclass(frozen=True)
class Theory:
    """The model, and which of its particles may appear inside a diagram. It holds no value of a parameter."""

    spectrum: Spectrum
    excluded: tuple[int, ...] = ()
    """The particles that are banned from all internal lines."""
    loop_fermions: tuple[int, ...] = ()
    """The flavours that run on closed loops."""
    dimension: int = 4
    """The number of values of a Lorentz index. With 6, 7 or 8, the plan is for exact arithmetic and has no γ5."""
    model: Model = field(default_factory=standard_model)
    has_spectators: bool = False
    """Whether the quark lines of the legs couple to gluons alone. Closed quark loops then induce the process."""


@dataclass(frozen=True)
class Diagrams:
    """The diagrams that are summed."""

    process: Process
    order_ew: int = 0
    """The power of α in the squared lowest order. With off-shell legs it is the power of e before the correction."""
    loops: int = 0
    """The perturbative order. A counterterm takes the place of one loop or of two."""
    correction: str = ""
    """The interaction that the loops add: "QCD", "QED" or "EW"."""
    is_mixed: bool = False
    """Whether this is a QCD correction above the lowest Born, which has the electroweak loops of the Born below it."""
    part: str = "irreducible"
    """Which two-loop diagrams are wanted: "irreducible", "reducible" or "all"."""
    counterterms: bool = False
    """Whether the trees with one on-shell counterterm are wanted in place of the loop."""
    insertions: Insertions = NO_INSERTIONS
    """The MS-bar counterterms that each diagram has in place of some of its loops."""
    connectivity: Connectivity = Connectivity.AMPUTATED
    """On-shell legs are amputated. Off-shell legs also allow one-particle irreducible and connected diagrams."""

    @property
    def is_electroweak(self) -> bool:
        return self.correction == "EW" or (self.correction == "QCD" and self.is_mixed)

    @property
    def group(self) -> Group:
        """The gauge group whose coupling a loop adds, and whose boson is radiated."""
        return GROUPS["QCD" if self.correction == "QCD" else "QED"]

    @property
    def loop_momenta(self) -> int:
        """The number of loops that no counterterm has replaced."""
        return self.loops - int(self.counterterms) - self.insertions.loops * self.insertions.number

    @property
    def has_loop_momenta(self) -> bool:
        return self.loop_momenta > 0


class Weighting(Enum):
    """What multiplies the amplitude of each colour structure and helicity, before they are summed.

    Weights w[colour, helicity] that are given with each point yield Σ w iM. The colours are those of `trace_basis`,
    made of generators T^a. The helicities run over the legs, the last leg fastest.
    """

    BORN = "born"  # the conjugate Born amplitude, which gives the interference
    HELICITY = "helicity"  # given complex weights, for the states (+, -, 0) of each leg
    REAL_HELICITY = "real helicity"  # given real weights, for the same states
    REAL = "real"  # given real weights, for the cheapest states that give the right sum of squares


@dataclass(frozen=True)
class Output:
    """What is computed from the diagrams. By default it is their interference with the Born."""

    weighting: Weighting = Weighting.BORN
    on_the_fly: bool = False
    """Whether the rank of a one-loop numerator is lowered while it is built."""
    is_integrated: bool = False
    """Whether only the sum of the integrated terms is wanted, so that their order and their routing are free."""
    backward_lanes: int = 0
    """If not 0, a one-loop plan with real weights starts from tensor integrals of so many reals each, and gives all
    amplitudes at once."""
    at_loop_momenta: bool = False
    """Whether the loop momenta come with each point, so that a numerator is a number and not a polynomial."""
    colour_correlated: bool = False
    """Whether the squared tree is followed by those with T_i·T_j inserted, for each leg j and each i ≤ j."""
    lists_amplitudes: bool = False
    """Whether the conjugate tree amplitudes are listed one by one, and not summed with their weights."""
    given_leg: int | None = None
    """A vector leg whose polarisation vector comes with each point."""


@dataclass(frozen=True)
class Request:
    theory: Theory
    diagrams: Diagrams
    output: Output = Output()

    @property
    def process(self) -> Process:
        return self.diagrams.process

    def with_theory(self, **changes: Any) -> Self:
        return replace(self, theory=replace(self.theory, **changes))

    def with_diagrams(self, **changes: Any) -> Self:
        return replace(self, diagrams=replace(self.diagrams, **changes))

    def with_output(self, **changes: Any) -> Self:
        return replace(self, output=replace(self.output, **changes))

    def at(self, loops: int) -> Self:
        """The request for another number of loops. A tree forgets the correction, so that all corrections share it."""
        if loops:
            return self.with_diagrams(loops=loops)
        return self.with_theory(loop_fermions=()).with_diagrams(loops=0, correction="", is_mixed=False)
