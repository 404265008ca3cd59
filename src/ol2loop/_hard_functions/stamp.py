"""The stamp of all cached steps towards a hard function. Reading a table needs it, but not the code that it covers."""

from ol2loop._base.cache import source_digest
from ol2loop._plan.cache import PLANNING_FOLDERS

STAMP = source_digest(*PLANNING_FOLDERS, "_phase_space", "_kernels", "_integrals", "_hard_functions")
