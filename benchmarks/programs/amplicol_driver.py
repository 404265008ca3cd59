"""Times pyAmpliCol, with the input and output of driver.f90. The arguments are the process, alpha_s and m_t."""

import sys
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pyamplicol import Generator, Runtime
from pyamplicol.config import resolve_config

# Recurrence is its fastest mode for gluons, and compiled code with tops. Both run, and the faster one counts.
MODES = {"recurrence": {}, "compiled": {"jit": {"optimization_level": 3, "compress": False}}}


def load(mode: str, process: str, alpha_s: float, mass: float) -> Runtime:
    if not Path(mode).exists():
        print(f"Generating pyAmpliCol's {process}, {mode}", file=sys.stderr)
        evaluator = {"execution_mode": mode} | MODES[mode]
        card = {"action": "generate", "color": {"accuracy": "full"}, "evaluator": evaluator}
        Generator(resolve_config(card)).generate(process, mode)
    runtime = Runtime.load(mode)
    wanted = {"normalization.alpha_s_me_check": alpha_s, "particle.6.mass": mass, "particle.6.width": 0.0}
    known = {parameter.name for parameter in runtime.physics.model_parameters}
    runtime.set_model_parameters({name: value for name, value in wanted.items() if name in known})
    return runtime


def run(runtime: Runtime, points: NDArray[np.float64]) -> list[float]:
    start = time.process_time()
    values = runtime.evaluate(points)
    return [time.process_time() - start, *(value.real for value in values)]


def main() -> None:
    total, legs, warm_up = map(int, input().split())
    points = np.array(input().split(), dtype=float).reshape(total, legs, 4)
    runtimes = [load(mode, sys.argv[1], *map(float, sys.argv[2:])) for mode in MODES]
    for runtime in runtimes:
        runtime.evaluate(points[:warm_up])
    for _ in sys.stdin:
        print("result", *min(run(runtime, points) for runtime in runtimes), flush=True)


if __name__ == "__main__":
    main()
