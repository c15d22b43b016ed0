"""How far could a cluster speed up one tree? Times the subtrees below a depth, one after another."""

import heapq
from dataclasses import replace

import cyclopts
import numpy as np

import gcp
from aspprice import Clock
from aspprice.research.generators.graphs import erdos_renyi
from aspprice.search.covers.solver import CoverSolver
from aspprice.search.stable_sets.enumeration import Enumeration


def main(vertices: int = 150, density: float = 0.8, seed: int = 1, subtrees: int = 256) -> None:
    graph = erdos_renyi(vertices, density, seed)
    colors = gcp.color(graph, method="bp").num_colors
    sets = Enumeration(graph.bit_rows(), np.arange(vertices), np.ones(vertices, np.int64), 0, True).run(10**6, Clock())
    assert sets is not None
    tree, serial = CoverSolver(sets, np.ones(len(sets), np.int64), np.zeros(vertices), colors - 1).tree, Clock()
    while 0 < len(tree.open) < subtrees:
        tree.open.sort(key=lambda node: -node.depth)
        tree.advance(0, 1)
    first, times = serial.charged, []
    for node in tree.open:
        watch = Clock()
        replace(tree, open=[node.lightened()]).advance(1e9, 1)
        times.append(watch.charged)
    print(f"{first:.2f} s to open {len(times)} subtrees, which take {sum(times):.1f} s")
    for workers in (2, 8, 32, 128):
        ends = [0.0] * workers
        for seconds in times:
            heapq.heapreplace(ends, ends[0] + seconds)
        print(f"{workers} workers, with no time for messages: {(first + sum(times)) / (first + max(ends)):.1f} times")


if __name__ == "__main__":
    cyclopts.run(main)
