"""The vector searches against plain ones, move for move, and the searches around them."""

import os
import subprocess
import sys
import threading

import networkx as nx
import numpy as np
import pytest

from aspprice import Clock, Graph
from gcp.base.bounds import Bounds
from gcp.heuristics.crossover import agreement, cross
from gcp.heuristics.head import Head
from gcp.heuristics.job_queue import JobQueue
from gcp.heuristics.partialcol import aim_low
from gcp.heuristics.tables import Adjacency
from gcp.heuristics.tabucol import TabuCol


class Stream:
    """SplitMix64, as the kernels draw from it."""

    def __init__(self, seed):
        self.state = seed

    def below(self, bound):
        gamma, mask = 0x9E3779B97F4A7C15, 2**64 - 1
        self.state = (self.state + gamma) & mask
        z = (self.state + gamma) & mask
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & mask
        z = (z ^ z >> 27) * 0x94D049BB133111EB & mask
        return ((z ^ z >> 31) >> 32) * bound >> 32

    def choice(self, items):
        return items[self.below(len(items))]


def plain_tabucol(graph, k, start, moves, seed):
    """It counts everything anew at each move. Only the order of the vertices in conflict follows the kernel's."""
    matrix, colors, stream = nx.to_numpy_array(graph, dtype=int), start.copy(), Stream(seed)
    everyone, barred_until, seats = np.arange(len(graph)), np.zeros((len(graph), k), int), []

    def changes():
        counts = matrix @ np.eye(k, dtype=int)[colors]
        return counts - counts[everyone, colors][:, None], counts[everyone, colors]

    def reseat(vertices, own):
        for v in vertices:
            if own[v] and v not in seats:
                seats.extend([None] * (None not in seats))
                seats[seats.index(None)] = v
            elif not own[v] and v in seats:
                seats[seats.index(v)] = None

    change, own = changes()
    reseat(everyone, own)
    best = colors.copy(), own.sum() // 2
    for move in range(1, moves + 1):
        if not own.any():
            break
        free = np.where((barred_until < move) & (np.arange(k) != colors[:, None]), change, np.inf)
        if (least := free[own > 0].min()) == np.inf:
            continue
        v = stream.choice([v for v in seats if v is not None and free[v].min() == least])
        old, colors[v] = colors[v], stream.choice(np.flatnonzero(free[v] == least))
        change, own = changes()
        reseat([v, *sorted(graph[v])], own)
        if seats[-1] is None:
            seats.pop()
        elif seats.count(None) > 8:
            last, seats[-1] = seats[-1], None
            reseat([last], own)
        barred_until[v, old] = move + stream.below(10) + 3 * np.count_nonzero(own) // 5
        best = min((colors.copy(), own.sum() // 2), best, key=lambda found: found[1])
    return best


CASES = {
    "dense": (nx.gnp_random_graph(90, 0.5, 1), 9),
    "many colors": (nx.gnp_random_graph(130, 0.95, 2), 41),
    "by lists": (nx.gnp_random_graph(250, 0.02, 3), 2),
    "symmetric": (nx.circulant_graph(65, [1, 2, 3]), 4),
    "all moves barred": (nx.complete_graph(3), 2),
    "one color": (nx.path_graph(4), 1),
    "counts past a byte": (nx.gnp_random_graph(300, 0.95, 4), 2),
    "counts that grow past 63": (nx.complete_multipartite_graph(70, 70, 70), 2),
    "a hub, by lists": (nx.compose(nx.star_graph(280), nx.cycle_graph(281)), 2),
}


@pytest.mark.parametrize("case", CASES)
def test_tabucol_makes_the_moves_of_a_plain_version(case):
    graph, k = CASES[case]
    search = TabuCol(Adjacency.of(Graph.of(graph)), k)
    for seed, moves in enumerate([0, 1, 7, 60, 700]):
        start = np.random.default_rng(seed).integers(k, size=len(graph)).astype(np.int32)
        colors, conflicts = search.improve(start, moves, seed, Clock())
        expected, count = plain_tabucol(graph, k, start, moves, seed)
        assert (colors.tolist(), conflicts) == (expected.tolist(), count)


def test_tabucol_is_the_same_on_a_processor_without_wide_vectors(tmp_path):
    script = """
import numpy as np
from aspprice import Clock
from aspprice.research.generators.graphs import erdos_renyi
from gcp.heuristics.tables import Adjacency
from gcp.heuristics.tabucol import TabuCol
print(TabuCol(Adjacency.of(erdos_renyi(100, 0.5, 0)), 11).improve(np.arange(100) % 11, 5000, 1, Clock()))
"""
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    here, there = (subprocess.check_output([sys.executable, "-c", script], env=env) for env in (os.environ, generic))
    assert here == there and b"array" in here


def planted(n, k, density, seed):
    graph = nx.gnp_random_graph(n, density, seed)
    graph.remove_edges_from([(u, v) for u, v in graph.edges if u % k == v % k])
    return Graph.of(graph)


@pytest.mark.parametrize(("n", "k", "density"), [(120, 10, 0.6), (400, 3, 0.025), (300, 2, 0.9)])
def test_partialcol_finds_a_planted_coloring(n, k, density):
    bounds = Bounds(planted(n, k, density, 0), np.arange(n), lambda _: None, enough=k)
    aim_low(bounds, np.random.default_rng(0), Clock(60))
    assert bounds.upper == k


def test_head_finds_the_same_on_one_thread_and_on_two():
    def run(threads):
        bounds = Bounds(Graph.of(nx.gnp_random_graph(150, 0.5, 0)), np.arange(150), lambda _: None, enough=20)
        relay = JobQueue(Head(bounds, np.random.default_rng(0), Clock()).steps())
        workers = [threading.Thread(target=relay.work, args=[Clock(60)]) for _ in range(threads)]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
        return bounds.upper, bounds.colors.tolist()

    assert (alone := run(1)) == run(2) and alone[0] == 20


def test_a_child_has_its_parents_largest_classes_in_turn():
    first, second = np.array([[0, 0, 0, 0, 1, 1, 1, 2, 2], [2, 1, 1, 0, 0, 2, 2, 2, 1]], dtype=np.int32)
    child = cross(first, second, 3, 0)
    assert child[[0, 1, 2, 3, 5, 6, 7]].tolist() == [0, 0, 0, 0, 1, 1, 1] and 2 in child[[4, 8]]
    assert (agreement(first, (first + 1) % 3, 3), agreement(first, second, 3)) == (1, 5 / 9)
