"""The search for covers with row weighting, alone and as the plugin's heuristic."""

import itertools

import networkx as nx
import numpy as np
import pyscipopt
import pytest

import aspprice
from aspprice.search.covers.weighting import RowWeighting


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_the_cheapest_cover_and_none_below(seed):
    rng = np.random.default_rng(seed)
    holds = rng.random((11, 14)) < 0.25
    holds[rng.integers(11, size=14), np.arange(14)] = True
    costs = rng.integers(1, [2, 9][seed % 2], 11) * [1e-6, 1, 1e9][seed % 3]
    subsets = np.array(list(itertools.product([0, 1], repeat=11)))
    least = (subsets @ costs)[(subsets @ holds).all(axis=1)].min()
    search = RowWeighting(np.append(0, np.cumsum(holds.sum(axis=1))), np.nonzero(holds)[1], costs, 14, seed)
    assert all(search.run(least * 0.999) is None for _ in range(2))
    chosen = search.run(least * 1.001)
    assert holds[chosen].any(axis=0).all() and costs[chosen].sum() == pytest.approx(least)


@pytest.mark.parametrize("sense", ["cover", "partition"])
def test_an_embedded_master_gets_its_covers(monkeypatch, sense):
    monkeypatch.setattr("aspprice.colgen.primal.covers._QUIET_WORK", 0)
    monkeypatch.setattr("aspprice.colgen.primal.covers._SHARE", 100)
    graph, model = nx.gnp_random_graph(70, 0.85, 1), pyscipopt.Model()
    model.hideOutput()
    empty = pyscipopt.Expr
    rows = {v: model.addCons(empty() >= 1 if sense == "cover" else empty() == 1, modifiable=True) for v in graph}
    settings = {"primal_heuristics": False, "covers": True, "enumeration": 0}
    pricer = aspprice.attach_pricer(model, graph, rows, integer=True, settings=settings)
    pricer.suggest([{v} for v in graph])
    model.optimize()
    result = pricer.result()
    found = [step.incumbent for step in result.history if step.duals == "primal"]
    assert result.status == "optimal" and found and found[-1] == result.objective
    assert sense == "cover" or sorted(v for column in result.columns for v in column.vertices) == list(graph)
