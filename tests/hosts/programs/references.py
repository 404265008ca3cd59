"""The commands of references.f90 for trees and loops."""

import shlex
import sys

import ol2loop.openloops as openloops

for line in sys.stdin:
    match shlex.split(line):
        case "set", key, text:
            openloops.set_parameter(key, text)
        case "register", amptype, text:
            process = openloops.Process(text, int(amptype))
            point = openloops.PhaseSpacePoint([float(word) for word in next(sys.stdin).split()], process.n)
        case ["tree"]:
            print(process.evaluate(point, openloops.TREE).tree)
        case ["loop"]:
            print(*process.evaluate(point).loop)
        case ["loop2"]:
            print(process.evaluate(point).loop2.finite)
