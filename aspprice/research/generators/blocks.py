"""Compact models with blocks, from seven families. `size` is about the number of integer variables in a block."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model, quicksum

Generator = np.random.Generator
_BLOCKS = 6


class BlockModel(NamedTuple):
    model: Model
    #: The constraints of each block.
    blocks: list[list[Any]]


def _binaries(model: Model, costs: np.ndarray) -> list[Any]:
    return [model.addVar(vtype="B", obj=cost) for cost in costs.tolist()]


def _weighed(weights: np.ndarray, variables: list[Any]) -> Any:
    return quicksum(weight * x for weight, x in zip(weights.tolist(), variables))


def _assign(model: Model, takes: list[list[Any]], penalty: float) -> None:
    """Each job goes to one block, or is left undone at the penalty."""
    for options in zip(*takes):
        model.addCons(quicksum(options) + model.addVar(obj=penalty) == 1)


def _resources(model: Model, size: int, generator: Generator) -> list[list[Any]]:
    """Jobs on agents that have eight resources each."""
    blocks, takes = [], []
    for _ in range(_BLOCKS):
        uses = generator.integers(1, 100, (8, size))
        takes.append(_binaries(model, 120 - uses.mean(axis=0).round() + generator.integers(-10, 11, size)))
        blocks.append([model.addCons(_weighed(row, takes[-1]) <= int(row.sum()) // _BLOCKS) for row in uses])
    _assign(model, takes, 200)
    return blocks


def _intervals(model: Model, size: int, generator: Generator) -> list[list[Any]]:
    """Jobs with fixed times on servers, whose capacities hold at each moment."""
    starts, loads = np.sort(generator.integers(0, 3 * size, size)), generator.integers(10, 60, size)
    ends, blocks, takes = starts + generator.integers(size // 2, 2 * size, size), [], []
    for capacity in generator.integers(size, 3 * size, _BLOCKS).tolist():
        takes.append(_binaries(model, generator.integers(0, 60, size)))
        running = [loads * ((starts <= moment) & (moment < ends)) for moment in starts[1::2]]
        blocks.append([model.addCons(_weighed(row, takes[-1]) <= 60 + capacity) for row in running])
    _assign(model, takes, 100)
    return blocks


def _machines(model: Model, size: int, generator: Generator) -> list[list[Any]]:
    """The weighted completion time on unrelated machines, each of which runs its jobs by Smith's rule."""
    jobs, blocks, takes = size // 2, [], []
    weights = generator.integers(1, 20, jobs)
    for times in generator.integers(1, 20, (_BLOCKS, jobs)):
        takes.append(_binaries(model, np.zeros(jobs)))
        order, rows = np.argsort(times / weights).tolist(), []
        for place, job in enumerate(order):
            end, before = model.addVar(obj=float(weights[job])), order[:place]
            waiting = _weighed(times[before], [takes[-1][other] for other in before])
            rows.append(model.addCons(end >= int(times[job]) * takes[-1][job]))
            rows.append(
                model.addCons(
                    end >= waiting + int(times[job]) - int(times[order[: place + 1]].sum()) * (1 - takes[-1][job])
                )
            )
        blocks.append(rows)
    _assign(model, takes, 5000)
    return blocks


def _lots(model: Model, size: int, generator: Generator) -> list[list[Any]]:
    """Lot sizing with setup times, in which the items share each period's capacity."""
    periods, blocks = size // 2, []
    uses = [-model.addVar(obj=50) for _ in range(periods)]
    for demands in generator.integers(0, 180, (_BLOCKS, periods)).tolist():
        setups = _binaries(model, np.full(periods, generator.integers(200, 1000)))
        stock, rows, holding = 0, [], float(generator.integers(1, 5))
        for t, demand in enumerate(demands):
            made, left = model.addVar(), model.addVar(obj=holding)
            rows += [model.addCons(stock + made - left == demand), model.addCons(made <= sum(demands[t:]) * setups[t])]
            stock, uses[t] = left, uses[t] + made + 30 * setups[t]
        blocks.append(rows)
    for use in uses:
        model.addCons(use <= 115 * _BLOCKS)
    return blocks


