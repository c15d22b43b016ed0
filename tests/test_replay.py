"""With one thread and one seed, a run does not depend on how fast the wall clock goes."""

import random
import time

import networkx as nx
import numpy as np
import pytest
from pyscipopt import Expr, Model, quicksum

import aspprice
import gcp
from aspprice.base import work
from aspprice.base.threads import parallel_map
from aspprice.research.generators.cities import orienteering_instance, uniform_cities
from aspprice.research.generators.deliveries import random_deliveries
from aspprice.research.generators.graphs import erdos_renyi


def assignment(limit, as_subproblems=False):
    generator, model, kinds = np.random.default_rng(1), Model(), []
    model.hideOutput()
    agents, jobs = (3, 14) if as_subproblems else (5, 60)
    rows = {job: model.addCons(Expr() == 1, modifiable=True) for job in range(jobs)}
    for sizes in generator.integers(1, 100, (agents, jobs)):
        costs, capacity = 111 - sizes + generator.integers(-10, 11, jobs), int(0.8 * sizes.sum() / agents)
        once = [model.addCons(Expr() <= 1, modifiable=True)]
        kinds.append((block if as_subproblems else knapsack)(sizes.tolist(), costs.tolist(), capacity, once))
    pricer = aspprice.attach_pricer(model, rows=rows, kinds=kinds, integer=True, threads=1, clock=limit)
    model.optimize()
    result = pricer.result()
    return result.nodes, [(round.value, round.bound, round.incumbent) for round in result.history], result.columns


def knapsack(sizes, costs, capacity, once):
    sizes, costs = dict(enumerate(sizes)), dict(enumerate(costs))
    return aspprice.ColumnKind(column_cost=0, sizes=sizes, capacity=capacity, vertex_costs=costs, count_rows=once)


def block(sizes, costs, capacity, once):
    model = Model()
    takes = [model.addVar(vtype="B", obj=cost) for cost in costs]
    for weights in (sizes, sizes[::-1]):
        model.addCons(quicksum(size * x for size, x in zip(weights, takes)) <= 1.5 * capacity)
    return aspprice.Subproblem(model, dict(enumerate(takes)), once)


def compact_assignment():
    """Its blocks have two-sided rows, so they are priced as paths."""
    generator, model = np.random.default_rng(1), Model()
    sizes = generator.integers(1, 30, (5, 50))
    costs = 35 - sizes + generator.integers(-3, 4, sizes.shape)
    takes = np.array([[model.addVar(vtype="B", obj=cost) for cost in row] for row in costs.tolist()], dtype=object)
    for job in takes.T:
        model.addCons(quicksum(job) == 1)
    for own, agent in zip(sizes.tolist(), takes):
        model.addCons((quicksum(size * x for size, x in zip(own, agent)) <= 120) >= 100)
    return model


def course(solve, instance, **options):
    """A run of one of the solvers, told by all that it reports except its times."""

    def run(limit):
        result = solve(instance, time_limit=limit, threads=1, **options)
        counts = [result.stats.get(name) for name in ("rounds", "nodes", "iterations", "samples")]
        return [(step.objective, step.bound) for step in result.history], counts, result.to_dict()["solution"]

    return run


RUNS = {
    "knapsacks": assignment,
    "subproblems": lambda limit: assignment(limit, as_subproblems=True),
    "color, dense": course(gcp.color, erdos_renyi(110, 0.5, 0)),
    "color, sparse": course(gcp.color, erdos_renyi(200, 0.1, 0)),
    "color, with capacity": course(gcp.color, nx.gnp_random_graph(90, 0.5, 0), capacity=8),
    "lp": course(gcp.fractional_color, erdos_renyi(150, 0.1, 0)),
    "pack": course(aspprice.pack, {size: 1 + size % 3 for size in range(251, 500, 3)}, capacity=1000),
    "vrp": course(aspprice.vrp, random_deliveries(45, 5)),
    "solve": course(aspprice.solve, compact_assignment()),
    "clique": course(aspprice.max_weight_clique, erdos_renyi(250, 0.9, 0), exact=True),
    "tsp": course(aspprice.tsp, uniform_cities(300, 0)),
    "op": course(aspprice.orienteering, orienteering_instance(100, "uniform", 0)),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_run_replays_under_a_wall_clock_that_jumps(name, monkeypatch):
    def run():
        limit = aspprice.Clock().for_work(0.4 if name in ("tsp", "op") else 1.2)
        return RUNS[name](limit), limit.work

    steady, spent = run()
    now, jumps = [time.monotonic()], random.Random(0)

    def jumping():
        now[0] += jumps.expovariate(100)
        return now[0]

    monkeypatch.setattr("aspprice.base.clock.time", type("time", (), {"monotonic": staticmethod(jumping)}))
    assert run() == (steady, spent) and spent > 0.1


def test_a_clock_expires_by_the_work_of_its_own_thread_and_its_helpers():
    clock = aspprice.Clock(1000).for_work(1)
    parallel_map(work.spend, [0.5, 1.0])
    with work.counted_by(work.Meter()):
        work.spend(5)
    assert (clock.work, clock.work_left) == (0.75, 0.25) and clock.remaining > 0
    work.spend(0.25)
    assert clock.expired() and not clock.is_cut_off


def test_plans_keep_a_part_of_a_time_limit_that_the_work_has_outrun():
    clock = aspprice.Clock(1000)
    work.spend(400)
    assert clock.work_left == 600
    work.spend(4000)
    assert clock.work_left == 250 and not clock.expired()
