"""Oracles, subproblems, mixtures, both senses, and what a user sees of a solve."""

import itertools
import pickle
from collections import Counter
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
import random_kinds
from pyscipopt import Expr, Heur, Model, quicksum

import aspprice
from aspprice import Column, ColumnKind, Oracle, Search, Subproblem

#: Chvátal's rolls of 100, of which 453 are needed, and 452.25 in the LP.
ORDERS = {45: 97, 36: 610, 31: 395, 14: 211}
PATTERNS = [
    Column(dict(zip(ORDERS, counts)), 1, data=counts)
    for counts in itertools.product(range(8), repeat=4)
    if 0 < np.dot(counts, list(ORDERS)) <= 100
]


def quiet():
    model = Model()
    model.hideOutput()
    return model


def improving(problem):
    return filter(problem.improves, PATTERNS)


def cutting(kind, **options):
    model = quiet()
    rows = {width: model.addCons(Expr() >= count, modifiable=True) for width, count in ORDERS.items()}
    return model, aspprice.attach_pricer(model, rows=rows, kinds=[kind], **{"integer": True} | options)


def solved(model, pricer):
    model.optimize()
    return pricer.result()


def roll():
    model = quiet()
    pieces = {width: model.addVar(f"x{width}", "I", ub=7) for width in ORDERS}
    model.addCons(quicksum(width * x for width, x in pieces.items()) <= 100)
    model.addObjoffset(1)
    return Subproblem(model, pieces)


