"""Random masters with paths, each against a MIP that has every path written out."""

import itertools
import math
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import patch

import networkx as nx
import numpy as np
import pyscipopt
from random_blocks import eager_schedules
from scipy.optimize import Bounds, LinearConstraint, milp

import aspprice
from aspprice import ColumnKind, Paths, Resource
from aspprice.kinds.paths import branching, memory, pricer
from aspprice.kinds.paths.decisions import Prefix
from aspprice.search.paths import search

PATHS = ("ng_growth", "subsetrow", "fixing", "pool", "branched", "prefix", "infeasible")
#: What only large or rare networks come to: cycles in the master, no ng-sets at first, no expansion, and prefixes.
AS_IF = [
    (pricer, "_LONG", 0),
    (memory, "MAX_CUSTOMERS", 0),
    (search, "_GROWTH", 0),
    (branching, "_splits", lambda *_: ()),
]


def picker(rng):
    return lambda *choices: choices[rng.integers(len(choices))]


def random_resource(rng, nodes, unit):
    pick = picker(rng)
    most = pick(math.inf, 6, 9, 14)
    opens = {v: int(rng.integers(0, 6)) for v in nodes if rng.random() < 0.3}
    windows = {v: (unit * start, unit * (start + pick(0, 3, 8, math.inf))) for v, start in opens.items()}
    return Resource(unit * most, unit * pick(0, 0, 3, 5), pick(None, None, windows))


def random_kind(rng, labels, unit=1, has_entries=None):
    """Its nodes are the labels, two that are in no row, and the ends. Costs tie often, and may be negative."""
    pick = picker(rng)
    inner = [*labels, *pick([], ["x", "y"])]
    rng.shuffle(inner)
    nodes, graph, size = ["s", *inner, "t"], pick(nx.DiGraph, nx.DiGraph, nx.MultiDiGraph)(), pick(1, 1, 0.1, 1e7)
    graph.add_nodes_from(nodes)
    resources = {name: random_resource(rng, nodes, size) for name in ["a", "b", "c"][: pick(0, 0, 1, 1, 2, 3)]}
    forward, backward, low = pick(0.4, 0.7), pick(0, 0, 0.15, 0.3), pick(0, 0, -3)
    coefficients = pick([1], [1], [1, 2], [-1, 1, 0.5])
    entering, resetting = pick(0, 0, 0.3) if has_entries is None else 0.3 * has_entries, pick(0, 0, 0.15)
    for i, u in enumerate(nodes):
        for j, v in enumerate(nodes):
            odds = 0.7 if (i == 0 or j == len(nodes) - 1) and i < j else forward if i < j else backward
            for _ in range((rng.random() < odds) * (1 + (graph.is_multigraph() and rng.random() < 0.15))):
                uses = {name: size * int(rng.integers(name == "a", 5)) for name in resources}
                entries = {pick(*labels): pick(*coefficients)} if rng.random() < entering else {}
                resets = [name for name in resources if rng.random() < resetting]
                cost = unit * int(rng.integers(low, 6))
                graph.add_edge(u, v, cost=cost, entries=entries, resets=resets, **uses)
    return Paths(graph, "s", "t", resources if graph.edges else None, column_cost=unit * pick(0, 7, 20))


def chain(rng, labels, unit):
    """Parallel arcs in a row, so that all paths meet at every node. An integer flow then says little about them."""
    graph, nodes = nx.MultiDiGraph(), ["s", *"wxyz"[: rng.integers(2, 5)], "t"]
    for u, v in itertools.pairwise(nodes):
        for _ in range(rng.integers(2, 4)):
            entries = {labels[rng.integers(len(labels))]: 1}
            graph.add_edge(u, v, cost=unit * int(rng.integers(0, 4)), entries=entries, a=int(rng.integers(0, 5)))
    if rng.random() < 0.3:
        graph.add_edge("x", "w", cost=0, entries={}, a=1)
    middle = 2 * len(nodes) - 3
    return Paths(graph, "s", "t", {"a": Resource(middle + rng.integers(0, 3), middle * rng.integers(0, 2))})