def _rosters(model: Model, size: int, generator: Generator) -> list[list[Any]]:
    """Two shifts a day, with limits on each person's total, on runs of work, and on lone days off."""
    days, blocks, works = size // 2, [], []
    for _ in range(_BLOCKS):
        works.append(_binaries(model, generator.integers(0, 6, 2 * days)))
        early, late = works[-1][::2], works[-1][1::2]
        on, most = [a + b for a, b in zip(early, late)], int(generator.integers(days // 2, 3 * days // 4 + 1))
        limits = [day <= 1 for day in on] + [a + b <= 1 for a, b in zip(late, early[1:])]
        limits += [quicksum(on[day : day + 5]) <= 4 for day in range(days - 4)]
        limits += [a - b + c <= 1 for a, b, c in zip(on, on[1:], on[2:])]
        blocks.append([model.addCons(limit) for limit in [*limits, quicksum(on) <= most, quicksum(on) >= most - 2]])
    for shift in zip(*works):
        model.addCons(quicksum(shift) + model.addVar(obj=30) - model.addVar(obj=3) == int(generator.integers(1, 4)))
    return blocks


def _flows(model: Model, size: int, generator: Generator) -> list[list[Any]]:
    """A path for each commodity, within a delay of its own and the arcs' shared capacities."""
    nodes = max(4, size // 3)
    arcs = [(u, v) for u in range(nodes) for v in range(u + 1, min(nodes, u + 4))]
    delays, blocks, flows = generator.integers(1, 30, len(arcs)), [], []
    for _ in range(_BLOCKS):
        flows.append(_binaries(model, 40 - delays + generator.integers(0, 10, len(arcs))))
        rows = [model.addCons(_weighed(delays, flows[-1]) <= 30 + 6 * nodes)]
        for node in range(nodes - 1):
            signs = np.array([(u == node) - (v == node) for u, v in arcs])
            rows.append(model.addCons(_weighed(signs, flows[-1]) == int(node == 0)))
        blocks.append(rows)
    for on_arc in zip(*flows):
        model.addCons(_weighed(generator.integers(3, 10, _BLOCKS), list(on_arc)) - model.addVar(obj=20) <= 14)
    return blocks


def _loads(model: Model, size: int, generator: Generator) -> list[list[Any]]:
    """Trucks that take several copies of goods by weight and volume, where some goods cannot go together."""
    kinds, blocks, loads = size // 2, [], []
    sizes = generator.integers(5, 40, (2, kinds))
    conflicts = [pair for pair in itertools.combinations(range(kinds), 2) if generator.random() < 0.15]
    for capacity in generator.integers(5 * kinds, 9 * kinds, _BLOCKS).tolist():
        loads.append([model.addVar(vtype="I", ub=3) for _ in range(kinds)])
        carries = _binaries(model, generator.integers(1, 15, kinds))
        limits = [_weighed(row, loads[-1]) <= capacity for row in sizes]
        limits += [x <= 3 * y for x, y in zip(loads[-1], carries)] + [
            carries[u] + carries[v] <= 1 for u, v in conflicts
        ]
        blocks.append([model.addCons(limit) for limit in limits])
    for copies, price in zip(zip(*loads), sizes.sum(axis=0).tolist()):
        model.addCons(quicksum(copies) + model.addVar(obj=price) >= int(generator.integers(1, 5)))
    return blocks


FAMILIES: dict[str, Callable[[Model, int, Generator], list[list[Any]]]] = {
    build.__name__[1:]: build for build in (_resources, _intervals, _machines, _lots, _rosters, _flows, _loads)
}


def random_block_model(family: str, size: int, seed: int) -> BlockModel:
    model = Model(family)
    model.hideOutput()
    return BlockModel(model, FAMILIES[family](model, size, np.random.default_rng(seed)))
