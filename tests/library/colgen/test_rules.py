"""Rules whose mistakes random masters seldom show, each on a master that is made for it."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from pyscipopt import Expr, ExprCons, Model

import aspprice
from aspprice import Clock, Column, ColumnKind, Oracle, Settings, Subproblem
from aspprice.colgen.context import Context
from aspprice.colgen.decisions import Decisions, Pair
from aspprice.colgen.enumeration.partitions import as_cover
from aspprice.colgen.node import Inherited, Node
from aspprice.colgen.pricing import Query
from aspprice.kinds.family import Setup
from aspprice.scip.layout import read_layout


def listing(*columns, **promises):
    return Oracle(lambda problem: filter(problem.improves, columns), **promises)


def attached(kind, n, sides=(1, 1)):
    model = Model()
    model.hideOutput()
    rows = {v: model.addCons(ExprCons(Expr(), *sides), modifiable=True) for v in range(n)}
    return model, aspprice.attach_pricer(model, rows=rows, kinds=[kind], integer=True)


def opened(*arguments):
    model, plugin = attached(*arguments)
    layout = read_layout(model, plugin._description, True, Clock())
    context = Context(layout.formulation, layout.accuracy, Settings(), True, 1, np.random.default_rng(0))
    pricer = layout.catalog.solvers(Setup(context, Settings(), None, None, None)).pricer

    def node(decisions):
        return Node(context, pricer, layout.formulation, Inherited(decisions), lambda: np.inf)

    return SimpleNamespace(layout=layout, node=node, encode=lambda *given: layout.catalog.encode(given).columns)


def all_by_capping(master, decisions, duals):
    """What exact pricing returns, if each column is capped as it comes."""
    found = []
    while len(columns := master.node(decisions).prove(Query(np.array(duals), 1), Clock()).columns):
        decisions = decisions.bounding(columns, above=True)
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


def test_a_ceiling_that_looks_past_capped_columns_is_no_bound():
    cheap, dear = Column({0: 1}, 1), Column({0: 2}, 10)
    master = opened(listing(cheap, dear, least_cost=1), 1, (4, None))
    node = master.node(Decisions().bounding(master.encode(cheap), above=True))
    assert node.prove(Query(np.array([5.0]), 1), Clock()).proved and node.bound == -np.inf


def test_a_subproblem_reaches_every_column_past_the_capped_ones():
    model = Model()
    counts = [model.addVar(vtype="I", ub=3, obj=1) for _ in range(2)]
    master = opened(Subproblem(model, dict(enumerate(counts))), 2, (0, 9))
    first = Decisions().bounding(master.encode(Column({0: 1, 1: 1})), above=True)
    for duals, least in (([3.0, 2.0], 1), ([0.0, 2.0], None)):
        found = sorted((c.get(0, 0), c.get(1, 0)) for c in all_by_capping(master, first, duals))
        gaining = [(a, b) for a, b in itertools.product(range(4), repeat=2) if (a + b if least else b - a) > 0]
        assert found == [pair for pair in gaining if pair != (1, 1)]


def test_a_subproblem_reaches_the_neighbors_of_a_capped_column_inside_its_box():
    model = Model()
    x, distance = model.addVar(vtype="I", ub=6), model.addVar(obj=1)
    model.addConss([distance >= x - 3, distance >= 3 - x])
    model.addObjoffset(-9)
    found = all_by_capping(opened(Subproblem(model, {0: x}), 1, (0, 9)), Decisions(), [0.01])
    assert [column.get(0, 0) for column in found] == [3, 4, 2, 5, 1, 6, 0]


def test_under_pairs_the_parts_of_a_capped_set_are_still_priced():
    master = opened(ColumnKind(), 3, (1, None))
    # The first of these breaks the pair, and must not hide the set that its first vertex stands for.
    decisions = Decisions((Pair(0, 1, True),)).bounding(master.encode([0], [0, 1, 2]), above=True)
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