def short_paths(rng, labels, unit):
    """They visit at most two or three rows. Some rows are entered by the arcs into a node of another name."""
    graph, nodes = nx.DiGraph(), {v if rng.random() < 0.7 else f"task {v}": v for v in labels}
    pairs = itertools.permutations(nodes, 2) if rng.random() < 0.5 else itertools.combinations(nodes, 2)
    for u, v in [*itertools.product("s", nodes), *pairs, *itertools.product(nodes, "t")]:
        entries = {} if nodes.get(v, v) == v else {nodes[v]: 1}
        graph.add_edge(u, v, cost=unit * int(rng.integers(0, 9)), entries=entries, a=1)
    return Paths(graph, "s", "t", {"a": Resource(rng.integers(3, 5))}, column_cost=20 * unit)


def level_after(resource, name, level, node, arc):
    """The level at the node, or NaN if it breaks a limit."""
    earliest, latest = (resource.windows or {}).get(node, (0, math.inf))
    level = max((0 if name in arc.get("resets", ()) else level) + arc.get(name, 0), earliest)
    return level if level <= min(latest, resource.most) * (1 + 1e-13) else math.nan


def all_paths(kind, labels):
    """Yield each path's arcs, cost and entries."""
    graph, resources = kind.graph, kind.resources or {}
    counts_arcs = all(arc.get("a") == 1 and not arc.get("resets") for *_, arc in graph.edges(data=True))
    longest = resources["a"].most if counts_arcs and "a" in resources else len(graph)
    for arcs in nx.all_simple_edge_paths(graph, kind.source, kind.sink, min(longest, len(graph))):
        levels = {name: level_after(own, name, 0, kind.source, {}) for name, own in resources.items()}
        entries, is_feasible = dict.fromkeys(labels, 0), not any(map(math.isnan, levels.values()))
        for arc in arcs:
            levels = {
                name: level_after(resources[name], name, x, arc[1], graph.edges[arc]) for name, x in levels.items()
            }
            is_feasible &= not any(map(math.isnan, levels.values()))
            for label, coefficient in [*graph.edges[arc].get("entries", {}).items(), (arc[1], 1)]:
                entries[label] = entries.get(label, 0) + coefficient
        if is_feasible and all(levels[name] >= own.least * (1 - 1e-13) for name, own in resources.items()):
            cost = kind.column_cost + sum(graph.edges[arc].get("cost", 0) for arc in arcs)
            yield tuple(arcs), cost, [entries[label] for label in labels]


def as_table(kind):
    """The same kind, with its graph as a dict of columns."""
    arcs = list(kind.graph.edges(data=True))
    if not {"s", "t"} <= {v for arc in arcs for v in arc[:2]} or nx.number_of_isolates(kind.graph):
        return kind
    table = {"tail": [arc[0] for arc in arcs], "head": [arc[1] for arc in arcs]}
    table |= {name: [arc[2][name] for arc in arcs] for name in arcs[0][2]}
    table |= {"key": [arc[2] for arc in kind.graph.edges]} if kind.graph.is_multigraph() else {}
    return Paths(table, "s", "t", kind.resources, kind.column_cost)


def random_master(seed):
    rng = np.random.default_rng(seed)
    pick = picker(rng)
    labels, unit = list(range(pick(2, 6, 7, 8))), pick(1, 1, 1, 0.1, np.pi, 1e6)
    choices = pick(
        [(1, 1)], [(1, 1)], [(1, 1), (0, 1)], [(1, np.inf)], [(2, 2), (3, 3), (1, 4), (-np.inf, 2), (3, np.inf)]
    )
    lists = pick({}, {"enumeration": 20}, {"enumeration": 0}, {"enumeration": 0}, {"enumeration": 0, "cuts": False})
    stage = {"route_stage": pick("auto", "auto", "auto", "asp", "asp_samples"), "route_arcs": pick(2, 30)}
    kinds = [random_kind(rng, labels, unit) for _ in range(pick(1, 1, 2, 3))]
    counts = [pick((0, 9), (0, 9), (0, 9), (0, 3), (1, 1), (2, 2)) for _ in kinds]
    if seed % 5 == 1:
        kinds = [chain(rng, labels, unit)]
        counts = [pick((2, 2), (3, 3), (0, 9))]
        choices = [(1, 3), (2, 2), (2, np.inf)]
    if seed % 10 == 3:  # Short and dear paths that partition the rows, so that subset-row cuts pay.
        kinds, counts, choices = [short_paths(rng, labels, unit)], [(0, 9)], [(1, 1)]
    return SimpleNamespace(
        labels=labels,
        unit=unit,
        sign=pick(1, 1, -1),
        kinds=kinds,
        sides=[pick(*choices) for _ in labels],
        counts=counts,
        # What it costs to add 1 to a row otherwise: by a variable, or by another kind.
        outsourced={v: unit * int(rng.integers(5, 60)) for v in labels if seed % 3},
        by_kind=seed % 6 == 5,
        as_table=pick(False, True),
        patched=pick(*AS_IF),
        options={
            "integer": seed % 7 > 0,
            "centering": pick(None, None, True),
            "settings": lists | stage | {"primal_heuristics": pick(True, False, False)},
        },
    )


