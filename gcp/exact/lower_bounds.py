"""Combinatorial lower bounds: cliques, and Mycielski subgraphs built on them."""

from typing import Any

import numpy as np

import aspprice
from aspprice import Clock, Graph
from aspprice.extension import Bools, Ints, work
from gcp.base.evidence import Step

_MYCIELSKI_MAX_VERTICES = 1500
_CLIQUE_WORK, _WORK_AN_EDGE = 1.0, 3e-7  # Only large sparse graphs reach this limit.


def find_clique(graph: Graph, clock: Clock, seed: int, threads: int, exact: bool = False) -> Ints:
    """A large clique, as positions. Unless `exact`, the search takes a few milliseconds."""
    numbered = Graph(graph.indptr, graph.indices, range(graph.n))
    limit = clock if exact else clock.for_work(_CLIQUE_WORK + _WORK_AN_EDGE * graph.num_edges)
    result = aspprice.max_weight_clique(
        numbered, None, exact=exact, method="local", iterations=2, time_limit=limit, seed=seed, threads=threads
    )
    return np.array(result.clique, dtype=np.int64)


def mycielski_bound(graph: Graph, clique: Ints, clock: Clock) -> tuple[int, list[Step]]:
    """A lower bound from Mycielski's construction, found within the graph in two ways, and its evidence.

    Let w be a vertex and H a subgraph. If each vertex of H has a shadow, a neighbor of w that is
    adjacent to all its neighbors in H, then the graph needs a color more than H: in any coloring,
    the vertices of H that share w's color can take their shadows' instead.
    """
    if not 0 < graph.n <= _MYCIELSKI_MAX_VERTICES:
        return len(clique), [{"rule": "clique", "vertices": clique}]
    adjacency = np.zeros((graph.n, graph.n), dtype=bool)
    adjacency[graph.tails(), graph.indices] = True
    return max(_grow(adjacency, clique, clock), _peel(adjacency, clock), key=lambda found: found[0])


def _shadows(adjacency: Bools, subgraph: Bools, vertices: Ints, candidates: Ints) -> Bools:
    """Whether each candidate is a shadow of each of `vertices`, whose edges are `subgraph`."""
    missing = subgraph.astype(np.float32) @ (~adjacency[np.ix_(vertices, candidates)]).astype(np.float32)
    work.spend(1e-4 + 1e-8 * (subgraph.size + missing.size) + 3e-11 * subgraph.size * len(candidates))
    return missing == 0


def _grow(adjacency: Bools, clique: Ints, clock: Clock) -> tuple[int, list[Step]]:
    """Grow a Mycielskian from a clique (Hebrard and Katsirelos, 2018). It finds small ones in large graphs."""
    everyone, edges = np.arange(len(adjacency)), np.zeros_like(adjacency)
    edges[np.ix_(clique, clique)] = adjacency[np.ix_(clique, clique)]
    vertices, layers = clique, []
    while len(vertices) and not clock.expired():
        inner = edges[np.ix_(vertices, vertices)]
        shadows = _shadows(adjacency, inner, vertices, everyone)
        apexes = np.flatnonzero((shadows.astype(np.float32) @ adjacency.astype(np.float32)).all(axis=0))
        if not len(apexes):
            break
        apex = apexes[np.argmax(adjacency[apexes].sum(axis=1))]
        chosen = np.argmax(shadows & adjacency[apex], axis=1)
        layers.append((vertices, apex, chosen, np.argwhere(np.triu(inner)).ravel()))
        for shadow, neighbors in zip(chosen, inner):
            edges[shadow, vertices[neighbors]] = edges[shadow, apex] = True
        edges |= edges.T
        vertices = np.union1d(vertices, np.flatnonzero(edges.any(axis=0)))
    steps, number = list[Step](), everyone.copy()
    for vertices, apex, chosen, ends in reversed(layers):
        layer = {"vertices": number[vertices], "apex": number[apex], "shadows": number[chosen], "edges": ends}
        steps.append({"rule": "mycielski", **layer})
        number[vertices] = np.arange(len(vertices))
    return len(clique) + len(layers), [*steps, {"rule": "clique", "vertices": number[clique]}]


def _peel(adjacency: Bools, clock: Clock) -> tuple[int, list[Step]]:
    """Peel Mycielskians off the whole graph, each time to the H with the most edges. It finds deep nestings."""
    steps: list[Step] = []
    while len(adjacency) and (layer := _densest_layer(adjacency, clock)):
        steps.append({"rule": "mycielski", **layer})
        adjacency = adjacency[np.ix_(layer["vertices"], layer["vertices"])]
    return len(steps), [*steps, {"rule": "clique", "vertices": []}]


def _densest_layer(adjacency: Bools, clock: Clock) -> dict[str, Any] | None:
    best, most = None, -1
    for apex in np.argsort(-adjacency.sum(axis=1), kind="stable"):
        if clock.expired():
            return None
        near = np.flatnonzero(adjacency[apex])
        far = np.setdiff1d(np.flatnonzero(~adjacency[apex]), apex)
        shadows = _shadows(adjacency, adjacency[np.ix_(far, far)], far, near)
        shadowed = shadows.any(axis=1)
        chosen = near[shadows[shadowed].argmax(axis=1)] if len(near) else near
        for vertices, own in ((far[shadowed], chosen), (near, near)):
            if (size := adjacency[np.ix_(vertices, vertices)].sum() + bool(len(vertices))) > most:
                best, most = {"vertices": vertices, "apex": apex, "shadows": own}, size
    return best
