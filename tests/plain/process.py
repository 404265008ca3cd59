"""The process and its parameters. Particles are PDG codes."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

GLUON, PHOTON, GHOST = 21, 22, 82
QUARKS, LEPTONS = (1, 2, 3, 4, 5, 6), (11, 13, 15)


def is_fermion(code: int) -> bool:
    """Whether this is a quark or a lepton; ghosts do not count."""
    return abs(code) in QUARKS + LEPTONS


def is_boson(code: int) -> bool:
    return code in (GLUON, PHOTON)


def anti(code: int) -> int:
    return code if is_boson(code) else -code


@dataclass(frozen=True)
class Setup:
    incoming: Sequence[int]
    outgoing: Sequence[int]
    _: KW_ONLY
    masses: Mapping[int, float] = field(default_factory=dict)  # by positive code; absent means zero
    widths: Mapping[int, float] = field(default_factory=dict)
    alpha_s: float = 0.118
    alpha: float = 1 / 128
    order_ew: int = 0  # the power of α in the squared lowest order
    correction: str = "QCD"
    loop_fermions: Sequence[int] = ()

    def __post_init__(self) -> None:
        if unknown := [code for code in self.legs if not (is_fermion(code) or is_boson(code))]:
            raise ValueError(f"not external particles of QED or QCD: {unknown}")
        if unknown := [code for code in self.loop_fermions if code not in QUARKS + LEPTONS]:
            raise ValueError(f"not positive codes of quarks or charged leptons: {unknown}")
        if self.correction not in ("QCD", "QED"):
            raise ValueError(f"unknown correction: {self.correction!r}")

    @property
    def legs(self) -> list[int]:
        """The external particles, crossed to be incoming."""
        return [*self.incoming, *map(anti, self.outgoing)]

    def mass(self, code: int) -> float:
        return self.masses.get(abs(code), 0.0)

    def mass2(self, code: int) -> complex:
        return self.mass(code) * complex(self.mass(code), -self.widths.get(abs(code), 0.0))