def optimum(m, paths):
    k, columns = len(m.kinds), [([0] * (len(m.labels) + len(m.kinds)), 0)]
    for number, own in enumerate(paths):
        columns += [(entries + [j == number for j in range(k)], cost) for cost, entries in own.values()]
    columns += [([u == v for u in m.labels] + [0] * k, cost) for v, cost in m.outsourced.items()]
    rows = LinearConstraint(np.array([column for column, _ in columns], dtype=float).T, *zip(*m.sides, *m.counts))
    costs, options = np.array([cost for _, cost in columns]) / m.unit, {"mip_rel_gap": 0, "presolve": False}
    solved = milp(costs, constraints=rows, integrality=m.options["integer"], bounds=Bounds(0, 99), options=options)
    return solved.fun * m.unit if solved.status == 0 else math.inf


def signed(kind, sign):
    graph = kind.graph.copy()
    for *_, arc in graph.edges(data=True):
        arc["cost"] *= sign
    return Paths(graph, "s", "t", kind.resources, sign * kind.column_cost)


def attached(m, **options):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/nodes", 300)

    def row(total, sides):
        lower, upper = (side if math.isfinite(side) else None for side in sides)
        return model.addCons(pyscipopt.ExprCons(pyscipopt.Expr() + total, lower, upper), modifiable=True)

    vtype, prices = "I" if m.options["integer"] else "C", {v: m.sign * cost for v, cost in m.outsourced.items()}
    own = {} if m.by_kind else {v: model.addVar(f"y{v}", vtype, obj=cost) for v, cost in prices.items()}
    rows, kinds = {v: row(own.get(v, 0), sides) for v, sides in zip(m.labels, m.sides)}, []
    for kind, count in zip(m.kinds, m.counts):
        given = as_table(signed(kind, m.sign)) if m.as_table else signed(kind, m.sign)
        kinds.append(Paths(given.graph, "s", "t", given.resources, given.column_cost, [row(0, count)]))
    kinds += [ColumnKind(vertices=list(prices), column_cost=0, vertex_costs=prices)] * m.by_kind
    if m.sign < 0:
        model.setMaximize()
    return model, aspprice.attach_pricer(model, rows=rows, kinds=kinds, **{"threads": 1} | m.options | options)


def check(seed):
    """Solve one master. Returns its status and the paths that it took, as words."""
    m = random_master(seed)
    paths = [{arcs: column for arcs, *column in all_paths(kind, m.labels)} for kind in m.kinds]
    value, (model, handle) = optimum(m, paths), attached(m, seed=seed)
    with (
        patch.object(*m.patched),
        patch.object(Prefix, "coefficients", wraps=Prefix.coefficients) as prefixes,
        eager_schedules() if m.options["centering"] else nullcontext(),
    ):
        model.optimize()
    result, size = handle.result(), m.unit + abs(value)
    is_solved = model.getStatus() != "nodelimit"
    assert not is_solved or result.status == ("infeasible" if math.isinf(value) else "optimal"), (result, value)
    for bound in [result.bound, *(round.bound for round in result.history)]:
        assert bound is None or m.sign * bound <= value + 1e-9 * size, f"a bound of {bound}, over {value}"
    assert math.isinf(value) or not is_solved or abs(m.sign * result.objective - value) <= 2e-6 * size, (result, value)
    for column in (column for column in result.columns if column.kind < len(m.kinds)):
        cost, entries = paths[column.kind][column.data.arcs]
        assert abs(m.sign * column.cost - cost) <= 1e-9 * size and column.data[1:] == tuple(
            arc[1] for arc in column.data.arcs
        )
        assert column.entries == {label: x for label, x in zip(m.labels, entries) if x}
    taken = {name for name, entry in result.stages.items() if entry["calls"]}
    taken |= {name for name, count in result.stages.get("cuts", {}).items() if count}
    taken |= {name for name, has in [("branched", model.getNNodes() > 1), ("prefix", prefixes.called)] if has}
    return [result.status, *(taken & set(PATHS))]
