"""Show the diagram counts, ranks and cost of a process."""

import argparse
import json
from typing import Any

from .._errors import InputError
from .options import add_amplitude_options, amplitude_of
from .report import heading, plan_figures, size

_TITLES = ("tree", "one loop", "two loops")
_COLUMNS = ("diagrams", "terms", "coefficients", "rank", "multiply-adds", "memory", "output")


def add_options(parser: argparse.ArgumentParser) -> None:
    add_amplitude_options(parser)


def run(options: argparse.Namespace) -> None:
    amplitude = amplitude_of(options)
    rows = [plan_figures(amplitude, 0)]
    for loops in (1, 2):
        try:
            rows.append(plan_figures(amplitude, loops))
        except InputError as error:  # the other orders are still worth showing
            rows.append({"process": amplitude.process, "loops": loops, "error": str(error)})
    if options.json:
        print(*map(json.dumps, rows), sep="\n")
        return
    print(heading(amplitude), end="\n\n")
    print(" " * 9, *(f"{column:>13}" for column in _COLUMNS))
    for title, row in zip(_TITLES, rows, strict=True):
        print(f"{title:9}", *([row["error"]] if "error" in row else (f"{cell:>13}" for cell in _cells(row))))
    print("\nTwo loops: the irreducible diagrams; the rank is the total (in q1, in q2). Costs are for one point.")


def _cells(row: dict[str, Any]) -> list[str]:
    rank = f"{row['rank']} ({row['ranks'][0]}, {row['ranks'][1]})" if row["loops"] == 2 else str(row["rank"])
    tensors = [f"{row['terms']:,}", f"{row['coefficients']:,}", rank] if row["loops"] else ["-"] * 3
    costs = f"{row['multiply_adds']:.2g}", size(row["memory_bytes"]), size(row["output_bytes"])
    return [f"{row['diagrams']:,}", *tensors, *costs]
