"""Rules whose mistakes random masters seldom show, each on a master that is made for it."""

from types import SimpleNamespace

import numpy as np
import pytest
from pyscipopt import Expr, ExprCons, Model

import aspprice
from aspprice import Clock, Column, ColumnKind, Oracle, Settings, Subproblem
from aspprice.colgen.context import Context
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.enumeration.partitions import as_cover
from aspprice.colgen.node import Inherited, Node
from aspprice.colgen.originals import Box, OriginalBound, OriginalRow, Range, Terms
from aspprice.colgen.pricing import Query
from aspprice.colgen.restrictions import ColumnBound, Pair
from aspprice.kinds.family import Setup
from aspprice.scip.layout import read_layout


def listing(*columns, **promises):
    return Oracle(lambda problem: filter(problem.improves, columns), **promises)


def attached(kind, n, sides=(1, 1)):
    model = Model()
    model.hideOutput()
    rows = {v: model.addCons(ExprCons(Expr(), *sides), modifiable=True) for v in range(n)}
    return model, aspprice.attach_pricer(model, rows=rows, kinds=[kind], integer=True, settings={"recognize": False})


def opened(*arguments):
    model, plugin = attached(*arguments)
    layout = read_layout(model, plugin._description, True, Clock())
    context = Context(layout.formulation, layout.accuracy, Settings(), True, 1, np.random.default_rng(0))
    pricer = layout.catalog.solvers(Setup(context, Settings(), None, None, None)).pricer

    def node(decisions):
        return Node(context, pricer, layout.formulation, Inherited(decisions), lambda: np.inf)

    return SimpleNamespace(layout=layout, node=node, encode=lambda *given: layout.catalog.encode(given).columns)


def caps(columns):
    return [ColumnBound(columns[np.array([j])], most=0) for j in range(len(columns))]


def all_by_capping(master, decisions, duals):
    """What exact pricing returns, if each column is capped as it comes."""
    found = []
    while len(columns := master.node(decisions).prove(Query(np.array(duals), 1), Clock()).columns):
        decisions = decisions.plus(caps(columns))
        found += [column.entries for column in master.layout.catalog.decode(columns)]
    return found


@pytest.mark.parametrize(
    ("kind", "sides", "expected"),
    [
        (listing(binary=True), (1, 1), True),
        (listing(), (1, 1), False),
        (listing(binary=True), (1, None), False),
        (ColumnKind(), (1, None), True),
        (ColumnKind(), (2, None), False),
        (ColumnKind(vertex_costs={0: -1}), (1, 2), False),
        (ColumnKind(column_cost=-1), (1, 2), False),
    ],
)
def test_branching_on_rows_needs_an_optimum_with_one_column_in_each(kind, sides, expected):
    assert opened(kind, 3, sides).layout.formulation.branches_on_rows == expected


def test_pricing_that_looks_past_capped_columns_gives_no_bound():
    cheap, dear = Column({0: 1}, 1), Column({0: 2}, 10)
    master = opened(listing(cheap, dear, least_cost=1), 1, (4, None))
    node = master.node(Decisions().plus(caps(master.encode(cheap))))
    assert node.prove(Query(np.array([5.0]), 1), Clock()).proved and node.bound == -np.inf


@pytest.mark.parametrize("most", [6, 10**6], ids=["big M", "indicators"])
def test_a_subproblem_prices_bounds_inequalities_and_boxes(most):
    model = Model()
    x, y = (model.addVar(name, "I", ub=most, obj=1) for name in "xy")
    model.addCons(x + y <= 6)
    master = opened(Subproblem(model, {0: x, 1: y}), 2, (0, 9))
    points, rng = master.layout.catalog.originals[0], np.random.default_rng(0)
    row = OriginalRow({0: Terms(points, np.array([0, 1]), np.array([2.0, -1.0]), per_column=1.0)}, lower=1)
    box = Box(0, points, (Range(0, least=2), Range(1, most=1)), lower=1)
    node = master.node(Decisions((row, OriginalBound(0, points, Range(0, most=4)), box)))
    for duals in rng.uniform(-4, 4, (20, 4)):
        columns = [(a, b) for a in range(5) for b in range(7 - a)]
        best = max(duals @ [a, b, 2 * a - b + 1, a >= 2 and b <= 1] - a - b for a, b in columns)
        assert node.pricer.prove(Query(duals, 1), Clock()).bounds[0] == pytest.approx(min(-best, 0), abs=1e-6)


def test_a_node_refuses_a_decision_that_its_pricer_would_ignore():
    class Unknown(Pair):
        """Even a subclass may mean something else."""

    master = opened(ColumnKind(), 3)
    with pytest.raises(NotImplementedError, match="Unknown"):
        master.node(Decisions((Unknown(0, 1, True),)))
    with pytest.raises(NotImplementedError, match="Unknown"):
        master.node(Decisions()).tighten(Decisions((Unknown(0, 1, True),)))


def test_under_pairs_the_parts_of_a_capped_set_are_still_priced():
    master = opened(ColumnKind(), 3, (1, None))
    # The first of these breaks the pair, and must not hide the set that its first vertex stands for.
    decisions = Decisions((Pair(0, 1, True), *caps(master.encode([0], [0, 1, 2]))))
    assert sorted(map(sorted, all_by_capping(master, decisions, [2.0, 2.0, 2.0]))) == [[0, 1], [2]]


def test_the_tree_never_overstates_real_costs():
    columns = [Column({v: 1}, np.pi * (v + 1)) for v in range(6)]
    master = opened(listing(*columns, binary=True), 6)
    listed, total = master.encode(*columns), 21 * np.pi
    problem = as_cover(master.node(Decisions()), listed, listed.costs, total + 1)
    assert total * (1 - 2.5e-7) <= problem.scale.objective(int(problem.costs.sum())) <= total


def test_a_node_that_is_pruned_within_the_gap_keeps_its_own_bound():
    best, near = Column({0: 1}, np.pi), Column({0: 1}, np.pi * (1 + 1e-7))

    def exact(problem):
        return filter(problem.improves, [best] if problem.cost_weight else [near])

    model, pricer = attached(Oracle(exact, binary=True, least_cost=3), 1)
    model.optimize()
    assert pricer.result().status == "optimal" and pricer.result().bound <= np.pi
