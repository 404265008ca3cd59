"""One-loop integrals: the Fortran layer in `fortran/`, and the libraries that it loads when asked to."""

from ol2loop._integrals.loading import PRECISE, PRECISE_FLOW, EntryPoints, entry_points

__all__ = ["PRECISE", "PRECISE_FLOW", "EntryPoints", "entry_points"]
