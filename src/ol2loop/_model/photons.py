"""The kinds of external photon."""

from typing import NamedTuple


class Photon(NamedTuple):
    name: str
    charge: str | None
    """The scheme of the δZe at its vertex, if that is not the scheme of the parameters."""
    splits: bool
    """Whether γ -> f f~ is part of the real correction. Its δZ then keeps the infrared pole of the massless fermions,
    and I has its dipoles. Otherwise Δα stands in for that pole."""


PLAIN = Photon("a", None, splits=True)
ON_SHELL = Photon("aon", "alpha0", splits=False)
