"""The process and its parameters. Particles are PDG codes."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

GLUON, PHOTON, Z, W, HIGGS, GHOST, GOLDSTONE_Z, GOLDSTONE_W = 21, 22, 23, 24, 25, 82, 250, 251
QUARKS, LEPTONS = (1, 2, 3, 4, 5, 6), (11, 12, 13, 14, 15, 16)
VECTORS, SCALARS = (GLUON, PHOTON, Z, W), (HIGGS, GOLDSTONE_Z, GOLDSTONE_W)
WEAK_MASSES = {Z: 91.1876, W: 80.399, HIGGS: 125.0}


def is_fermion(code: int) -> bool:
    """Whether this is a quark or a lepton; ghosts do not count."""
    return abs(code) in QUARKS + LEPTONS


def is_vector(code: int) -> bool:
    return abs(code) in VECTORS


def is_boson(code: int) -> bool:
    return abs(code) in VECTORS + SCALARS


def anti(code: int) -> int:
    return code if code in (GLUON, PHOTON, Z, HIGGS, GOLDSTONE_Z) else -code


def doublet(flavour: int) -> tuple[int, int]:
    """The upper and the lower member of a fermion's weak doublet. Quarks do not mix."""
    upper = flavour + flavour % 2
    return upper, upper - 1


def physical(code: int) -> int:
    """The positive code under which a particle has its mass and is excluded: a Goldstone boson has its vector's."""
    return {GOLDSTONE_Z: Z, GOLDSTONE_W: W}.get(abs(code), abs(code))


@dataclass(frozen=True, eq=False)  # hashed by identity, so that its diagrams can be cached
class Setup:
    incoming: Sequence[int]
    outgoing: Sequence[int]
    _: KW_ONLY
    masses: Mapping[int, float] = field(default_factory=dict)  # by positive code; absent means WEAK_MASSES or zero
    widths: Mapping[int, float] = field(default_factory=dict)
    alpha_s: float = 0.118
    alpha: float = 1 / 128
    order_ew: int = 0  # the power of α in the squared lowest order
    correction: str = "QCD"
    loop_fermions: Sequence[int] = ()
    exclude: Sequence[int] = ()  # of Z, W and H, those that are banned from internal lines
    model: str = "sm"  # with "heft", each diagram has one vertex of H G²

    def __post_init__(self) -> None:
        if unknown := [code for code in self.legs if not (is_fermion(code) or is_vector(code) or code == HIGGS)]:
            raise ValueError(f"not external particles: {unknown}")
        if unknown := [code for code in self.loop_fermions if code not in QUARKS + LEPTONS]:
            raise ValueError(f"not positive codes of quarks or leptons: {unknown}")
        if unknown := [code for code in self.exclude if code not in WEAK_MASSES]:
            raise ValueError(f"not codes of Z, W or H: {unknown}")
        if self.correction not in ("QCD", "QED"):
            raise ValueError(f"unknown correction: {self.correction!r}")

    @property
    def legs(self) -> list[int]:
        """The external particles, crossed to be incoming."""
        return [*self.incoming, *map(anti, self.outgoing)]

    def mass(self, code: int) -> float:
        return {**WEAK_MASSES, **self.masses}.get(physical(code), 0.0)

    def mass2(self, code: int) -> complex:
        return self.mass(code) * complex(self.mass(code), -self.widths.get(physical(code), 0.0))
