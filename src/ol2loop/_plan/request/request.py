"""All that a plan depends on."""

from dataclasses import dataclass
from enum import Enum

from ol2loop._diagrams.trees import Kind
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum
from ol2loop._renormalisation.constants import GROUPS, Group
from ol2loop._renormalisation.msbar import NO_INSERTIONS, Insertions


class Weighting(Enum):
    """What the recursion starts from.

    Given weights w[colour, helicity] yield Σ w iM. The colours are `trace_basis`, in T^a, and the helicities run over
    the legs, the last fastest.
    """

    BORN = "born"
    HELICITY = "helicity"  # complex weights, for the states (+, -, 0) of each leg
    REAL_HELICITY = "real helicity"  # real weights, for those states
    REAL = "real"  # real weights, for the cheapest states that give the right sum of squares


@dataclass(frozen=True)
class Request:
    process: Process
    spectrum: Spectrum
    excluded: tuple[int, ...]
    order_ew: int
    loops: int = 0
    correction: str = ""
    loop_fermions: tuple[int, ...] = ()
    part: str = "irreducible"
    """Or "reducible", or "all": of the two-loop diagrams."""
    weighting: Weighting = Weighting.BORN
    counterterms: bool = False
    """In place of the loop, the trees with one on-shell counterterm."""
    insertions: Insertions = NO_INSERTIONS
    """MS-bar counterterms, in place of so many of the loops."""
    kind: Kind = Kind.AMPUTATED
    """Off-shell legs allow the others. `order_ew` is then the power of e before the correction."""
    on_the_fly: bool = False
    """Lower the rank of a one-loop numerator while it is built."""
    at_loop_momenta: bool = False
    """The loop momenta come with each point, so a numerator is a number."""
    correlated: bool = False
    """Follow the tree's term by those with T_i·T_j, for each leg j and each i ≤ j."""
    listed: bool = False
    """In place of the sum over given weights, what each multiplies: the conjugate tree amplitudes."""
    given_leg: int | None = None
    """A vector leg whose one polarisation vector comes with each point."""

    is_mixed: bool = False
    """A QCD correction above the lowest Born, which has the electroweak loops of the Born below it."""

    @property
    def is_electroweak(self) -> bool:
        return self.correction == "EW" or (self.correction == "QCD" and self.is_mixed)

    @property
    def group(self) -> Group:
        """Whose coupling a loop adds, and whose boson is radiated."""
        return GROUPS["QCD" if self.correction == "QCD" else "QED"]

    @property
    def loop_momenta(self) -> int:
        return self.loops - self.counterterms - self.insertions.loops * self.insertions.number

    @property
    def has_propagators(self) -> bool:
        return self.loop_momenta > 0
