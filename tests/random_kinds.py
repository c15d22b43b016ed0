"""Random masters over any mixture of kinds, in either sense, each against all its columns written out."""

import itertools
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pyscipopt
from oracles import patterns_within, stable_sets
from scipy.optimize import Bounds, LinearConstraint, milp

import aspprice
from aspprice import Column, ColumnKind, Oracle, Patterns, Subproblem
from aspprice.scip.branching import UnboundedMaster

INF = np.inf
BINARY = ("sets", "knapsacks", "binary oracle", "knapsack model", "binary model", "setup model", "flow model")
SHAPES = (*BINARY, "oracle", "integer model", "copies model", "patterns")
ON_OFF = (True, False)
_MOST_WORK = 2.5  # Branching on columns can take very long.
PATHS = ("enumerated_tree", "enumerated_mip", "centered_master", "diving", "knapsack", "branched with patterns")


class Drawing:
    """Each method makes a kind's columns, as pairs of entries and a cost, and a function that describes the kind."""

    def __init__(self, rng, graph, sign, unit, is_signed):
        self.rng, self.graph, self.n = rng, graph, len(graph)
        self.sign, self.unit, self.is_signed = sign, unit, is_signed

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def costs(self, size, most=20):
        return self.unit * self.rng.integers(-3 * self.is_signed, most, size)

    def knapsack(self, graph):
        sizes, costs = self.rng.integers(self.pick(0, 1, 1), 9, self.n), self.costs(self.n)
        capacity, fixed = int(self.rng.integers(8, 20)), self.unit * self.pick(0, 0, 4, 11, -2 * self.is_signed)
        fitting = [list(s) for s in stable_sets(graph) if sizes[list(s)].sum() <= capacity]
        return sizes, capacity, costs, fixed, [(dict.fromkeys(s, 1), fixed + costs[s].sum()) for s in fitting]

    def sets(self, grain=1):
        sizes, capacity, costs, fixed, columns = self.knapsack(self.graph)
        fields = {"sizes": dict(enumerate((grain * sizes).tolist())), "vertex_costs": dict(enumerate(costs.tolist()))}
        return columns, lambda rows: ColumnKind(capacity=grain * capacity, column_cost=fixed, count_rows=rows, **fields)

    def knapsacks(self):
        return self.sets(grain=self.pick(1, 100_003))

    def patterns(self):
        """Some rows are no items, and some items do not fit."""
        items = [v for v in range(self.n) if self.rng.random() < 0.9] or [0]
        sizes = {v: int(self.rng.integers(self.pick(0, 3, 3, 4), 12)) for v in items}
        at_most = {v: self.pick(0, 1, 2, 2) for v in items if not sizes[v] or self.rng.random() < 0.2}
        costs = dict(enumerate((self.costs(self.n, 5) * self.pick(0, 0, 1)).tolist()))
        capacity, fixed = int(self.rng.integers(10, 17)), self.unit * self.pick(0, 1, 1, 7, -2 * self.is_signed)
        conflicts, grain = self.pick(None, None, self.graph), self.pick(1, 1, 0.1, 1_000_003)
        fitting = patterns_within(sizes, capacity, at_most, conflicts)
        columns = [(pattern, fixed + sum(costs[v] * k for v, k in pattern.items())) for pattern in fitting]
        if not columns:
            return self.patterns()
        scaled = {v: grain * size for v, size in sizes.items()}
        return columns, lambda rows: Patterns(
            scaled, grain * capacity, fixed, costs, at_most, rows, conflicts=conflicts
        )

    def knapsack_model(self):
        sizes, capacity, costs, fixed, columns = self.knapsack(nx.empty_graph(self.n))
        model, takes = self.model(costs, fixed, most=1)
        model.addCons(pyscipopt.quicksum(int(size) * x for size, x in zip(sizes, takes)) <= capacity)
        return [*columns, ({}, fixed)], lambda rows: Subproblem(model, dict(enumerate(takes)), rows)

    def setup_model(self, most=1):
        """Items need a setup, which may be free or pay. Without copies, they also keep to the graph."""
        width = self.n if most == 1 else min(self.n, 4)
        costs, sizes, fixed = self.costs(width + 1), self.rng.integers(1, 7, width), self.unit * self.pick(0, 0, 3, -1)
        model, variables = self.model(costs, fixed, most)
        model.chgVarUb(variables[-1], 1)
        model.addCons(pyscipopt.quicksum(int(s) * x for s, x in zip(sizes, variables)) <= 9 * variables[-1])
        edges = list(self.graph.edges) if most == 1 else []
        for u, v in edges:
            model.addCons(variables[u] + variables[v] <= variables[-1])
        points = (np.array(point) for point in itertools.product(*[range(most + 1)] * width, (0, 1)))
        points = [x for x in points if sizes @ x[:-1] <= 9 * x[-1] and all(x[u] + x[v] <= 1 for u, v in edges)]
        columns = [(dict(enumerate(x[:-1].tolist())), fixed + costs @ x) for x in points]
        return columns, lambda rows: Subproblem(model, dict(enumerate(variables[:-1])), rows)

    def copies_model(self):
        return self.setup_model(most=3)

    def flow_model(self):
        """A unit of flow from node 0 to node 3, with any cycles. The first arcs enter a row each."""
        arcs = [(0, 1), (1, 3), (0, 2), (2, 3), (1, 2), (2, 1), (3, 0)]
        costs, constant = self.costs(len(arcs)), self.pick(0, 0, 1)
        model, variables = self.model(costs, self.unit, most=1)
        balances = np.array([[(u == node) - (v == node) for u, v in arcs] for node in range(4)])
        for row, supply in zip(balances.tolist(), (1, 0, 0, -1)):
            model.addCons(pyscipopt.quicksum(sign * x for sign, x in zip(row, variables)) == supply)
        points = (np.array(point) for point in itertools.product((0, 1), repeat=len(arcs)))
        points = [x for x in points if (balances @ x).tolist() == [1, 0, 0, -1]]

        def entries(x):
            return dict(enumerate(x[: self.n])) | ({0: 1} if constant else {})

        columns = [(entries(x.tolist()), self.unit + costs @ x) for x in points]
        return columns, lambda rows: Subproblem(model, entries(variables), rows)

    def binary_model(self, most=1):
        """A variable outside the entries pays for more room."""
        width = self.n if most == 1 else min(self.n, 3)
        costs, sizes, fixed = self.costs(width + 1), self.rng.integers(1, 6, width), self.unit * self.pick(0, 5)
        table = np.eye(width, self.n, dtype=int) if most == 1 else self.entries((width, self.n))
        model, variables = self.model(costs, fixed, most)
        model.addCons(pyscipopt.quicksum(int(s) * x for s, x in zip(sizes, variables)) <= 6 + 3 * variables[-1])
        model.addCons(variables[0] + variables[width - 1] <= most)
        points = (np.array(point) for point in itertools.product(range(most + 1), repeat=width + 1))
        points = [x for x in points if sizes @ x[:-1] <= 6 + 3 * x[-1] and x[0] + x[width - 1] <= most]
        entries = {v: pyscipopt.quicksum(int(a) * x for a, x in zip(table[:, v], variables)) for v in range(self.n)}
        columns = [(dict(enumerate((x[:-1] @ table).tolist())), fixed + costs @ x) for x in points]
        return columns, lambda rows: Subproblem(model, entries, rows)

    def integer_model(self):
        return self.binary_model(most=2)

    def model(self, costs, offset, most):
        model = pyscipopt.Model()
        variables = [model.addVar(vtype="B" if most == 1 else "I", ub=most, obj=cost) for cost in costs.tolist()]
        model.addObjoffset(offset)
        if self.sign < 0 and self.pick(False, True):
            model.setMaximize()
        return model, variables

    def entries(self, shape):
        return self.rng.choice([0, 0, 0, 1, 1, 2, 3, -1 * self.pick(0, 1)], shape)

    def oracle(self, binary=False):
        count = self.pick(6, 15, 40)
        shape = count, self.n
        table = 1 * (self.rng.random(shape) < self.pick(0.25, 0.45)) if binary else self.entries(shape)
        table = np.vstack([table, np.eye(self.n, dtype=int)[: self.pick(0, self.n, self.n)]])
        costs = self.costs(len(table)) + self.unit * 4 * table.sum(axis=1).clip(0)
        columns = [(dict(enumerate(row)), cost) for row, cost in zip(table.tolist(), costs.tolist())]
        known, shown = [Column(*column, data=j) for j, column in enumerate(columns)], self.pick(1, 3)

        def exact(problem):
            def gain(column):
                return sum(problem.duals[v] * x for v, x in column.entries.items()) - problem.cost_weight * column.cost

            return sorted(filter(problem.improves, known), key=gain)[-shown:]

        heuristic = self.pick(None, lambda problem: known[::3])
        promises = {"least_cost": min(0, costs.min()) if self.pick(0, 1) else costs.min(), "binary": binary}
        promises["whole_entries"] = shown == 1
        whole = self.unit >= 1 and self.unit % 1 == 0 and self.pick(True, True, False)
        return columns, lambda rows: Oracle(exact, heuristic, whole_costs=whole, count_rows=rows, **promises)

    def binary_oracle(self):
        return self.oracle(binary=True)


