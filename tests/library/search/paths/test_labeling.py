"""Labeling, fixing, listing, sampling and the cuts, against every route written out."""

import itertools

import numpy as np
import pytest
from random_routes import capacity_of, driven, random_fleet

from aspprice import Clock, Routes
from aspprice.colgen.cuts import capacity, subset_rows
from aspprice.colgen.cuts.flows import Flow
from aspprice.colgen.cuts.rows import with_cut_rows
from aspprice.colgen.decisions import Decisions
from aspprice.kinds.family import Place, Rows
from aspprice.kinds.routes.description import resolve
from aspprice.kinds.routes.fleet import Fleet
from aspprice.kinds.routes.node_problem import NodeProblem
from aspprice.search.paths import enumeration, labels
from aspprice.search.paths.paths import Paths
from aspprice.search.paths.sampling import RoutePricing
from aspprice.search.paths.search import Bidirectional

KINDS = frozenset({0})
N = 6
EVERYONE = np.ones((N + 1, N + 1), dtype=bool)


def as_paths(routes):
    return Paths.of(list(map(len, routes)), [stop for stops in routes for stop in stops])


def posed(seed):
    """With a capacity cut's row and 70 subset rows, whose states take two words."""
    rng = np.random.default_rng(seed)
    own = random_fleet(rng, N, 1)
    routes = Routes(N, own.costs, own.demands, capacity_of(own), own.windows, own.times, own.service)
    fleet = Fleet(resolve(routes, Rows(range(N), {v: v for v in range(N)}, 1)), Place(0, ()), own.fixed)
    triples = [np.isin(np.arange(N + 1), rng.choice(N, 3, replace=False)) for _ in range(70)]
    memories = (rng.random((70, N + 1)) < 0.5) & (np.arange(N + 1) < N)
    subsets = (subset_rows.SubsetRow(*own, KINDS) for own in zip(triples, memories | triples))
    cuts = (Flow(~triples[0], triples[0], KINDS, lower=2), *subsets)
    duals = np.concatenate([rng.uniform(0, 40, N), [6], -rng.uniform(0, 0.7, 70)])
    orders = (stops for k in range(N) for stops in itertools.permutations(range(N), k + 1))
    every = [stops for stops in orders if driven(own, (*stops, N))]
    columns = fleet.columns(as_paths(every))
    costs = dict(zip(every, with_cut_rows(columns, cuts, N).reduced_costs(duals)))
    return NodeProblem(fleet, Decisions(cuts), N), duals, costs, dict(zip(every, columns.costs))


@pytest.fixture(autouse=True)
def short_slices(monkeypatch):
    monkeypatch.setattr(labels, "_SLICE", 7)
    monkeypatch.setattr(enumeration, "_SLICE", 7)


def test_the_best_route_wherever_the_directions_meet():
    for seed in range(30):
        node_problem, duals, costs, _ = posed(seed)
        direction = node_problem.direction(duals, 1.0, EVERYONE)
        search = Bidirectional(node_problem.fleet.network.is_symmetric)
        for _ in range(3):
            paths, found = search.best(direction, node_problem.arcs, 1e3, 5, False, Clock())
            assert found.min(initial=1e3) == pytest.approx(min(costs.values(), default=1e3))
            assert found == pytest.approx([costs[tuple(paths.route(j))] for j in range(paths.size)])
            assert found == pytest.approx(direction.reduced_costs(paths))


@pytest.mark.parametrize("unit", [1e-60, 1.0, 1e60])
@pytest.mark.parametrize("offset", [0, 1e9], ids=["plain", "alike in single precision"])
def test_the_best_route_among_more_customers_than_a_signature_holds(unit, offset):
    rng, n = np.random.default_rng(0), 70
    arcs, duals = rng.integers(1, 1000, (n + 1, n + 1)), rng.integers(0, 700, n) + offset
    routes = Routes(n, arcs * 1.0, np.append(np.ones(n), 0), 3, [(0, 3)] * n + [(0, 4)], 1 - np.eye(n + 1))
    fleet = Fleet(resolve(routes, Rows(range(n), {v: v for v in range(n)}, 1)), Place(0, ()), 0)
    node_problem = NodeProblem(fleet, Decisions(), n)
    direction = node_problem.direction(duals * unit, unit, np.ones((n + 1, n + 1), dtype=bool))
    found = Bidirectional(False).best(direction, node_problem.arcs, np.inf, 1, False, Clock())[1]
    stops = [np.array(list(itertools.permutations(range(n), k))) for k in (1, 2, 3)]
    closed = [np.pad(own, ((0, 0), (1, 1)), constant_values=n) for own in stops]
    costs = [arcs[c[:, :-1], c[:, 1:]].sum(axis=1) - duals[own].sum(axis=1) for own, c in zip(stops, closed)]
    assert found[0] / unit == pytest.approx(min(map(min, costs)), abs=0.01)


