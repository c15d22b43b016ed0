"""The peer for `pack`: Valério de Carvalho's arc-flow model in plain SCIP, for a BPPLIB file.

A bar is a path from 0 to its length, whose arcs are pieces, the longest first, and then its waste.
"""

import gzip
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyscipopt

_MAX_ARCS = 3_000_000  # SCIP would need several gigabytes, and minutes for the first LP.


def arc_flow(demands: Mapping[int, int], stocks: Iterable[tuple[int, float, int | None]]) -> Any:
    """Each stock is a length, a cost and a count."""
    model, stocks = pyscipopt.Model(), list(stocks)
    model.hideOutput()
    balance: dict[int, list[Any]] = defaultdict(list)
    for size, tails in _arcs(demands, max(length for length, _, _ in stocks)).items():
        flows = [model.addVar(vtype="I", ub=demands[size]) for _ in tails]
        model.addCons(pyscipopt.quicksum(flows) >= demands[size])
        for tail, flow in zip(tails, flows):
            balance[tail].append(-flow)
            balance[tail + size].append(flow)
    for length, cost, count in stocks:
        ends = {node: model.addVar(vtype="I") for node in balance if 0 < node <= length}
        model.addCons(pyscipopt.quicksum(ends.values()) == model.addVar(vtype="I", obj=cost, ub=count))
        for node, flow in ends.items():
            balance[node].append(-flow)
    for node in set(balance) - {0}:
        model.addCons(pyscipopt.quicksum(balance[node]) == 0)
    return model


def _arcs(demands: Mapping[int, int], longest: int) -> dict[int, list[int]]:
    """For each size, where a piece may begin: after longer ones, and fewer of its own than are wanted."""
    reached, arcs = {0}, {}
    for size in sorted(demands, reverse=True):
        tails, frontier = set[int](), set(reached)
        for _ in range(min(demands[size], longest // size)):
            frontier = {node for node in frontier - tails if node + size <= longest}
            tails |= frontier
            frontier = {node + size for node in frontier}
            reached |= frontier
        arcs[size] = sorted(tails)
        if sum(map(len, arcs.values())) > _MAX_ARCS:
            raise SystemExit("the model is too large")
    return arcs


if __name__ == "__main__":
    _, capacity, *sizes = map(int, gzip.decompress(Path(sys.argv[1]).read_bytes()).split())
    peer = arc_flow(Counter(sizes), [(capacity, 1, None)])
    peer.optimize()
    print(round(peer.getObjVal()))
