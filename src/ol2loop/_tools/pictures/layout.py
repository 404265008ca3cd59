"""Where the nodes of a graph go. Positions are complex numbers."""

import numpy as np
from numpy.typing import NDArray

from .graphs import Graph

_STARTS, _STEPS = 6, 80


def positions(graph: Graph, incoming: int) -> NDArray[np.complex128]:
    """Within the unit square about 0, with the incoming legs on the left.

    Distances in the plane are brought close to those along the edges, by stress majorisation from several starts.
    """
    n = 1 + max(max(edge.start, edge.end) for edge in graph.edges)
    distances = np.where(np.eye(n), 0.0, np.inf)
    for edge in graph.edges:
        distances[edge.start, edge.end] = distances[edge.end, edge.start] = edge.start != edge.end
    for via in range(n):
        distances = np.minimum(distances, distances[:, via, None] + distances[via])
    weights = 1 / np.where(distances, distances, np.inf) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True, rtol=1e-9)

    points = np.random.default_rng(0).normal(size=(_STARTS, n, 2)) @ [1, 1j]
    for _ in range(_STEPS):
        apart = points[:, :, None] - points[:, None]
        points = (weights * distances * apart / np.maximum(abs(apart), 1e-9)).sum(axis=2) @ inverse
    best = points[np.argmin((weights * (abs(apart) - distances) ** 2).sum(axis=(1, 2)))]

    best = best * np.exp(1j * (np.pi - np.angle(best[:incoming].mean())))
    best = best.conj() if best[0].imag > best[incoming - 1].imag else best
    best -= complex(best.real.min() + best.real.max(), best.imag.min() + best.imag.max()) / 2
    return np.asarray(best / max(np.ptp(best.real), np.ptp(best.imag)))
