"""One-loop integrals: the Fortran layer in `fortran/`, and the libraries that it loads when asked to."""

from ol2loop._integrals.loading import PRECISE, EntryPoints, entry_points

__all__ = ["PRECISE", "EntryPoints", "entry_points"]
