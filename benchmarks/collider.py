"""The cost of one-loop points as a run at a 13.6 TeV proton collider gives them, with all options at their defaults.

    python benchmarks/collider.py [PROCESS ...]

flat       Uniform in phase space, at rest, at 1 TeV.
collider   The partons have the momentum fractions x1 and x2, with the density f(x1) f(x2) / ŝ. The toy distribution is
           x f(x) = x^-0.3 (1 - x)^6. The point is uniform in their frame, and is then boosted to the laboratory.
           Gluons and leptons need pT > 20 GeV, ΔR > 0.4, and rapidities below 4.5 and 2.5. √ŝ exceeds the masses by
           at least 40 GeV for each of them. Massive particles have no cuts.
soft       The same, but the last gluon has no cuts, and 1e-5 to 1e-2 of its largest possible energy.
collinear  The same, but it has an angle of 1e-4 to 1e-1 to the other outgoing gluon, or else to a beam.

Energy and angle are uniform in their logarithm, and hold in the frame of the partons. The kinds take turns, and each
time is the shortest of a few runs, so that it leaves out the planning.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from itertools import combinations, islice

import numpy as np

import ol2loop
from ol2loop._base.arrays import Floats
from ol2loop._phase_space.limits import collinear_point, soft_point

POINTS = {
    "g g -> t t~": 1000,
    "g g -> t t~ g": 100,
    "u u~ -> e- e+ g": 400,
    "u u~ -> e- e+ g g": 100,
    "g g -> H g": 400,
    "g g -> Z Z": 400,
}
KINDS = "flat", "collider", "soft", "collinear"
REPEATS = 2
SQRT_S = 13_600.0
MIN_PT, MIN_DELTA_R = 20.0, 0.4
MAX_RAPIDITY = {"g": 4.5, "e-": 2.5, "e+": 2.5}
SOFT_EXPONENTS, ANGLE_EXPONENTS = (-5, -2), (-4, -1)
MASSES = {name: ol2loop.Parameters().masses[code] for name, code in {"t": 6, "t~": 6, "Z": 23, "H": 25}.items()}


def collisions(threshold: float, generator: np.random.Generator) -> Iterator[tuple[float, float]]:
    """Energies above the threshold and rapidities of pairs of partons, without end."""
    lowest = (threshold / SQRT_S) ** 2
    while True:
        tau = lowest * (1 + generator.pareto(1.3))  # dτ/τ τ^-0.3 / τ, for τ = x1 x2
        rapidity = generator.uniform(-1, 1) * np.log(lowest) / 2
        x1, x2 = np.sqrt(tau) * np.exp([rapidity, -rapidity])
        if max(x1, x2) < 1 and generator.random() < ((1 - x1) * (1 - x2)) ** 6:
            yield float(np.sqrt(tau) * SQRT_S), rapidity


def boosted(point: Floats, rapidity: float) -> Floats:
    """The boost along z scales the light-cone components, which keeps the beams exactly massless."""
    plus, minus = (point[:, 0] + point[:, 3]) * np.exp(rapidity), (point[:, 0] - point[:, 3]) * np.exp(-rapidity)
    return np.column_stack([(plus + minus) / 2, point[:, 1], point[:, 2], (plus - minus) / 2])


def passes_cuts(momenta: Floats, names: list[str]) -> bool:
    """Whether the massless ones among these outgoing legs are hard, central and apart."""
    seen = []
    for (_, x, y, z), name in zip(momenta, names, strict=True):
        if name in MAX_RAPIDITY:
            if (pt := np.hypot(x, y)) < MIN_PT or abs(rapidity := np.arcsinh(z / pt)) > MAX_RAPIDITY[name]:
                return False
            seen.append((rapidity, complex(x, y)))
    return all(np.hypot(y1 - y2, np.angle(z1 / z2)) > MIN_DELTA_R for (y1, z1), (y2, z2) in combinations(seen, 2))


def events(amplitude: ol2loop.Amplitude, names: list[str], kind: str) -> Iterator[Floats]:
    """Points of a kind other than "flat", without end. `names` are those of the outgoing legs."""
    generator = np.random.default_rng(1)
    masses, last = [MASSES.get(name, 0.0) for name in names], len(names) + 1
    resolved = names if kind == "collider" else names[:-1]
    threshold = sum(MASSES.get(name, 2 * MIN_PT) for name in resolved)
    for energy, rapidity in collisions(threshold, generator):
        if kind == "collider":
            point = amplitude.random_points(1, energy, seed=int(generator.integers(2**31)))[0]
        elif kind == "collinear":
            pair = last - 1 if names[-2] == "g" else 0, last
            point = collinear_point(energy, [0, 0], masses, pair, 10 ** generator.uniform(*ANGLE_EXPONENTS), generator)
        else:
            softness = 10 ** generator.uniform(*SOFT_EXPONENTS)
            if len(names) == 2:  # beside a single particle, the gluon is soft only at threshold: its energy is ξ √ŝ / 2
                energy = threshold / np.sqrt(1 - softness)
            point = soft_point(energy, [0, 0], masses, last, softness, generator)
        point = boosted(point, rapidity)
        if passes_cuts(point[2 : 2 + len(resolved)], resolved):
            yield point


def samples(amplitude: ol2loop.Amplitude, process: str) -> dict[str, Floats]:
    """The points of each kind. Only a process with an outgoing gluon has soft and collinear ones."""
    names, count = process.split("->")[1].split(), POINTS[process]
    kinds = KINDS[1:] if names[-1] == "g" else KINDS[1:2]
    drawn = {kind: np.array(list(islice(events(amplitude, names, kind), count))) for kind in kinds}
    return {"flat": amplitude.random_points(count, seed=1), **drawn}


def rows(process: str) -> Iterator[str]:
    amplitude = ol2loop.Amplitude(process, threads=1)
    compute: Callable[[Floats], ol2loop.Virtual | ol2loop.LoopSquared]
    compute = amplitude.loop_squared if amplitude.is_loop_induced else amplitude.virtual
    points = samples(amplitude, process)
    seconds, results = dict.fromkeys(points, np.inf), {}
    for kind in REPEATS * list(points):
        start = time.process_time()
        results[kind] = compute(points[kind])
        seconds[kind] = min(seconds[kind], (time.process_time() - start) / POINTS[process])
    for kind, result in results.items():
        quadruple, flagged = np.mean(result.method == "quadruple"), np.mean(result.problem != "")
        cost = f"{1e3 * seconds[kind]:.3g} | {seconds[kind] / seconds['flat']:.2f}"
        yield f"| {process} | {kind} | {POINTS[process]} | {cost} | {quadruple:.1%} | {flagged:.1%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("processes", nargs="*", metavar="PROCESS", help=f"some of: {', '.join(POINTS)}")
    processes = parser.parse_args().processes or list(POINTS)
    if unknown := [process for process in processes if process not in POINTS]:
        parser.error(f"{unknown[0]!r} is none of the processes: {', '.join(POINTS)}")
    print("| Process | Kind | Points | A point, ms | Over flat | Quadruple | Flagged |\n|---|---|" + "---:|" * 5)
    for process in processes:
        print(*rows(process), sep="\n", flush=True)


if __name__ == "__main__":
    main()
