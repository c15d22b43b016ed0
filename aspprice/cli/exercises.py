"""Tiny runs that between them call every kernel of `aspprice`, with the types that real runs have."""

from dataclasses import replace
from typing import Any

import numpy as np

import aspprice
from aspprice.base import bitset
from aspprice.base.clock import Clock
from aspprice.research.generators.graphs import erdos_renyi


def readers() -> None:
    from aspprice.io.graphs import counted, dimacs, edge_list
    from aspprice.io.text import Text

    dimacs.read_dimacs(Text("", b"p edge 2 1\ne 1 2\n"))
    edge_list.read(Text("", b"1 2\n"), {})
    counted.read(Text("", b"2 1\n1 2\n"))


def exact_search() -> None:
    from aspprice.search.stable_sets.branch_and_reduce import BranchAndReduce
    from aspprice.search.stable_sets.exact import ExactSolver
    from aspprice.search.stable_sets.greedy import edge_clique_cover

    conflicts = bitset.pack(np.abs(np.subtract.outer(np.arange(7), np.arange(7))) % 5 == 1)
    ExactSolver().solve(conflicts, np.ones(7, dtype=np.int64), 0, Clock())
    BranchAndReduce(conflicts, np.ones(7, dtype=np.int64), 0).run(1)
    list(edge_clique_cover(conflicts))


def cliques() -> None:
    for graph in (erdos_renyi(30, 0.5, 0), erdos_renyi(4000, 0.002, 0)):
        aspprice.max_weight_clique(graph, np.arange(graph.n) % 9, exact=True)


def masters() -> None:
    import pyscipopt

    from aspprice.colgen.matrix import Matrix
    from aspprice.colgen.normal_equations import NormalEquations

    for density in (0.2, 0.8):
        graph, model = erdos_renyi(45, density, 0), pyscipopt.Model()
        model.hideOutput()
        rows = {v: model.addCons(pyscipopt.Expr() >= 1, modifiable=True) for v in graph.labels}
        pricer = aspprice.attach_pricer(model, graph, rows, integer=density > 0.5, theta=5)
        model.optimize()
        pricer.result()
    for columns in (np.arange(60)[:, None], np.where(np.tri(60), np.arange(60), -1)):
        for rough in (False, True):
            equations = NormalEquations(Matrix.from_padded(columns), 60, 1, rough)
            equations.factorize(np.ones(len(columns)))
            equations.solve(np.ones(60))


def listed_columns() -> None:
    from aspprice.search.covers.node import CoverNode
    from aspprice.search.covers.search import CoverSearch
    from aspprice.search.covers.solver import CoverSolver
    from aspprice.search.covers.weighting import RowWeighting
    from aspprice.search.stable_sets.enumeration import Enumeration

    search = Enumeration(erdos_renyi(30, 0.5, 0).bit_rows(), np.arange(30), np.ones(30, np.int64), 0, maximal=True)
    search.estimate(1, 0)
    sets = search.run(10_000, Clock())
    assert sets is not None
    solver = CoverSolver(sets, np.ones(len(sets), np.int64), np.zeros(30), 30)
    while solver.open:
        solver.advance(0.01, 1)
    RowWeighting(np.arange(2), np.arange(1), np.ones(1), 1, 0).run(1)
    root = CoverNode.root(sets, 30)
    CoverSearch(root, root.restrict(solver.tree.costs, np.zeros(31), 30)).run()


def limited_columns() -> None:
    graph = erdos_renyi(30, 0.3, 0)
    numbers = {label: 1 + v % 7 for v, label in enumerate(graph.labels)}
    pricer = aspprice.StableSetPricer(graph, sizes=numbers, capacity=12, max_costs=numbers)
    for threshold in (1, 100):
        pricer.price(np.full(30, 5), threshold)


def knapsacks() -> None:
    import pyscipopt

    from aspprice.search.stable_sets import knapsack

    ones = np.ones((1, 1), np.int64)
    knapsack.best_holding(knapsack.Knapsacks(ones * 1.0, ones, ones[0], ones * 0))
    model, numbers = pyscipopt.Model(), np.random.default_rng(0).integers(5, 30, (2, 3, 12)).tolist()
    model.hideOutput()
    rows = {job: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for job in range(12)}
    kinds = [
        aspprice.ColumnKind(vertex_costs=dict(enumerate(costs)), sizes=dict(enumerate(sizes)), capacity=60)
        for costs, sizes in zip(*numbers)
    ]
    options: dict[str, Any] = {"column_cost": 40, "centering": True, "settings": {"enumeration": 0}}
    pricer = aspprice.attach_pricer(model, rows=rows, kinds=kinds, integer=True, **options)
    model.optimize()
    pricer.result()


