"""Masters that mix every option, against the same model with all its columns written out."""

from collections import Counter
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pyscipopt
import pytest
from oracles import is_stable, random_graph, stable_sets
from scipy.optimize import Bounds, LinearConstraint, milp

import aspprice


def random_master(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(seed, (3, 11))
    n = len(graph)
    demands = rng.integers(0, 4, n) if rng.random() < 0.25 else np.ones(n)
    equal = rng.random(n) < rng.choice([0, 0, 0.5, 1])
    column_cost = rng.choice([1, 1, 1, 2.5, 0] + [-1] * int(equal.all()))
    vertex_costs = rng.choice([0, 0, 1, 0.3]) * np.where(equal, rng.integers(-2, 4, n), rng.integers(0, 4, n))
    count = [None, None, (-np.inf, rng.integers(2, 7)), (rng.integers(1, 7), np.inf)][rng.integers(4)]
    # Each own variable stands in for one vertex's column, and a side constraint limits them all.
    own = [(rng.integers(n), rng.choice([0.4, 1, 2]), rng.random() < 0.5) for _ in range(rng.choice([0, 0, 4]))]
    sets = stable_sets(graph)
    options = {
        "columns": [sets[k] for k in rng.integers(len(sets), size=rng.choice([0, 3]))],
        "theta": [None, 1, 3][rng.integers(3)],
        "stages": ["asp", "sssp", "greedy", "exact", ["local_search"]][rng.integers(5)],
        "preset": "paper" if rng.random() < 0.15 else "default",
        "centering": [None, True, False][rng.integers(3)],
        "seed": seed,
    }
    return SimpleNamespace(
        graph=graph,
        demands=demands,
        equal=equal,
        column_cost=column_cost,
        vertex_costs=vertex_costs,
        count=count,
        own=own,
        own_limit=rng.choice([0.6, 1.5, 3]),
        offset=rng.choice([0, 0, 1.5]),
        sets=sets,
        options=options,
    )


def enumerated(m, integer):
    k, zeros = len(m.sets), [0] * len(m.own)
    matrix = [[v in s for s in m.sets] + [u == v for u, _, _ in m.own] for v in m.graph]
    rows = [LinearConstraint(np.array(matrix, float), m.demands, np.where(m.equal, m.demands, np.inf))]
    rows.append(LinearConstraint([0] * k + [1] * len(m.own), ub=m.own_limit))
    if m.count:
        rows.append(LinearConstraint([1] * k + zeros, *m.count))
    costs = [m.column_cost + m.vertex_costs[list(s)].sum() for s in m.sets] + [cost for _, cost, _ in m.own]
    whole = [integer] * k + [is_integer for _, _, is_integer in m.own]
    bounds = Bounds(0, [np.inf] * k + [1] * len(m.own))
    result = milp(
        costs,
        constraints=rows,
        integrality=whole,
        bounds=bounds,
        options={"mip_rel_gap": 0, "presolve": False},
    )
    assert result.status in (0, 2)
    return None if result.fun is None else result.fun + m.offset


def attached(m, integer):
    model = pyscipopt.Model()
    model.hideOutput()
    own = [model.addVar(f"y{j}", "B" if whole else "C", ub=1, obj=cost) for j, (_, cost, whole) in enumerate(m.own)]
    rows = {}
    for v in m.graph:
        helpers = pyscipopt.quicksum(y for y, (u, _, _) in zip(own, m.own) if u == v)
        rows[v] = model.addCons(helpers == m.demands[v] if m.equal[v] else helpers >= m.demands[v], modifiable=True)
    if own:
        model.addCons(pyscipopt.quicksum(own) <= m.own_limit)
    counting = []
    if m.count:
        low, high = m.count
        counting = [model.addCons(pyscipopt.Expr() <= high if low < 0 else pyscipopt.Expr() >= low, modifiable=True)]
    model.addObjoffset(m.offset)
    costs = {"column_cost": m.column_cost, "vertex_costs": dict(enumerate(m.vertex_costs))}
    return model, aspprice.attach_pricer(
        model, m.graph, rows, integer=integer, count_rows=counting, **costs, **m.options
    )


def assert_solution(m, result, integer):
    cover, cost = np.zeros(len(m.graph)), m.offset
    for vertices, value in result.columns:
        assert is_stable(m.graph, vertices) and (not integer or value == round(value))
        cover[list(vertices)] += value
        cost += value * (m.column_cost + m.vertex_costs[list(vertices)].sum())
    for j, (v, price, _) in enumerate(m.own):
        cover[v] += result.values[f"y{j}"]
        cost += price * result.values[f"y{j}"]
    assert (cover >= m.demands - 1e-5).all() and (cover <= m.demands + 1e-5)[m.equal].all()
    assert cost == pytest.approx(result.objective, abs=1e-5)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("block", range(2))
def test_values_equal_those_of_the_enumerated_model(block, integer):
    seen = Counter()
    for seed in range(125 * block, 125 * (block + 1)):
        m = random_master(seed)
        expected = enumerated(m, integer)
        model, pricer = attached(m, integer)
        model.optimize()
        result = pricer.result()
        seen.update([result.status, "branched"] if result.nodes > 1 else [result.status])
        if expected is None:
            assert (result.status, result.bound) == ("infeasible", None), seed
            continue
        assert result.status == "optimal", seed
        assert [result.objective, result.bound] == pytest.approx([expected] * 2, abs=2e-5), seed
        assert all(round.bound <= expected + 1e-6 for round in result.history), seed
        assert_solution(m, result, integer)
    assert seen["optimal"] > 55 and seen["infeasible"] > 2
    assert seen["branched"] > (15 if integer else 2)


def test_the_restricted_result_is_optimal_only_when_its_bounds_meet():
    seen = Counter()
    for seed in range(120):
        m = random_master(seed)
        model, pricer = attached(m, integer=False)
        model.optimize()
        result, expected = pricer.restricted_result(), enumerated(m, True)
        seen[result.status] += 1
        if result.objective is not None:
            assert_solution(m, result, True)
            assert result.bound - 1e-5 <= expected <= result.objective + 1e-5
            assert (result.status == "optimal") == (result.objective - result.bound < 1e-4)
        assert result.status != "infeasible" or expected is None
    assert seen["optimal"] > 20 and seen["feasible"] > 5


def test_huge_whole_costs_are_optimal_only_to_the_unit():
    """A relative tolerance of 1e-7 is then worth many units. Shrinking the huge part keeps the optimum's choices."""
    seen, huge, large = Counter(), 10**8, 1000
    for seed in range(150):
        m, rng = random_master(seed), np.random.default_rng(seed)
        n, extras = len(m.graph), rng.integers(-9, 9, 4)
        m.demands, m.equal, m.count, m.offset, m.own_limit = np.ones(n), np.zeros(n, bool), None, 0, 2
        m.vertex_costs, helped = rng.integers(0, 9, n), rng.integers(n, size=4)
        m.column_cost, m.own = large, [(v, large + extra, True) for v, extra in zip(helped, extras)]
        count, rest = divmod(round(enumerated(m, True)) + large // 2, large)
        expected = count * huge + rest - large // 2
        m.column_cost, m.own = huge, [(v, huge + extra, True) for v, extra in zip(helped, extras)]
        for integer in (True, False):
            model, pricer = attached(m, integer)
            model.optimize()
            result = pricer.result() if integer else pricer.restricted_result()
            assert result.bound <= expected <= round(result.objective), seed
            assert result.status != "optimal" or round(result.objective) == expected, seed
            assert not integer or all(r.bound <= expected + 0.5 for r in result.history), seed
            seen[result.status] += 1
    assert seen["feasible"] > 0


def test_costs_with_a_huge_common_factor_are_still_proved():
    model = pyscipopt.Model()
    model.hideOutput()
    graph = nx.mycielski_graph(4)
    rows = {v: model.addCons(pyscipopt.Expr() >= 1, modifiable=True) for v in graph}
    pricer = aspprice.attach_pricer(model, graph, rows, integer=True, column_cost=1e8)
    model.optimize()
    result = pricer.result()
    assert (result.status, result.bound, round(result.objective)) == ("optimal", 4e8, 4e8)


def test_a_fractional_column_with_no_pair_to_branch_on():
    """The slack halves the one column, so all positive columns are disjoint."""
    model = pyscipopt.Model()
    model.hideOutput()
    slack = model.addVar("slack", ub=0.5, obj=0.1)
    rows = {v: model.addCons(slack >= 1, modifiable=True) for v in range(3)}
    pricer = aspprice.attach_pricer(model, nx.empty_graph(3), rows, integer=True)
    model.optimize()
    assert (pricer.result().objective, pricer.result().status) == (pytest.approx(1), "optimal")
    assert pricer.result().nodes > 1
