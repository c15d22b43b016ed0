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


def everything() -> None:
    gcp.color(_cycle())
    gcp.fractional_color(_cycle())
    local_search()
