"""Tiny runs that call the kernels of `gcp`, to compile them."""

import numpy as np

import gcp
from aspprice import Clock, Graph
from gcp.heuristics.descent import weighting
from gcp.heuristics.head import head


def _cycle() -> Graph:
    return Graph.from_edges(range(7), np.array([(v, (v + 1) % 7) for v in range(7)]))


def local_search() -> None:
    for search in (head, weighting):
        steps = search(_cycle(), 2, np.array([0, 1, 0, 1, 0, 1, 2], dtype=np.int32), np.random.default_rng(0), Clock())
        next(steps), next(steps)


def checker() -> None:
    from gcp.proof.checker.propagation import first_unproved_lemma
    from gcp.proof.checker.searches import has_cover, heavy_sets

    weights = np.ones(3, np.int64)
    has_cover(heavy_sets(np.zeros((2, 2), dtype=bool), weights[:2], 1, True, 1), weights, 1, 2)
    first_unproved_lemma(np.array([1, 0], np.int32), 1, np.frombuffer(b"", np.uint8))


def everything() -> None:
    checker()
    gcp.color(_cycle(), problem="max-coloring", time_limit=1)
    gcp.color(_cycle(), problem="multicoloring", time_limit=1)
    gcp.color(_cycle())
    gcp.fractional_color(_cycle())
    local_search()
