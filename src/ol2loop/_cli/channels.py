"""What `info` shows for a process with protons or jets."""

import argparse
import json

from ol2loop._amplitudes.subprocesses import channels, light_quarks
from ol2loop._base.errors import InputError
from ol2loop._model.parameters import read_card
from ol2loop._model.particles import name_of

from .options import diagram_arguments, parameters_from


def list_channels(options: argparse.Namespace) -> None:
    if given := [name for name in ("estimate", "families", "draw") if getattr(options, name)]:
        raise InputError(f"--{given[0]} needs a single process: without it, info lists those that p and j stand for")
    parameters = parameters_from(options, {} if options.card is None else read_card(options.card))
    found = channels(options.process, parameters, **diagram_arguments(options))
    if options.json:
        for process, order_ew, trees in found:
            print(json.dumps({"process": str(process), "order_ew": order_ew, "tree_diagrams": trees}))
        return
    count = "1 subprocess" if len(found) == 1 else f"{len(found):,} subprocesses"
    print(f"{options.process.strip()}: {count} at order_ew = {found[0].order_ew}")
    print(f"Partons: g, and {' '.join(map(name_of, light_quarks(parameters)))} with their antiquarks\n")
    width = max(len(str(channel.process)) for channel in found)
    for process, _, trees in found:
        size = f"{trees:,} tree diagram{'s' * (trees > 1)}" if trees else "loop-induced"
        print(f"{process!s:{width}}  {size}")
