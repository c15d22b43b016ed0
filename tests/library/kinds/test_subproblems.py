"""How a subproblem is priced: by the form that it is recognized as, or by the stages of a general block."""

import networkx as nx
import numpy as np
import pytest
from pyscipopt import Expr, Model, quicksum

import aspprice
from aspprice import Column, Subproblem
from aspprice.asp.model import shipped_model
from aspprice.research.generators.blocks import FAMILIES, random_block_model

STAGES = ("pool", "flips", "asp", "reduced_mip", "branch_and_bound")


def solved(block, entries, sides, count=None, **options):
    master = Model()
    master.hideOutput()
    rows = {label: master.addCons(side(Expr()), modifiable=True) for label, side in sides.items()}
    count_rows = [master.addCons(Expr() == count, modifiable=True)] if count else []
    kinds = [Subproblem(block, entries, count_rows)]
    pricer = aspprice.attach_pricer(master, rows=rows, kinds=kinds, integer=True, threads=1, **options)
    master.optimize()
    return pricer.result()


def color_class(graph):
    block = Model()
    used, holds = block.addVar("used", "B", obj=1), {v: block.addVar(f"x{v}", "B") for v in graph}
    for u, v in graph.edges:
        block.addCons(holds[u] + holds[v] <= used)
    return block, holds, dict.fromkeys(graph, lambda row: row >= 1)


def test_a_coloring_subproblem_reaches_asp_and_keeps_its_variables():
    graph = nx.mycielski_graph(5)
    result = solved(*color_class(graph))
    assert (result.status, result.objective) == ("optimal", 5) and "asp" in result.stages
    assert "branch_and_bound" not in result.stages
    for column in result.columns:
        assert column.data == {"used": 1, **{f"x{v}": v in column.entries for v in graph}}


def test_a_convexity_constraint_is_filled_with_empty_columns_that_cost_nothing():
    result = solved(*color_class(nx.cycle_graph(5)), count=7)
    assert (result.status, result.objective) == ("optimal", 3)
    assert [(c.value, c.cost, c.data["used"]) for c in result.columns if not c.entries] == [(4, 0, 0)]


def test_given_columns_are_checked_on_a_recognized_subproblem():
    problem = color_class(nx.cycle_graph(5))
    assert solved(*problem, columns=[Column({0: 1, 2: 1}, 1), [1]]).objective == 3
    with pytest.raises(ValueError, match="no solution of the Subproblem"):
        solved(*problem, columns=[[0, 1]])
    with pytest.raises(ValueError, match="it costs 1"):
        solved(*problem, columns=[Column({0: 1}, 2)])


@pytest.mark.parametrize(("side", "cost"), [(lambda row: row <= 1, 1), (lambda row: row >= 1, 8)])
def test_a_flow_takes_a_cycle_only_if_a_row_asks_for_it(side, cost):
    block, costs = Model(), {"st": 1, "ab": 3, "ba": 4}
    flows = {arc: block.addVar(arc, "B", obj=cost) for arc, cost in costs.items()}
    for node, supply in zip("stab", (1, -1, 0, 0)):
        block.addCons(quicksum(((u == node) - (v == node)) * x for (u, v), x in flows.items()) == supply)
    result = solved(block, {"ab": flows["ab"]}, {"ab": side}, count=1)
    assert (result.status, result.objective) == ("optimal", cost) and "labeling" in result.stages


def root(family, stages, size=12, **options):
    settings = {"recognize": False} | ({} if stages is None else {"block_stages": stages})
    return aspprice.solve(
        *random_block_model(family, size, 0), relax=True, settings=settings, **{"threads": 1} | options
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_stages_reach_the_bound_of_scip_alone(family):
    alone = root(family, [])
    assert alone.status == "optimal" and not alone.stats["stages"].keys() & set(STAGES)
    for stages, threads in ((None, 2), (STAGES[:3], 1)):
        result = root(family, stages, threads=threads)
        assert result.status == "optimal" and result.bound == pytest.approx(alone.bound, rel=2e-6)
        # Only the tree and SCIP prove.
        assert ("exact" in result.stats["stages"]) == (stages is not None)


@pytest.mark.parametrize("stage", ["flips", "asp", "reduced_mip"])
def test_each_heuristic_finds_columns(stage):
    assert root("intervals", [stage], size=26).stats["stages"][stage]["columns"] > 0


def test_a_stage_that_never_pays_rests():
    class Idle:
        name, is_exact = "idle", False

        def applies(self, problem):
            return True

        def search(self, problem, clock):
            aspprice.base.work.spend(0.02)
            return problem.nothing()

    stages = root("machines", [Idle()], size=20).stats["stages"]
    assert 0 < 2 * stages["idle"]["calls"] < stages["exact"]["calls"]


def test_a_model_for_blocks_guides_their_sampler():
    class Counting:
        problem, calls = "blocks", 0

        def predict(self, features):
            self.calls += 1
            assert np.isfinite(features).all() and features.shape[1] == len(shipped_model("blocks").features)
            return np.full(len(features), 0.3)

    assert root("loads", ["asp"], predictor=(model := Counting())).status == "optimal" and model.calls


def test_an_unknown_stage_is_named():
    with pytest.raises(ValueError, match=r"block_stages.*'tabu'"):
        root("loads", "asp, tabu")
