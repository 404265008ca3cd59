"""The kinds of external photon."""

from typing import NamedTuple


class Photon(NamedTuple):
    name: str
    charge: str | None
    """The scheme that renormalises the charge at this photon's vertex, or None for the scheme of the parameters."""
    splits: bool
    """Whether γ -> f f~ is part of the real correction. If so, the photon's δZ keeps the infrared pole of the
    massless fermions, and the I-operator has dipoles for the photon. If not, Δα stands in for that pole."""


PLAIN = Photon("a", None, splits=True)
ON_SHELL = Photon("aon", "alpha0", splits=False)
