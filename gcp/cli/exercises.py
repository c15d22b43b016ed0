"""Tiny runs that call the kernels of `gcp`, to compile them."""

import numpy as np

import gcp
from aspprice import Clock, Graph
from aspprice.extension import partition
from gcp.base.bounds import Bounds
from gcp.base.greedy import dsatur
from gcp.exact.backtracking import decide_by_backtracking
from gcp.heuristics.crossover import agreement, cross
from gcp.heuristics.edge_weighting import by_edge_weights
from gcp.heuristics.partialcol import aim_low
from gcp.heuristics.tables import Adjacency
from gcp.heuristics.tabucol import TabuCol
from gcp.presolve.reductions import presolve


def _cycle() -> Graph:
    return Graph.from_edges(range(7), np.array([(v, (v + 1) % 7) for v in range(7)]))


def opening() -> None:
    """What every graph gets. This runs beside a first solve, so it goes backwards."""
    decide_by_backtracking(Bounds(_cycle(), np.arange(7), lambda _: None), Clock())
    next(partition(_cycle(), 3, np.full(7, -1, dtype=np.int32), np.random.default_rng(0)))
    presolve(_cycle(), 2, Clock()).core.components()
    dsatur(_cycle(), Clock())


def local_search() -> None:
    colors = np.array([0, 1, 0, 1, 0, 1, 2], dtype=np.int32)
    TabuCol(Adjacency.of(_cycle()), 3).improve(cross(colors, colors, 3, 0) * 0, 10, 0, Clock())
    agreement(colors, colors, 3)


def later_searches() -> None:
    bounds, generator = Bounds(_cycle(), np.arange(7), lambda _: None, enough=3), np.random.default_rng(0)
    next(by_edge_weights(_cycle(), 3, np.full(7, -1), generator))
    aim_low(bounds, generator, Clock())


def wide_counts() -> None:
    """A hub's many neighbors of one color overflow the searches' bytes."""
    star = Graph.from_edges(range(100), np.array([(0, v) for v in range(1, 100)]))
    TabuCol(Adjacency.of(star), 2).improve(np.zeros(100, dtype=np.int32), 10, 0, Clock())
    bounds = Bounds(star, np.append([1, 2], np.zeros(98, dtype=np.int32)), lambda _: None, enough=2)
    aim_low(bounds, np.random.default_rng(0), Clock())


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
    opening()
    gcp.color(_cycle())
    gcp.fractional_color(_cycle())
    local_search()
    later_searches()
    wide_counts()
