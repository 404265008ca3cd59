"""The time and memory of one loop with seven legs, and of a tree with nine, from an empty cache and on one core."""

import os
import tempfile
from statistics import median

from costs import in_new_program, seconds

import ol2loop

CASES = (  # a process, a method and the options
    ("u~ s -> s d~ g e- ve~", "virtual", {}),
    ("u~ g -> g g d~ e- ve~", "virtual", {}),
    ("u u~ -> e- e+ d d~ g", "virtual", {}),
    ("u u~ -> e- e+ g g g", "virtual", {}),
    ("g g -> t t~ e- e+ g", "virtual", {}),
    ("g g -> t t~ e- e+ g", "virtual", {"correction": "EW"}),
    ("g g -> e- e+ mu- mu+ g", "loop_squared", {}),
    ("u u~ -> e- e+ g g g g g", "tree", {}),
)
POINTS = 9


def first_and_later(process: str, method: str, options: dict[str, str]) -> str:
    amplitude = ol2loop.Amplitude(process, **options)
    first, *later = (
        seconds(getattr(amplitude, method), point) for point in amplitude.random_points(1 + POINTS, seed=1)
    )
    return f"{first:.1f} | {1e3 * median(later):.2g}"


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OL2LOOP_THREADS"] = "1"
    print("| Process | Result | First point, s | A later point, ms | Peak memory, MiB |\n|---|---|---:|---:|---:|")
    for process, method, options in CASES:
        with tempfile.TemporaryDirectory() as os.environ["OL2LOOP_CACHE"]:
            times, peak = in_new_program(first_and_later, process, method, options)
        print(f"| {process} | {', '.join([f'`{method}`', *options.values()])} | {times} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
