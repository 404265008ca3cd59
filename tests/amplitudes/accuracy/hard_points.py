"""Points where one-loop programs lose their digits. They are made in double precision, as users make them."""

import numpy as np

from ol2loop._phase_space.limits import collinear_point, soft_point
from ol2loop._phase_space.sampling import uniform_points

KINDS = "small angle", "soft", "threshold", "low energy", "high energy", "boost"
HIGHEST_ENERGY = 1e6


def at_angle(masses, sqrt_s, theta, phi=0.0):
    """A 2 -> 2 point in its centre-of-mass frame."""

    def pair(first, second, direction):
        energy = (sqrt_s**2 + first**2 - second**2) / (2 * sqrt_s)
        momentum = np.sqrt((energy - first) * (energy + first)) * np.array(direction)
        return [[energy, *momentum], [sqrt_s - energy, *-momentum]]

    direction = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    return np.array(pair(*masses[:2], (0, 0, 1.0)) + pair(*masses[2:], direction))


def boosted(point, rapidity, direction=(0, 0, 1.0)):
    direction = np.array(direction) / np.linalg.norm(direction)
    along = point[:, 1:] @ direction
    energies = np.cosh(rapidity) * point[:, 0] + np.sinh(rapidity) * along
    gained = np.sinh(rapidity) * point[:, 0] + (np.cosh(rapidity) - 1) * along
    return np.column_stack([energies, point[:, 1:] + np.outer(gained, direction)])


class HardPoints:
    def __init__(self, incoming, outgoing, lowest_energy, thresholds, seed):
        """`thresholds` are those of pairs inside the loops."""
        self.incoming, self.outgoing, self.random = incoming, outgoing, np.random.default_rng(seed)
        self.threshold = max(sum(incoming), sum(outgoing))
        self.lowest = max(lowest_energy, 1.01 * self.threshold)
        self.thresholds = [each for each in thresholds if each > self.lowest]

    @property
    def kinds(self):
        missing = {"soft"} if len(self.outgoing) < 3 or all(self.outgoing) else set()
        if len(self.incoming) == 1:
            missing |= {"threshold", "low energy", "high energy"}
        if len(self.incoming) + len(self.outgoing) == 3:
            missing |= {"small angle"}
        return [kind for kind in KINDS if kind not in missing]

    def draw(self, kind):
        energy = max(self.lowest, 10) * self.spread(1, 100)
        match kind:
            case "small angle":
                point = self.small_angle(energy, self.spread(1e-8, 0.1))
                return self.boost(point, 3) if self.random.random() < 0.25 else point
            case "soft":
                legs = len(self.incoming) + np.flatnonzero(np.array(self.outgoing) == 0)
                return soft_point(*self.space(energy), int(legs[-1]), self.spread(1e-8, 0.1), self.random)
            case "threshold":
                gap = self.spread(1e-10, 0.01)
                energies = [each * (1 + sign * gap) for each in self.thresholds for sign in (1, -1)]
                own = [self.threshold * (1 + gap)] * (len(energies) + 1) if self.threshold else []
                return self.uniform(self.random.choice(energies + own))
            case "low energy":
                return self.uniform(self.lowest * self.spread(1, 100))
            case "high energy":
                return self.uniform(self.spread(3e3, HIGHEST_ENERGY))
            case "boost":
                return self.boost(self.uniform(energy), 9)

    def small_angle(self, energy, angle):
        if len(self.incoming) == len(self.outgoing) == 2:
            theta = self.random.choice([angle, np.pi - angle])
            return at_angle([*self.incoming, *self.outgoing], energy, theta, self.random.choice([0, 1.0]))
        last = len(self.incoming) + len(self.outgoing) - 1
        other = self.random.integers(0 if len(self.incoming) == 2 else 1, last)
        return collinear_point(*self.space(energy), (int(other), last), angle, self.random)

    def boost(self, point, largest):
        if self.random.random() < 0.6:
            return boosted(point, self.random.uniform(-largest, largest))
        return boosted(point, self.random.uniform(0, 0.6 * largest), self.random.normal(size=3))

    def uniform(self, energy):
        return uniform_points(1, *self.space(energy), self.random)[0]

    def space(self, energy):
        return energy if len(self.incoming) == 2 else self.incoming[0], self.incoming, self.outgoing

    def spread(self, smallest, largest):
        """Evenly in the logarithm."""
        return float(np.exp(self.random.uniform(np.log(smallest), np.log(largest))))
