"""Bounds from cliques, and the vertices that max-coloring can leave for last (after Wang, Cai and others, 2020).

The vertices of a clique lie in different classes. So the i-th dearest class costs at least as much as the i-th dearest
vertex of any clique. A vertex with d neighbors is free if that many classes and one more are sure to cost as much as it
does: one of them has none of its neighbors.
"""

import numpy as np

import aspprice
from aspprice import Clock
from aspprice.extension import Ints
from gcp.base.greedy import first_fit
from gcp.base.variant import Variant
from gcp.exact.lower_bounds import find_clique

_MAX_LEVELS = 200


def lower_bound(variant: Variant, clock: Clock, seed: int) -> tuple[int, str]:
    """A bound and its reason, for the variants whose colors all cost 1."""
    graph, demands = variant.graph, variant.demands
    if variant.problem == "multicoloring":
        limit = clock.for_work(0.2)
        clique = round(aspprice.max_weight_clique(graph, demands, exact=True, time_limit=limit, seed=seed).weight)
    else:
        clique = len(find_clique(graph, clock, seed, 1))
    sizes, capacity = variant.packing
    load = sum((sizes.astype(object) * demands).tolist()) if variant.capacity else 0
    return max((-(-load // max(1, capacity)), "capacity"), (clique, "clique"))


def least_levels(variant: Variant, clock: Clock, seed: int) -> tuple[Ints, Ints]:
    """What the dearest classes cost at least, dearest first; and the vertices of the cliques that show it."""
    costs, levels, witnesses = variant.costs, np.zeros(0, np.int64), [np.zeros(0, np.int64)]
    distinct = np.unique(costs)[::-1]
    for level in distinct[np.unique(np.linspace(0, len(distinct) - 1, _MAX_LEVELS).astype(int))] if len(costs) else ():
        if len(levels) and clock.expired():
            break
        vertices = np.flatnonzero(costs >= level)
        subgraph = variant.graph.subgraph(vertices)
        if np.count_nonzero(subgraph.degrees >= len(levels)) > len(levels):
            clique = vertices[find_clique(subgraph, clock, seed, 1)]
            witnesses += [clique] * (len(clique) > len(levels))
            levels = np.append(levels, np.sort(costs[clique])[::-1][len(levels) :])
    return levels, np.concatenate(witnesses)


def free_vertices(variant: Variant, levels: Ints, witnesses: Ints, clock: Clock) -> Ints:
    """The vertices that can be removed, in that order. The witnesses stay, so the levels hold for what is left."""
    graph, alive, removed = variant.graph, np.ones(variant.graph.n, dtype=bool), [np.zeros(0, np.int64)]
    classes, tails = np.searchsorted(-levels, -variant.costs, side="right"), graph.tails()
    classes[witnesses], classes[variant.costs == 0] = 0, graph.n + 1
    while len(free := np.flatnonzero(alive & (np.bincount(tails, alive[graph.indices], graph.n) < classes))):
        alive[free] = False
        removed.append(free)
        if clock.expired():
            break
    return np.concatenate(removed)


def with_free_vertices(variant: Variant, kept: Ints, colors: Ints, removed: Ints) -> Ints:
    """Put each removed vertex into the dearest class that has none of its neighbors.

    One that costs nothing may open another.
    """
    levels = np.zeros(int(colors.max(initial=-1)) + 1, dtype=np.int64)
    np.maximum.at(levels, colors, variant.costs[kept])
    lifted = np.full(variant.graph.n, -1)
    lifted[kept] = np.argsort(np.argsort(-levels, kind="stable"))[colors]
    return first_fit(variant.graph, lifted, removed[::-1])
