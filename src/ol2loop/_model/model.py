"""A model: particles, Feynman rules and the orders of their couplings, as one immutable value."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from hashlib import sha256

import numpy as np

from .particles import Particle, anti
from .rules import OPERATOR, Rule
from .spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Model:
    """The rules hold for any masses and any CKM matrix. The methods give them for one spectrum.

    Models are equal if their digests are, and the digest is part of the key of each plan.
    """

    name: str
    particles: tuple[tuple[int, Particle], ...]
    """Each particle with its positive code."""
    propagators: tuple[Rule, ...]
    vertices: tuple[Rule, ...]
    """Each vertex, in one order of its ports."""
    weak_ghosts: tuple[Rule, ...]
    """The vertices that only electroweak loops need."""
    operators: int = 0
    """How many vertices of an effective operator each amplitude has."""
    operator_g_power: int = 0
    """The power of g that such a vertex has beyond that of an ordinary vertex with the same legs and power of e."""
    left_out: tuple[Rule, ...] = ()
    """Vertices that the effective theory has and the model lacks. A process that would need one is refused."""

    @cached_property
    def digest(self) -> str:
        content = self.particles, self.propagators, self.vertices, self.weak_ghosts, self.left_out
        with np.printoptions(threshold=sys.maxsize):  # a tensor may be an array
            return sha256(repr((content, self.operators, self.operator_g_power)).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"Model({self.name!r}, digest={self.digest!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @property
    def fields(self) -> list[int]:
        """The particles and their antiparticles."""
        return list(dict.fromkeys(field for code, _ in self.particles for field in (code, anti(code))))

    @property
    def insertions(self) -> int:
        """The `insertions` that the rules of each diagram add up to, without counterterms."""
        return OPERATOR * self.operators

    def tree_power(self, n_legs: int) -> int:
        """The powers of e and g in a tree amplitude, added up. Each loop adds two."""
        return n_legs - 2 + self.operators * self.operator_g_power

    def vertices_for(self, spectrum: Spectrum) -> list[Rule]:
        """The vertices that do not vanish for this spectrum."""
        return list(_vertices_for(self, spectrum))

    def propagator(self, code: int, spectrum: Spectrum) -> Rule:
        """The numerator of the propagator of a particle, whose denominator is p² - M²."""
        return _propagators_for(self, spectrum)[code]


@lru_cache(maxsize=8)  # setting up one amplitude asks for the rules dozens of times
def _vertices_for(model: Model, spectrum: Spectrum) -> list[Rule]:
    return _specialised(model.vertices, spectrum)


@lru_cache(maxsize=8)
def _propagators_for(model: Model, spectrum: Spectrum) -> dict[int, Rule]:
    return {rule.ports[1]: rule for rule in _specialised(model.propagators, spectrum)}


def _specialised(rules: Iterable[Rule], spectrum: Spectrum) -> list[Rule]:
    found = []
    for rule in rules:
        couplings = ((each, spectrum.specialised(each.coupling)) for each in rule.structures)
        if structures := tuple(replace(each, coupling=coupling) for each, coupling in couplings if coupling):
            found.append(replace(rule, structures=structures))
    return found