def test_fixing_and_enumeration_keep_a_cheapest_order_of_each_set_within_the_slack():
    for seed in range(30):
        node_problem, duals, costs, lengths = posed(seed)
        network, slack = node_problem.fleet.network, np.quantile([0, *costs.values()], 0.3) + 1e-6
        within = [stops for stops, cost in costs.items() if cost < slack]
        survey = Bidirectional(network.is_symmetric).survey(
            node_problem.direction(duals, 1.0, EVERYONE), node_problem.arcs, slack, Clock()
        )
        assert (survey.arcs == (as_paths(within).flows(np.ones(len(within)), N + 1) > 0)).all()
        direction = node_problem.direction(duals, 1.0, EVERYONE).on(survey.arcs)
        pool = enumeration.enumerate_routes(direction, network.costs, survey.ends, slack, 0.0, 10_000, Clock())
        listed = {frozenset(stops): lengths[stops] for stops in (tuple(pool.route(j)) for j in range(pool.size))}
        assert len(listed) == pool.size and listed.keys() <= set(map(frozenset, within))
        for stops in within:
            rivals = [other for other in costs if set(other) == set(stops) and lengths[other] <= lengths[stops]]
            assert not set(rivals) <= set(within) or len(stops) > 3 or listed[frozenset(stops)] <= lengths[stops]


def test_labeling_that_would_pass_its_memory_claims_nothing(monkeypatch):
    node_problem, duals, _, _ = posed(1)
    monkeypatch.setattr(labels, "_MAX_BYTES", 1000)
    assert (
        Bidirectional(False).best(
            node_problem.direction(duals, 1.0, EVERYONE), node_problem.arcs, 0.0, 5, False, Clock()
        )
        is None
    )


def test_samples_are_routes_and_depend_only_on_their_number():
    for seed in range(30):
        node_problem, duals, costs, _ = posed(seed)
        direction = node_problem.direction(duals, 1.0, None)
        problem = RoutePricing(direction, node_problem.arcs, node_problem.fleet.network.shares)
        samples = problem.sample(ones := np.ones(len(problem.features)), 0, 20, seed)
        routes = problem.routes(samples.take(np.flatnonzero(samples.scores > -1e20)))
        assert np.isfinite(problem.features).all() and all(tuple(routes.route(j)) in costs for j in range(routes.size))
        assert -routes.along(direction.costs) == pytest.approx(samples.scores[samples.scores > -1e20])
        assert (problem.sample(ones, 15, 5, seed).solutions == samples.solutions[15:]).all()


def test_an_odd_cycle_of_routes_is_cut_off():
    paths, levels = as_paths([(0, 3, 1), (1, 2), (2, 0), (3,), (4,)]), np.array([0.5, 0.5, 0.5, 0.5, 1])
    cut = subset_rows.violated(paths, levels, 6, [], 9, remembers_all=False, kinds=KINDS)[0]
    assert (np.flatnonzero(cut.members).tolist(), np.flatnonzero(cut.memory).tolist()) == ([0, 1, 2], [0, 1, 2, 3])
    flows = as_paths([(0, 1), (1, 2), (2, 0), (3,), (4,)]).flows(np.array([0.5, 0.5, 0.5, 1, 1]), 6)
    cuts = capacity.violated(flows, np.array([0.4, 0.4, 0.4, 0, np.nan, np.nan]), KINDS)
    assert cuts and all(flows[np.ix_(cut.tails, cut.heads)].sum() < cut.lower == 2 and not cut.heads[4] for cut in cuts)
