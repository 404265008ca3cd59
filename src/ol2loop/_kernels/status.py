"""What the kernels say about a point."""

from enum import IntEnum

LEG = 16
"""A code is a status, plus this times the leg, or the peak, that it is about."""
TOLERANCE = 3e-6
"""Of |p² - m²| / E² for a leg, and of the imbalance over the total energy. Seven digits are within it."""
ENERGIES = 1e-15, 1e15
"""In GeV. Far outside, the powers in a loop integrand leave the range of a double."""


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
