"""Random graphs."""

import numpy as np

from aspprice.base import limits
from aspprice.data.graph import Graph


def _check(n: int, density: float) -> None:
    if n < 1 or not 0 <= density <= 1:
        raise ValueError("a graph needs at least one vertex, and a density between 0 and 1")
    if n > limits.MAX_VERTICES or density * n * (n - 1) / 2 > limits.MAX_EDGES:
        raise ValueError(f"graphs are limited to {limits.MAX_VERTICES:,} vertices and {limits.MAX_EDGES:,} edges")


def erdos_renyi(n: int, density: float, seed: int) -> Graph:
    """Draw a graph in which each pair is an edge with probability `density`. The work is linear in the edges."""
    _check(n, density)
    generator, pairs = np.random.default_rng(seed), n * (n - 1) // 2
    chosen = generator.choice(pairs, generator.binomial(pairs, density), replace=False)
    firsts = np.arange(n) * (np.arange(n) - 1) // 2
    later = np.searchsorted(firsts, chosen, side="right") - 1
    return Graph.from_edges(range(1, n + 1), np.column_stack([later, chosen - firsts[later]]))


def barabasi_albert(n: int, density: float, seed: int) -> Graph:
    """Preferential attachment, with as many edges a vertex as come closest to `density`."""
    import networkx

    _check(n, density)
    if n < 2 or density > 0.5:
        raise ValueError("preferential attachment needs two vertices, and a density of at most 0.5")
    # m edges a vertex give m (n - m) edges in all.
    m = max(1, round((n - np.sqrt(n * n - 2 * density * n * (n - 1))) / 2))
    return Graph.from_edges(range(1, n + 1), np.array(networkx.barabasi_albert_graph(n, m, seed).edges))


def geometric(n: int, density: float, seed: int) -> Graph:
    """Points in the unit square, with the closest `density` of all pairs adjacent."""
    _check(n, density)
    points = np.random.default_rng(seed).random((n, 2))
    pairs = np.column_stack(np.triu_indices(n, 1))
    closest = np.argsort(np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1))
    return Graph.from_edges(range(1, n + 1), pairs[closest[: round(density * len(pairs))]])