def assignment(agents, jobs, seed, most_open=None, unit=1, **options):
    """Tight capacities, and costs that fall as sizes rise. Also returns the compact model."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 60, (agents, jobs))
    costs, capacity = unit * (71 - sizes + rng.integers(-10, 11, sizes.shape)), 24 * jobs // (most_open or agents)
    model, compact = quiet(), quiet()
    rows = {job: model.addCons(Expr() == 1, modifiable=True) for job in range(jobs)}
    shared = [model.addCons(Expr() <= most_open, modifiable=True)] if most_open else []
    kinds = [
        ColumnKind(
            vertex_costs=dict(enumerate(c)),
            sizes=dict(enumerate(s)),
            count_rows=[model.addCons(Expr() <= 1, modifiable=True)],
        )
        for c, s in zip(costs.tolist(), sizes.tolist())
    ]
    takes = [[compact.addVar(vtype="B", obj=cost) for cost in row] for row in costs.tolist()]
    opens = [compact.addVar(vtype="B") for _ in takes]
    compact.addConss([quicksum(job) == 1 for job in zip(*takes)] + [quicksum(opens) <= (most_open or agents)])
    compact.addConss(
        [quicksum(s * x for s, x in zip(*row)) <= capacity * y for *row, y in zip(sizes.tolist(), takes, opens)]
    )
    options |= {"count_rows": shared, "column_cost": 0, "capacity": capacity, "integer": True, "threads": 1}
    return model, aspprice.attach_pricer(model, rows=rows, kinds=kinds, **options), compact


def test_random_mixtures_equal_their_enumeration():
    seen = Counter(word for seed in range(200) for word in random_kinds.check(seed))
    assert all(seen[word] for word in (*random_kinds.PATHS, "mixed", "maximized", "unbounded", "infeasible"))
    assert seen["feasible"] + seen["unknown"] <= 3


@pytest.mark.parametrize("settings", [{}, {"enumeration": 60}, {"enumeration": 0, "primal_heuristics": False}], ids=str)
@pytest.mark.parametrize(("agents", "most_open", "unit"), [(4, None, 1), (6, 4, 1), (4, None, np.pi)])
def test_assignments_with_a_gap_equal_the_compact_model(agents, most_open, unit, settings):
    gaps = 0
    for seed in range(6):
        model, pricer, compact = assignment(agents, 18, seed, most_open, unit, centering=True, settings=settings)
        result = solved(model, pricer)
        compact.optimize()
        assert result.status == "optimal" and result.objective == pytest.approx(compact.getObjVal(), rel=1e-6)
        assert max(round.bound for round in result.history) <= compact.getObjVal() * (1 + 1e-9)
        assert result.bound <= compact.getObjVal() * (1 + 1e-9)
        if unit % 1 and "enumerated_tree" in result.stages:  # It rounds real costs down, and proves no more.
            assert result.bound < result.objective
        gaps += min(round.value for round in result.history if round.node == 1) < result.objective - 1
    assert gaps >= 2


@pytest.mark.parametrize("kind", [Oracle(improving), Oracle(improving, least_cost=1, whole_costs=True), roll()])
def test_textbook_cutting_stock(kind):
    relaxed = solved(*cutting(kind, integer=False))
    assert (relaxed.status, relaxed.objective) == ("optimal", pytest.approx(452.25))
    assert sum(relaxed.duals[width] * count for width, count in ORDERS.items()) == pytest.approx(452.25)
    assert relaxed.trusted == isinstance(kind, Oracle) and not relaxed.certified
    if getattr(kind, "whole_costs", True):
        result = solved(*cutting(kind))
        assert (result.status, result.objective) == ("optimal", 453)
        assert all(sum(c.entries.get(w, 0) * c.value for c in result.columns) >= n for w, n in ORDERS.items())


def test_a_results_columns_unpack_as_before_and_start_another_solve():
    result = solved(*cutting(oracle := Oracle(improving, whole_costs=True)))
    vertices, _ = column = pickle.loads(pickle.dumps(result.columns[0]))
    assert vertices == set(column.entries) and (column.cost, column.kind) == (1, 0) and column == result.columns[0]
    assert Column(dict(zip(ORDERS, column.data))).entries == column.entries
    for kind in (oracle, roll()):
        model, pricer = cutting(kind, columns=result.columns)
        pricer.suggest({column: column.value for column in result.columns})
        assert solved(model, pricer).history[0].incumbent == 453
        assert all(isinstance(column, Column) for column in pricer.generated())


def test_columns_are_equal_by_kind_entries_and_cost():
    column = Column({"a": 1, "b": 0}, 2, data=[])
    assert (
        len({column, Column({"a": 1.0}, 2.0), Column({"a": 1}, 3), Column({"a": 2}, 2), Column({"a": 1}, 2, kind=0)})
        == 4
    )


def test_a_suggestion_names_its_kinds():
    model = quiet()
    rows = {v: model.addCons(Expr() == 1, modifiable=True) for v in "ab"}
    kinds = [ColumnKind(column_cost=5), ColumnKind(column_cost=7), Oracle(lambda problem: [])]
    pricer = aspprice.attach_pricer(model, rows=rows, kinds=kinds, integer=True)
    pricer.suggest([Column({"a": 1}, kind=1), Column({"b": 1}, cost=100)])
    result = solved(model, pricer)
    assert (result.history[0].incumbent, result.objective) == (107, 5)


def test_a_graph_need_not_have_the_labels_of_other_kinds():
    model = quiet()
    rows = {v: model.addCons(Expr() >= 1, modifiable=True) for v in ["extra", *range(5)]}
    own = Oracle(lambda problem: filter(problem.improves, [Column({"extra": 1, 0: 1}, 4)]), binary=True)
    pricer = aspprice.attach_pricer(model, nx.cycle_graph(5), rows, kinds=[ColumnKind(), own], integer=True)
    assert solved(model, pricer).objective == 6


@pytest.mark.parametrize("integer", [False, True])
def test_maximizing_is_in_the_models_own_sense(integer):
    model, graph, problems = quiet(), nx.cycle_graph(5), []
    model.setMaximize()
    model.addObjoffset(100)
    rows = {v: model.addCons(Expr() <= 1, modifiable=True) for v in graph}
    edges = [Column(dict.fromkeys(edge, 1), 2) for edge in graph.edges]
    oracle = Oracle(lambda problem: problems.append(problem) or filter(problem.improves, edges), binary=True)
    result = solved(model, aspprice.attach_pricer(model, rows=rows, kinds=[oracle], integer=integer, duals={0: 1}))
    assert (result.status, result.objective, result.bound) == ("optimal", 105 - integer, pytest.approx(105 - integer))
    assert model.getObjVal() == result.objective == pytest.approx(result.history[-1].incumbent)
    assert list(result.duals.values()) == pytest.approx([1] * 5, abs=1e-4)
    assert all(problem.cost_weight == -1 and max(problem.duals.values()) <= 0 for problem in problems)
    assert all(round.bound >= result.objective - 1e-9 for round in result.history)


def test_a_restricted_result_and_an_objective_limit_when_maximizing():
    def attached(**options):
        model = quiet()
        model.setMaximize()
        rows = {v: model.addCons(Expr() <= 1, modifiable=True) for v in range(5)}
        edges = [Column(dict.fromkeys(edge, 1), 2) for edge in nx.cycle_graph(5).edges]
        oracle = Oracle(lambda problem: filter(problem.improves, edges), binary=True, whole_costs=True)
        return model, aspprice.attach_pricer(model, rows=rows, kinds=[oracle], **options)

    model, pricer = attached()
    model.optimize()
    assert (pricer.restricted_result().objective, pricer.restricted_result().bound) == (4, 5)
    for limit, status in ((3.5, "optimal"), (4.5, "infeasible")):
        model, pricer = attached(integer=True)
        model.setObjlimit(limit)
        assert solved(model, pricer).status == status


def test_a_first_guess_of_the_duals_is_where_pricing_starts():
    seen, guess = [], {45: 0.5, 36: 0.5, 31: 0.25, 14: 0.01}
    oracle = Oracle(lambda problem: seen.append(problem) or improving(problem))
    solved(*cutting(oracle, integer=False, duals=guess))
    first = next(problem for problem in seen if problem.cost_weight)
    assert all(abs(first.duals[width] - dual) < 0.12 for width, dual in guess.items())


@pytest.mark.parametrize(("oracle", "prove"), [(Oracle(heuristic=improving), True), (Oracle(improving), False)])
def test_heuristic_pricing_gives_a_whole_solution(oracle, prove):
    result = solved(*cutting(oracle, prove=prove))
    assert result.status == "feasible" and 453 <= result.objective <= 455
    assert not prove or (result.bound is None and not result.trusted and "bound none" in repr(result))


def test_a_heuristic_search_gives_a_whole_solution():
    model = quiet()
    rows = {v: model.addCons(Expr() == 1, modifiable=True) for v in range(7)}
    small = [s for k in (1, 2) for s in itertools.combinations(range(7), k)]
    search = Search(lambda problem: [s for s in small if problem.improves(s, 3)], lambda s: 3)
    result = solved(model, aspprice.attach_pricer(model, rows=rows, search=search, integer=True))
    assert (result.status, result.objective, result.bound) == ("feasible", 12, None)


def test_an_oracle_that_runs_out_of_time_proves_no_bound():
    clock = aspprice.Clock()

    def exact(problem):
        if problem.cost_weight:
            clock.stop()
            return []
        return [column for column in PATTERNS if len(column.entries) == 1 and max(column.entries.values()) == 1]

    result = solved(*cutting(Oracle(exact, least_cost=1), clock=clock, integer=False))
    assert result.status != "optimal" and (result.bound or 0) <= 452.25


def test_a_search_that_returns_any_improving_column_proves_no_best_gain():
    model, sets = quiet(), [s for k in (1, 2, 8) for s in itertools.combinations(range(8), k)]
    rows = {v: model.addCons(Expr() == 1, modifiable=True) for v in range(8)}
    search = Search(lambda problem: [s for s in sets if problem.improves(s, 1)][:1], lambda s: 1, True, least_cost=1)
    result = solved(model, aspprice.attach_pricer(model, rows=rows, search=search))
    assert result.objective == pytest.approx(1) and max(round.bound for round in result.history) <= 1


@pytest.mark.parametrize(
    ("returned", "promises", "message"),
    [
        ([{45: 1}], {}, "that is not a Column"),
        (Column({45: 1}, 1), {}, "must return a list"),
        ([Column({45: 1})], {}, "needs its cost"),
        ([Column({46: 1}, 1)], {}, "46 is not the label of a row"),
        ([Column({45: 1}, 1, kind=3)], {}, "another kind"),
        ([Column({45: 2}, 1)], {"binary": True}, "only entries of 0 and 1"),
        ([Column({45: 1}, -1)], {}, "below the least_cost"),
        ([Column({45: 1}, 0.5)], {"whole_costs": True}, "against whole_costs"),
    ],
)
def test_a_bad_column_is_named(returned, promises, message):
    with pytest.raises(ValueError, match=message):
        solved(*cutting(Oracle(lambda problem: returned, **promises)))


def test_an_oracle_that_raises_or_ignores_branching_is_an_error():
    with pytest.raises(ZeroDivisionError):
        solved(*cutting(Oracle(lambda problem: 1 / 0 if problem.cost_weight else PATTERNS)))
    with pytest.raises(ValueError, match="which branching forbids"):
        solved(*cutting(Oracle(lambda problem: PATTERNS), settings={"primal_heuristics": False}))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Oracle(), "needs a function"),
        (lambda: Column({1: np.nan}), "finite"),
        (lambda: Column([1, 2]), "must be a dict"),
        (lambda: cutting(Oracle(improving), duals={3: 1}), "3, which is not the label"),
        (lambda: cutting(Oracle(improving), duals={45: np.inf}), "finite"),
        (lambda: cutting(Oracle(improving), columns=[Column({45: 1})]), "needs its cost"),
        (lambda: cutting(roll(), columns=[Column({45: 3})]), "no solution of the Subproblem"),
        (lambda: cutting(Subproblem(quiet(), roll().entries)), "another model"),
        (lambda: cutting("patterns"), "kinds must be"),
    ],
)
def test_a_bad_description_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_what_a_subproblem_may_not_be():
    def changed(change, **options):
        subproblem = roll()
        change(subproblem.model, subproblem.entries)
        return solved(*cutting(subproblem, **options))

    def with_a_nonconvex_entry(model, entries):
        entries[45] = model.addVar(ub=2)
        model.addCons(entries[45] ** 2 >= 1)

    with pytest.raises(ValueError, match="type nonlinear, so integer=True needs integer variables"):
        changed(with_a_nonconvex_entry)
    with pytest.raises(ValueError, match="is unbounded"):
        changed(lambda model, entries: entries.update({45: model.addVar()}), integer=False)
    with pytest.raises(ValueError, match="not a linear expression"):
        changed(lambda model, entries: entries.update({45: entries[45] ** 2}))
    with pytest.raises(ValueError, match="Python plugin heuristics/mine"):
        changed(lambda model, entries: model.includeHeur(Heur(), "mine", "", "m"))
    with pytest.raises(ValueError, match="maximizes, and the master minimizes"):
        changed(lambda model, entries: model.setMaximize())
    assert changed(lambda model, entries: model.addCons(entries[45] >= 3)).status == "infeasible"


def test_a_subproblem_is_left_as_it_was_and_its_variables_come_back(tmp_path):
    subproblem = roll()
    subproblem.model.writeProblem(str(tmp_path / "before.lp"), verbose=False)
    column = solved(*cutting(subproblem)).columns[0]
    subproblem.model.writeProblem(str(tmp_path / "after.lp"), verbose=False)
    assert (tmp_path / "before.lp").read_text() == (tmp_path / "after.lp").read_text()
    assert column.data == {f"x{width}": column.entries.get(width, 0) for width in ORDERS}


def test_a_dive_gives_a_good_solution_before_the_first_branching():
    model, pricer, _ = assignment(8, 80, 0, settings={"enumeration": 0})
    model.setParam("limits/nodes", 1)
    result = solved(model, pricer)
    assert result.stages["diving"]["calls"] and result.bound <= result.objective <= 1.03 * result.bound
    assert np.isfinite(result.history[0].bound) and "asp" not in result.stages


def test_a_slow_root_leaves_time_for_a_solution(monkeypatch):
    rounds = []
    monkeypatch.setattr("aspprice.base.clock.time", SimpleNamespace(monotonic=lambda: 100.0 * len(rounds)))
    model, pricer, _ = assignment(5, 60, 0, on_round=rounds.append, clock=aspprice.Clock(1300))
    assert next(round for round in solved(model, pricer).history if round.incumbent < np.inf).duals == "primal"


@pytest.mark.parametrize("how", ["shown", "hidden", "low"])
def test_the_root_shows_in_scips_log(how, capfd, tmp_path):
    model, pricer, _ = assignment(4, 40, 0)
    model.hideOutput(how == "hidden")
    model.setParam("display/verblevel", 3 if how == "low" else 4)
    model.setLogfile(str(tmp_path / "log"))
    result = solved(model, pricer)
    model.setLogfile(None)
    lines = [line for line in capfd.readouterr().out.splitlines() if line.startswith("aspprice ")]
    assert bool(lines) == (how == "shown")
    if lines:
        assert "bound" in lines[0] and "centered" in lines[1] and f"{result.history[0].bound:.8g}" in lines[1]
        assert lines[1] in (tmp_path / "log").read_text()


def test_the_heuristics_run_below_the_root_too():
    model, pricer, _ = assignment(8, 80, 0, settings={"enumeration": 0})
    model.setParam("limits/nodes", 4)
    assert any("rounding" in round.stages for round in solved(model, pricer).history if round.node > 1)
