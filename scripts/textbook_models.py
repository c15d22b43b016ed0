"""The compact models of the benchmarks. It imports nothing of ours, so that GCG's environment can use it.

Each function fills an empty model, and returns the constraints of each block.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from master_instances import Instance
from pyscipopt import quicksum

Blocks = list[list[Any]]

#: Trigeiro's files give the demands in tables of this many products.
_TABLE_WIDTH = 15


def assignment(model: Any, instance: Instance, strong: bool = True) -> tuple[list[Any], Blocks]:
    """Generalized assignment or p-medians, with a block for each agent. Returns the linking constraints first.

    The strong form of p-medians has a row `x <= open` for each pair of an agent and a job.
    """
    limited = instance.most_open is not None
    takes = [[model.addVar(vtype="B", obj=cost) for cost in costs] for costs in instance.costs.tolist()]
    opens = [model.addVar(vtype="B") if limited else 1 for _ in takes]
    linking = [model.addCons(quicksum(job) == 1) for job in zip(*takes)]
    if limited:
        linking.append(model.addCons(quicksum(opens) == instance.most_open))
    blocks = []
    for jobs, is_open, sizes, capacity in zip(takes, opens, instance.sizes.tolist(), instance.capacities.tolist()):
        block = [model.addCons(_weighted(sizes, jobs) <= capacity * is_open)]
        if limited and strong:
            block += [model.addCons(x <= is_open) for x in jobs]
        blocks.append(block)
    return linking, blocks


def packing(model: Any, content: bytes, bins: int) -> Blocks:
    """Bin packing from a file of BPPLIB, with a binary variable for each item and bin."""
    _, capacity, *sizes = map(int, content.split())
    takes = [[model.addVar(vtype="B") for _ in sizes] for _ in range(bins)]
    for of_item in zip(*takes):
        model.addCons(quicksum(of_item) == 1)
    return [[_capacity_row(model, sizes, items, capacity)] for items in takes]


def cutting(model: Any, content: bytes, bars: int) -> Blocks:
    """Cutting stock from a file of BPPLIB, where equal sizes count as one piece with a demand."""
    _, capacity, *sizes = map(int, content.split())
    return kantorovich(model, list(Counter(sizes).items()), capacity, bars)


def kantorovich(model: Any, pieces: Sequence[tuple[int, int]], capacity: int, bars: int) -> Blocks:
    """Cutting stock, with an integer variable for each piece and bar. A piece is a length and a demand."""
    lengths, demands = zip(*pieces)
    cuts = [
        [model.addVar(vtype="I", ub=min(demand, capacity // length)) for length, demand in pieces] for _ in range(bars)
    ]
    blocks = [[_capacity_row(model, lengths, counts, capacity)] for counts in cuts]
    for demand, of_piece in zip(demands, zip(*cuts)):
        model.addCons(quicksum(of_piece) >= demand)
    return blocks


def coloring(model: Any, graph: Any, colors: int) -> Blocks:
    """The assignment model, with a block for each color."""
    takes = [[model.addVar(vtype="B") for _ in range(graph.n)] for _ in range(colors)]
    for of_vertex in zip(*takes):
        model.addCons(quicksum(of_vertex) == 1)
    blocks = []
    for x in takes:
        used = model.addVar(vtype="B", obj=1)
        blocks.append([model.addCons(x[u] + x[v] - used <= 0) for u, v in graph.edges().tolist()])
    return blocks


def lot_sizing(model: Any, content: bytes) -> Blocks:
    """Capacitated lot sizing with setup times, from a file of Trigeiro et al. Each product is a block."""
    capacity, products, demands = _read_lots(content)
    loads: list[list[Any]] = [[] for _ in demands[0]]
    blocks = []
    for (unit_time, holding_cost, setup_time, setup_cost), own in zip(products, demands):
        rows, before = [], 0
        for period, demand in enumerate(own):
            make, stock = model.addVar(), model.addVar(obj=holding_cost)
            setup = model.addVar(vtype="B", obj=setup_cost)
            most = min((capacity - setup_time) / unit_time, sum(own[period:]))
            rows.append(model.addCons(before + make - stock == demand))
            rows.append(model.addCons(make <= most * setup))
            loads[period].append(unit_time * make + setup_time * setup)
            before = stock
        blocks.append(rows)
    for load in loads:
        model.addCons(quicksum(load) <= capacity)
    return blocks


def _read_lots(content: bytes) -> tuple[float, list[list[float]], list[list[float]]]:
    """The capacity of a period, four numbers for each product, and each product's demand in each period."""
    lines = content.decode().splitlines()
    count, periods = map(int, lines[0].split())
    products = np.loadtxt(lines[3 : 3 + count], ndmin=2)
    starts = [3 + count + k * periods for k in range(-(-count // _TABLE_WIDTH))]
    demands = np.hstack([np.loadtxt(lines[start : start + periods], ndmin=2) for start in starts])
    return float(lines[2]), products.tolist(), demands.T.tolist()


def temporal_knapsack(model: Any, content: bytes, rows_in_block: int) -> Blocks:
    """A knapsack whose items each take room for a while. Blocks are runs of rows, which variables link."""
    count, capacity, *lines = content.decode().splitlines()
    profits, weights, starts, ends = np.loadtxt(lines[: int(count)], np.int64).T
    takes = np.array([model.addVar(vtype="B", obj=profit) for profit in profits.tolist()])
    model.setMaximize()
    present = [(starts <= time) & (time < ends) for time in np.unique(starts)]
    # A moment needs no row if all its items are still there at the next.
    maximal = [now for now, then in zip(present, [*present[1:], np.False_]) if (now & ~then).any()]
    rows = [model.addCons(_weighted(weights[items].tolist(), takes[items]) <= int(capacity)) for items in maximal]
    return [rows[first : first + rows_in_block] for first in range(0, len(rows), rows_in_block)]


def _capacity_row(model: Any, sizes: Sequence[int], counts: Sequence[Any], capacity: int) -> Any:
    used = model.addVar(vtype="B", obj=1)
    return model.addCons(_weighted(sizes, counts) <= capacity * used)


def _weighted(weights: Sequence[int], variables: Any) -> Any:
    return quicksum(weight * x for weight, x in zip(weights, variables))
