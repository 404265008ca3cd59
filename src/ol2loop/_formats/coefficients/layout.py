"""What the writer and the reader of coefficient files agree on. docs/files.md describes the layout."""

from dataclasses import dataclass
from typing import NamedTuple

from ol2loop._model.parameters import Parameters

FORMAT = "ol2loop coefficients"
FORMAT_VERSION = 1

BARE_AMPLITUDE, ONE_LOOP_COUNTERTERMS = "amplitudes/bare", "amplitudes/ct11"
TREE_COUNTERTERMS = {"ct01": (-1, 0), "ct02": (-2, -1, 0), "ct011": (-2, -1, 0)}  # with their powers of ε
CONVENTIONS = """\
Momenta are (E, px, py, pz) in GeV, incoming legs first, all energies positive, with the metric (+,-,-,-).
tree = (1/N) sum |M0|^2 over helicities and colours. 1/N averages over the incoming ones, and holds 1/k! for k
identical outgoing particles. The terms of a point add up to the named part of the bare Born-loop interference:
  (1/N) sum 2 Re(M0* M_L) = Re sum_terms integral prod_l d^Dq_l/(2 pi)^D U(q) / prod_e D_e
  U(q) = sum_n coefficients[n] prod_c q_c^powers[n, c], with c over q1^0..q1^3, q2^0..q2^3 (upper indices)
  D_e = (routing[e] . q + offsets[e])^2 - masses2[e]
U is four-dimensional, and holds all couplings, factors of i, signs, symmetry factors and propagators outside the loops.
Feynman gauge, with ghosts. Massless external vector bosons have epsilon^0 = 0 in the frame of the given momenta.
gamma5 = i gamma^0 gamma^1 gamma^2 gamma^3, and the W couples to (1 - gamma5)/2.
Left out: self-energies on external legs, tadpoles, and diagrams with a propagator that starts and ends at one vertex.
offsets and coefficients hold one point after another; the first_* columns of terms count from 0 within a point."""


@dataclass(frozen=True, slots=True)
class Header:
    """The process and the options with which the coefficients of a file were computed."""

    process: str
    incoming: tuple[int, ...]
    outgoing: tuple[int, ...]
    parameters: Parameters
    order_ew: int
    correction: str
    loop_fermions: tuple[int, ...]
    exclude: tuple[int, ...]
    loops: int
    part: str
    has_counterterms: bool = False
    model: str = "sm"


class TermRow(NamedTuple):
    """A row of the dataset `terms`: where the term lies in the flat datasets."""

    first_propagator: int
    propagator_count: int
    first_coefficient: int
    coefficient_count: int
    first_power: int
    eps_power: int
    qtilde2_power: int