def block_settings(seed):
    """Each way to price a subproblem, by turns."""
    stages = [[], ["branch_and_bound"], ["pool", "flips", "asp", "reduced_mip"], ["asp", "branch_and_bound"]]
    return {} if seed % 7 > 3 else {"recognize": False, "block_stages": stages[seed % 7]}


def random_master(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    alone = [
        (shape,)
        for shape in (
            "knapsacks",
            "knapsacks",
            "knapsack model",
            "binary oracle",
            "patterns",
            "patterns",
            "setup model",
            "copies model",
        )
    ]
    family = pick(SHAPES, SHAPES, BINARY, *alone)
    shapes = [pick(*family) for _ in range(pick(1, 2, 3, 4) if len(family) == 1 else pick(1, 2, 2, 3))]
    n = int(rng.integers(2, 7) if any("model" in shape for shape in shapes) else rng.integers(4, 11))
    graph = nx.gnp_random_graph(n, pick(0.1, 0.4) if "sets" in shapes else pick(0, 0, 0.04), seed)
    sign, unit = pick(1, 1, -1), pick(1, 1, 1, 1, 0.25, 1000, 1e-8, np.pi)
    drawing = Drawing(rng, graph, sign, unit, is_signed=pick(False, False, True))
    kinds = [getattr(drawing, shape.replace(" ", "_"))() for shape in shapes]
    once = [(1, 1), (0, 1), (-INF, 1), (1, INF)]
    sides = pick(once[:1], once[:1], once[:3], once, [*once, (2, 2), (0, 3), (-INF, 4), (5, INF), (3, 6), (-2, 0)])
    counts = [([k], pick((-INF, 1), (-INF, 1), (-INF, 2), (1, 1), (0, 3), (1, INF))) for k in range(len(kinds))]
    counts = counts[: pick(0, 1, 9, 9)] + [(range(len(kinds)), (pick(-INF, -INF, 2), pick(2, 3, 4)))] * pick(0, 0, 1)
    outsourced = range(0, n, pick(1, 2)) if rng.random() < 0.3 else ()
    options = {
        "integer": pick(True, True, True, False),
        "centering": pick(None, True, True),
        "settings": pick({}, {}, {"enumeration": 30}, *({"enumeration": 0, "primal_heuristics": on} for on in ON_OFF)),
        "duals": pick(None, None, None, {0: 7 * unit}),
        "theta": pick(None, None, None, 2),
    }
    options["settings"] = options["settings"] | block_settings(seed)
    return SimpleNamespace(
        graph=graph,
        sign=sign,
        unit=unit,
        shapes=shapes,
        kinds=kinds,
        sides=[pick(*sides) for _ in range(n)],
        counts=counts,
        # Each variable's row and cost, and a limit on their total.
        own=[(v, unit * int(rng.integers(5, 30))) for v in outsourced],
        own_limit=pick(1, 2, 9),
        offset=pick(0, 0, 2.5) * unit,
        options=options | {"seed": seed, "threads": 1},
        # For disguises.py.
        late_bounds=False,
        idle_cost=None,
        unused_kinds=[],
        order=range(n),
    )


def vector(m, entries, kind):
    return [*(entries.get(v, 0) for v in range(len(m.sides))), *(kind in kinds for kinds, _ in m.counts), kind is None]


def all_sides(m):
    return np.array([*m.sides, *(sides for _, sides in m.counts), (-INF, m.own_limit)], dtype=float).T


def optimum(m):
    """Minimized and in units, without the offset. Infinite if the master is infeasible, and minus that if unbounded."""
    columns = [(vector(m, entries, k), cost) for k, (listed, _) in enumerate(m.kinds) for entries, cost in listed]
    most = [INF] * len(columns) + [1] * len(m.own)
    columns += [(vector(m, {v: 1}, None), cost) for v, cost in m.own]
    rows = LinearConstraint(np.array([column for column, _ in columns], dtype=float).T, *all_sides(m))
    costs = np.round([m.sign * cost / m.unit for _, cost in columns])

    def solve(costs, whole):
        options = {"mip_rel_gap": 0, "presolve": False, "time_limit": 5}
        return milp(costs, constraints=rows, integrality=whole, bounds=Bounds(0, most), options=options)

    if solve(0 * costs, m.options["integer"]).status != 0:
        return INF
    return -INF if solve(costs, False).status != 0 else solve(costs, m.options["integer"]).fun


def attached(m, **options):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", 3)
    vtype = "B" if m.options["integer"] else "C"
    if m.late_bounds:
        model.addVar("general", "I", ub=5)
        vtype = vtype.replace("B", "I")
    own = {v: model.addVar(f"y{v}", vtype, ub=1 + m.late_bounds, obj=cost) for v, cost in m.own}
    for x in own.values():
        model.chgVarUb(x, 1)
    if m.idle_cost:
        model.addVar("idle", vtype, obj=m.idle_cost)

    def row(terms, sides):
        lower, upper = (float(side) if np.isfinite(side) else None for side in sides)
        return model.addCons(pyscipopt.ExprCons(terms, lower, upper), modifiable=True)

    rows = {v: row(pyscipopt.Expr() + own.get(v, 0), m.sides[v]) for v in m.order}
    counted = [(kinds, row(pyscipopt.Expr(), sides)) for kinds, sides in m.counts]
    if own:
        model.addCons(pyscipopt.quicksum(own.values()) <= m.own_limit)
    kinds = [describe([row for kinds, row in counted if k in kinds]) for k, (_, describe) in enumerate(m.kinds)]
    model.addObjoffset(m.offset)
    graph = nx.compose(nx.empty_graph(m.order), m.graph)
    pricer = aspprice.attach_pricer(model, graph, rows, kinds=kinds + m.unused_kinds, **m.options | options)
    if m.sign < 0:
        model.setMaximize()
    return model, pricer


def assert_solution(m, result):
    activity, cost = np.zeros(len(all_sides(m)[0])), m.offset
    for column in result.columns:
        same = (c for entries, c in m.kinds[column.kind][0] if Column(entries).entries == column.entries)
        assert any(abs(c - column.cost) < 1e-9 * m.unit for c in same), column
        assert not m.options["integer"] or column.value == round(column.value)
        activity += column.value * np.array(vector(m, column.entries, column.kind))
        cost += column.value * column.cost
    for v, price in m.own:
        activity += result.values[f"y{v}"] * np.array(vector(m, {v: 1}, None))
        cost += result.values[f"y{v}"] * price
    lower, upper = all_sides(m)
    assert (lower - 1e-5 <= activity).all() and (activity <= upper + 1e-5).all()
    assert abs(cost - result.objective) <= 1e-9 * (m.unit + abs(cost))


def assert_duals(m, result):
    """In the model's own sense, certified duals leave no column a gain."""
    duals = np.array([*result.duals.values()])
    order = list(dict.fromkeys(j for k in range(len(m.kinds)) for j, (kinds, _) in enumerate(m.counts) if k in kinds))
    counted = np.zeros(len(m.counts))
    counted[order] = result.count_duals
    for k, (listed, _) in enumerate(m.kinds):
        weights = np.array([vector(m, entries, k)[:-1] for entries, _ in listed]) @ np.append(duals, counted)
        useful = np.array([bool(entries) for entries, _ in listed])
        assert (m.sign * (weights - [cost for _, cost in listed])[useful] <= 1e-9 * m.unit).all()


def check(seed):
    """Solve one master. Returns its status, its features and the paths that it took, as words."""
    m = random_master(seed)
    value, (model, pricer) = optimum(m), attached(m, clock=aspprice.Clock().for_work(_MOST_WORK))
    model.optimize()
    try:
        result = pricer.result()
    except UnboundedMaster:
        assert not np.isfinite(value)
        return ["unbounded"]
    size = 3 + (abs(value) if np.isfinite(value) else 0)

    def in_units(objective):
        return m.sign * (objective - m.offset) / m.unit

    for bound in [result.bound, *(round.bound for round in result.history)]:
        assert bound is None or in_units(bound) <= value + 1e-8 * size, f"a bound of {in_units(bound)}, over {value}"
    assert result.status != "infeasible" or value == INF
    assert result.status != "unbounded" or not np.isfinite(value)
    assert result.status != "optimal" or abs(in_units(result.objective) - value) <= 2e-6 * size, (result, value)
    assert result.trusted == any("oracle" in shape for shape in m.shapes)
    if result.objective is not None:
        assert_solution(m, result)
    if result.certified:
        assert_duals(m, result)
    branched = [f"branched with {shape}" for shape in set(m.shapes) if any(r.node > 1 for r in result.history)]
    mixed = ["mixed"] * (len(set(m.shapes)) > 1) + ["maximized"] * (m.sign < 0)
    return [result.status, *mixed, *branched, *(name for name in PATHS if name in result.stages)]
