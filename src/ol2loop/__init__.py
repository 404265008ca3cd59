"""Trees, and the tensor coefficients of one- and two-loop corrections, for any process."""
