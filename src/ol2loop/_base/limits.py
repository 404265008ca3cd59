"""The limits of ol2loop. Input beyond one of them is refused before any work starts."""

MAX_TREE_LEGS = 9
MAX_LOOP_LEGS = 7
MAX_LEGS = {0: MAX_TREE_LEGS, 1: MAX_LOOP_LEGS, 2: 6}  # by the number of loops
MAX_ONE_LOOP_PROPAGATORS = MAX_LOOP_LEGS  # meson.build runs this file alone, to pass limits on to the compiled code
MAX_ONE_LOOP_RANK = MAX_ONE_LOOP_PROPAGATORS + 1  # an effective vertex can put the rank one above the propagators
MAX_LOOPS = max(MAX_LEGS)
MAX_THREADS = 1024
MAX_RANDOM_POINTS = 10**8  # in one call
MAX_SCAN_POINTS = 10**7
MAX_SCAN_WORKERS = 1024
MAX_BENCH_POINTS = 10_000  # for each process
MIN_MPMATH_BITS, MAX_MPMATH_BITS = 53, 10_000
INPUT_RANGE = 1e-12, 1e12
"""Every parameter is 0 or lies in this range. Far outside it, high powers would leave the range of a double."""
