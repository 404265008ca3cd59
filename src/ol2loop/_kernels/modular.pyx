# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The kernels of exact arithmetic. All numbers are residues modulo a prime, and no kernel needs the GIL."""

import numpy as np

from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from ol2loop._plan.program.program import Op

include "recursion/residues.pxi"
include "recursion/instructions.pxi"
include "recursion/modular_machine.pxi"
include "recursion/modular_polynomials.pxi"