def patterns() -> None:
    from aspprice.search import repeats

    knapsack = repeats.Knapsack(np.ones(1), np.ones(1, np.int64), np.ones(1, np.int64), 1, np.zeros((0, 0), bool))
    table, path = repeats.Table.of(knapsack, 4), repeats.Path.start(knapsack)
    repeats.go_on(knapsack, table, path, 0.0, 1, 1, knapsack.sizes[:0])
    repeats.diverse(knapsack, table, 0.0, 1, 1)


def routes() -> None:
    """Reach the kernels for routes. It runs beside a first solve, so it begins with those that one needs last."""
    from aspprice.colgen.columns import Solution
    from aspprice.colgen.cuts import capacity, subset_rows
    from aspprice.colgen.cuts.rows import coefficients
    from aspprice.colgen.decisions import Decisions
    from aspprice.kinds.family import Place, Rows
    from aspprice.kinds.paths.kind import Itineraries
    from aspprice.kinds.paths.memory import NgSets
    from aspprice.kinds.paths.node_problem import NodeProblem
    from aspprice.kinds.paths.routes import read_routes
    from aspprice.problems.vehicles.master import partitioning_master
    from aspprice.research.generators.deliveries import random_deliveries
    from aspprice.search.paths.enumeration import Wanted, enumerate_paths
    from aspprice.search.paths.joining import Ends
    from aspprice.search.paths.search import Search

    described = aspprice.Routes(3, np.ones((4, 4)), np.ones(4), 2)
    kind = read_routes(described, Rows(range(3), {v: v for v in range(3)}, 1), Place(0, ()))
    problem, itineraries = NodeProblem(kind, Decisions(), 3), Itineraries([kind], 1)
    direction = problem.direction(np.ones(3), 1.0, NgSets.everywhere(np.arange(3), 4), ())
    survey = Search(kind.network).survey(direction, 9.0, Clock())
    assert survey and isinstance(survey.ends, Ends)
    paths = enumerate_paths(direction, survey.ends, Wanted(9.0, kind.network.whole.costs, 0.0), 99, Clock())
    assert paths
    problem.reduced_costs(paths, np.ones(3), 1.0)
    paths.hashes()
    lp = Solution(kind.columns(paths.take(paths.lengths == 3)), np.full(3, 0.5))
    cuts: list[Any] = capacity.violated(itineraries, lp, np.array([0.5, 0.5, 0.5, np.nan]))
    cuts += subset_rows.violated(itineraries, lp, np.ones(3, dtype=bool), [], 1, remembers_all=True)
    coefficients(cuts, lp.columns)
    model, _ = partitioning_master(random_deliveries(5, 0), settings={"route_stage": "asp"})
    model.optimize()


def paths() -> None:
    """Reach the kernels for acyclic networks, on one whose LP takes half of each pair of three nodes."""
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    rows = {v: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for v in "abc"}
    graph = {"tail": list("sssabcaab"), "head": list("abctttbcc"), "cost": [9] * 8 + [8], "arcs": [1] * 9}
    aspprice.attach_pricer(model, rows=rows, kinds=[aspprice.Paths(graph, "s", "t", {"arcs": 3})], integer=True)
    model.optimize()


def blocks() -> None:
    import pyscipopt

    model, block = pyscipopt.Model(), pyscipopt.Model()
    model.hideOutput()
    made, is_open = block.addVar(ub=5, obj=1), block.addVar(vtype="B", obj=3)
    block.addCons(made <= 4 * is_open)
    rows = {0: model.addCons(pyscipopt.Expr() >= 6, modifiable=True)}
    settings = {"block_stages": ["asp", "branch_and_bound"]}
    aspprice.attach_pricer(model, rows=rows, kinds=[aspprice.Subproblem(block, {0: made})], settings=settings)
    model.optimize()


def baselines() -> None:
    for name in ("aco", "fastwclq", "lscc"):
        aspprice.StableSetPricer(erdos_renyi(30, 0.5, 0), stages=name).price(np.ones(30))
        aspprice.max_weight_clique(erdos_renyi(30, 0.5, 0), method=name, iterations=2)


def models() -> None:
    from aspprice.asp.model import shipped_model

    leaf = {"roots": [0], "feature": [0], "left": [-1], "right": [-1], "value": [0.0], "bias": 0.0}
    replace(shipped_model("clique"), kind="trees", parameters=leaf).predict(np.zeros((1, 6), dtype=np.float32))


def routing() -> None:
    points = np.random.default_rng(0).random((30, 2))
    for method, preset in [("asp", "default"), ("acs", "default"), ("asp", "paper")]:
        aspprice.tsp(points, method=method, preset=preset, iterations=2)
        aspprice.orienteering(points, np.ones(30), 2.0, method=method, preset=preset, iterations=2)
