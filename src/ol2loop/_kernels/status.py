"""The statuses with which the kernels accept or refuse a point, and the bounds that they check."""

from enum import IntEnum

LEG = 16
"""The kernels return codes. A code is a status, plus this number times the index of the leg or resonance at fault."""
TOLERANCE = 3e-6
"""The largest |p² - m²| / E² of a leg, and imbalance over total energy, that is mended. Seven digits stay within it."""
ENERGIES = 1e-15, 1e15
"""The range of energies in GeV. Far outside it, the powers in a loop integrand would leave the range of a double."""


class Status(IntEnum):
    GOOD = 0
    NOT_FINITE = 1
    NO_ENERGY = 2
    OUT_OF_RANGE = 3
    OFF_SHELL = 4
    UNBALANCED = 5
    BEYOND_MENDING = 6
    ON_A_POLE = 7
    INTEGRAL_FAILED = 8
    IMPRECISE = 9
    ON_A_PEAK = 10
    NO_DIGIT = 11  # the kernels give IMPRECISE, with an accuracy of 1 or more
    ON_A_THRESHOLD = 12  # of a hard function, which Python finds
