"""Random masters with routes, each against the cheapest order of every set of customers."""

import itertools
import math
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pyscipopt
from random_blocks import eager_schedules
from scipy.optimize import Bounds, LinearConstraint, milp

import aspprice
from aspprice import ColumnKind, Routes
from aspprice.kinds.paths import pricer as route_pricer
from aspprice.kinds.paths import stages as route_stages

PATHS = (
    *("ng_growth", "cycles in the master", "full_dominance", "flow", "subsetrow"),
    *("fixing", "pool", "enumerated_tree", "branched", "asp", "infeasible"),
)


def random_fleet(rng, n, unit):
    """Node n is the depot. Costs may be 0, asymmetric, missing, or far from the triangle inequality."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    points = rng.integers(0, pick(4, 30, 30), (n + 1, 2))
    costs = np.round(np.hypot(*(points[:, None] - points).T))
    costs = pick(costs, costs, costs + rng.integers(0, 9, costs.shape), rng.integers(0, 30, costs.shape) * 1.0)
    costs[n] += (far := pick(0, 25))
    costs[:, n] += far
    costs[rng.random(costs.shape) < pick(0, 0, 0.2)] = np.inf
    costs[n, 0] = costs[0, n] = 9
    opens = rng.integers(0, 90, n + 1)
    windows = np.column_stack([opens, opens + rng.integers(0, pick(40, 150), n + 1) + 25])
    windows[n] = pick(0, 10), pick(160, 260, 10**15)
    return SimpleNamespace(
        costs=costs * unit,
        times=pick(costs, costs, rng.integers(0, pick(2, 25), costs.shape) * 1.0),
        demands=rng.integers(pick(0, 1, 4), 9, n) * pick(1, 1, 0.1),
        capacity=pick(1, 1, 1.5, None),
        windows=pick(None, None, windows),
        service=pick(0, 3),
        fixed=unit * pick(0, 0, 12),
    )


def capacity_of(fleet):
    return fleet.capacity and fleet.capacity * 17 * (0.1 if fleet.demands.dtype.kind == "f" else 1)


def driven(fleet, stops):
    """The cost and the time of a path from the depot, or None if it breaks a rule."""
    n, cost = len(fleet.demands), fleet.fixed
    time = 0 if fleet.windows is None else fleet.windows[n, 0]
    if fleet.capacity and fleet.demands[[v for v in stops if v < n]].sum() > capacity_of(fleet) + 1e-9:
        return None
    for u, v in itertools.pairwise([n, *stops]):
        cost += fleet.costs[u, v]
        if fleet.windows is not None:
            time = max(time + fleet.times[u, v] + fleet.service * (u < n), fleet.windows[v, 0])
        if math.isinf(cost) or (fleet.windows is not None and time > fleet.windows[v, 1]):
            return None
    return cost, time


def cheapest_routes(fleet):
    """By set of customers. Of the paths with one set and one last stop, those that are dearer and later are dropped."""
    n, best, paths = len(fleet.demands), {}, [()]
    while paths:
        fronts = {}
        for stops in ((*stops, v) for stops in paths for v in range(n) if v not in stops):
            if outcome := driven(fleet, stops):
                fronts.setdefault((frozenset(stops), stops[-1]), []).append((*outcome, stops))
        paths = []
        for (customers, _), front in fronts.items():
            earliest = math.inf
            for _, time, stops in sorted(front):
                if time < earliest:
                    earliest = time
                    paths.append(stops)
                    if closed := driven(fleet, (*stops, n)):
                        best[customers] = min(best.get(customers, math.inf), closed[0])
    return best


def random_master(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    unit, n = pick(1, 1, 1, 0.1, np.pi, 1e6), int(rng.integers(6, 11)) if seed % 8 else int(rng.integers(1, 5))
    fleets = [random_fleet(rng, n, unit) for _ in range(pick(1, 1, 1, 2))]
    n_routes = [pick(None, None, 2, 3, 4) for _ in fleets]
    lists = pick({}, {"enumeration": 150}, {"enumeration": 150}, {"enumeration": 0}, {"enumeration": 0, "cuts": False})
    stage = {"route_stage": pick("cheapest", "cheapest", "asp", "asp_samples"), "route_arcs": pick(2, 12)}
    return SimpleNamespace(
        n=n,
        unit=unit,
        sign=pick(1, 1, 1, -1),
        fleets=fleets,
        # An optional customer has a prize, which comes off the costs of the arcs into it.
        prizes=unit * rng.integers(10, 60, n) * (rng.random(n) < pick(0, 0, 0.5)),
        counts=n_routes,
        # What it costs to have a customer served otherwise: by a variable, or by another kind.
        outsourced={v: unit * int(rng.integers(20, 70)) for v in range(0, n, 3) if seed % 5 == 4},
        by_kind=seed % 10 == 9,
        # As on large instances: cycles in the master, and labeling on a part of the arcs.
        as_if_large=pick(False, True),
        options={
            "integer": seed % 7 > 0,
            "centering": pick(None, None, True),
            "settings": lists | stage | {"primal_heuristics": pick(True, False)},
        },
    )


def optimum(m):
    k, columns = len(m.fleets), []
    for number, fleet in enumerate(m.fleets):
        for customers, cost in cheapest_routes(fleet).items():
            columns.append(
                (
                    [v in customers for v in range(m.n)] + [j == number for j in range(k)],
                    cost - m.prizes[list(customers)].sum(),
                )
            )
    columns += [([u == v for u in range(m.n)] + [False] * k, cost) for v, cost in m.outsourced.items()]
    columns.append(([False] * (m.n + k), 0))
    sides = [*(m.prizes == 0), *[0] * k], [*[1] * m.n, *(count or np.inf for count in m.counts)]
    rows = LinearConstraint(np.array([column for column, _ in columns], dtype=float).T, *sides)
    costs, options = np.array([cost for _, cost in columns]) / m.unit, {"mip_rel_gap": 0, "presolve": False}
    solved = milp(costs, constraints=rows, integrality=m.options["integer"], bounds=Bounds(0, 1), options=options)
    return solved.fun * m.unit if solved.status == 0 else math.inf


def attached(m, **options):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/nodes", 100)
    vtype, prices = "B" if m.options["integer"] else "C", {v: m.sign * cost for v, cost in m.outsourced.items()}
    own = {} if m.by_kind else {v: model.addVar(f"y{v}", vtype, obj=cost) for v, cost in prices.items()}
    sums = (pyscipopt.Expr() + own.get(v, 0) for v in range(m.n))
    rows = {v: model.addCons(x <= 1 if m.prizes[v] else x == 1, modifiable=True) for v, x in enumerate(sums)}
    kinds = []
    for fleet, count in zip(m.fleets, m.counts):
        costs = m.sign * (fleet.costs - np.append(m.prizes, 0))
        limit = [model.addCons(pyscipopt.Expr() <= count, modifiable=True)] if count else []
        fields = fleet.demands, capacity_of(fleet), fleet.windows, fleet.times, fleet.service, m.sign * fleet.fixed
        kinds.append(Routes(m.n, costs, *fields, count_rows=limit))
    kinds += [ColumnKind(vertices=list(prices), column_cost=0, vertex_costs=prices)] * m.by_kind
    if m.sign < 0:
        model.setMaximize()
    return model, aspprice.attach_pricer(model, rows=rows, kinds=kinds, threads=1, **m.options | options)


def check(seed):
    """Solve one master. Returns its status and the paths that it took, as words."""
    m = random_master(seed)
    value, (model, pricer) = optimum(m), attached(m, seed=seed)
    with (
        patch.object(route_pricer, "_LONG", 0 if m.as_if_large else route_pricer._LONG),
        patch.object(route_stages, "_THOROUGH_ARCS", 3 if m.as_if_large else m.n),
        eager_schedules() if m.options["centering"] else nullcontext(),
    ):
        model.optimize()
    result, size = pricer.result(), m.unit + abs(value)
    is_solved = model.getStatus() != "nodelimit"
    assert not is_solved or result.status == ("infeasible" if math.isinf(value) else "optimal"), (result, value)
    for bound in [result.bound, *(round.bound for round in result.history)]:
        assert bound is None or m.sign * bound <= value + 1e-9 * size, f"a bound of {bound}, over {value}"
    assert math.isinf(value) or not is_solved or abs(m.sign * result.objective - value) <= 2e-6 * size, (result, value)
    for column in (column for column in result.columns if column.kind < len(m.fleets)):
        cost = driven(m.fleets[column.kind], (*column.data, m.n))[0] - m.prizes[list(column.data)].sum()
        assert len(set(column.data)) == len(column.data) and abs(m.sign * column.cost - cost) <= 1e-9 * size
    stages = {name for name, entry in result.stages.items() if entry["calls"]}
    taken = stages | {name for name, count in result.stages.get("cuts", {}).items() if count}
    taken |= {"cycles in the master"} if result.stages.get("ng_growth", {}).get("columns") else set()
    taken |= {"branched"} if model.getNNodes() > 1 else set()
    return [result.status, *(taken & set(PATHS))]
