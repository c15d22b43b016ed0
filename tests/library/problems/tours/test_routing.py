import itertools
from collections import Counter

import numpy as np
import pytest
from oracles import SHARED, needs_shared
from scipy.spatial.distance import cdist

import aspprice
from aspprice import Cities
from aspprice.base.names import ROUTING_METHODS
from aspprice.search.tours import lin_kernighan
from aspprice.search.tours.arcs import Arcs
from aspprice.search.tours.candidates import candidate_lists
from aspprice.search.tours.curve import along_curve
from aspprice.search.tours.route_problem import RouteProblem
from aspprice.search.tours.tour_problem import TourProblem


def length(matrix, order):
    return sum(matrix[a, b] for a, b in zip(order, [*order[1:], order[0]]))


def options_for(method):
    for name, module in (("gurobi", "gurobipy"), ("ortools", "ortools")):
        if method == name:
            pytest.importorskip(module)
    return {"method": method} | ({"time_limit": 4} if method == "ortools" else {})


@pytest.mark.parametrize(
    ("method", "preset"), [*((m, "default") for m in ROUTING_METHODS if m != "am"), ("asp", "paper")]
)
def test_tours_and_routes_match_brute_force(method, preset):
    options = options_for(method) | {"preset": preset}
    for seed, n in enumerate([7] if method == "ortools" else [1, 2, 3, 4, 5, 6, 7, 7]):
        rng = np.random.default_rng(seed)
        points, prizes, budget = rng.random((n, 2)), rng.integers(0, 9, n), rng.uniform(0.5, 2.2)
        matrix = cdist(points, points)
        trips = [(0, *rest) for k in range(n) for rest in itertools.permutations(range(1, n), k)]
        tour, route = aspprice.tsp(points, **options), aspprice.orienteering(points, prizes, budget, **options)
        assert {tour.tour, route.tour} <= set(trips) and len(tour.tour) == n
        assert (tour.length, route.prize) == (pytest.approx(length(matrix, tour.tour)), prizes[list(route.tour)].sum())
        assert length(matrix, route.tour) <= budget
        shortest = min(length(matrix, trip) for trip in trips if len(trip) == n)
        richest = max(prizes[list(trip)].sum() for trip in trips if length(matrix, trip) <= budget)
        slack = 0.25 if method == "acs" or preset == "paper" else 1e-9
        assert tour.length <= shortest * (1 + slack) and route.prize >= richest * (1 - slack)
        assert (tour.bound or 0) <= shortest + 1e-9 and (route.bound is None or route.bound >= richest)
        assert method not in ("scip", "gurobi") or tour.status == route.status == "optimal"


@pytest.mark.parametrize("seed", range(3))
def test_local_search_matches_the_integer_program(seed):
    rng = np.random.default_rng(seed)
    matrix = np.triu(rng.integers(0, 50, (16, 16)), 1)  # It breaks the triangle inequality.
    for cities in (Cities.of(rng.random((25, 2))), Cities.from_matrix(matrix + matrix.T)):
        tour = aspprice.tsp(cities, method="scip")
        assert aspprice.tsp(cities).length == pytest.approx(tour.bound)
        cities = cities.with_prizes(rng.integers(1, 9, cities.n), tour.length / 2, depot=3)
        exact, found = aspprice.orienteering(cities, method="scip"), aspprice.orienteering(cities)
        assert 0.9 * exact.bound <= found.prize <= exact.bound == exact.prize and found.tour[0] == 3


@pytest.mark.parametrize("points", [np.zeros((9, 2)), np.arange(18).reshape(9, 2), np.tile(np.eye(3), (3, 1))])
@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.filterwarnings("error")
def test_duplicate_and_collinear_points(points, preset):
    assert sorted(aspprice.tsp(points, preset=preset, iterations=2).tour) == list(range(9))
    route = aspprice.orienteering(points, np.ones(9), 0, preset=preset, iterations=2)
    assert route.prize == (points == points[0]).all(axis=1).sum()


def test_features_match_their_formulas():
    rng = np.random.default_rng(0)
    points, prizes, off = rng.random((9, 2)), rng.random(9), ~np.eye(9, dtype=bool)
    d = cdist(points, points)
    mean, least, most = (f(d[off].reshape(9, 8), axis=1) for f in (np.mean, np.min, np.max))
    gain = np.where(off, prizes / np.where(off, d, 1), 0)
    cities = Cities.of(points).with_prizes(prizes, 2.0)
    tour, route = (kind(cities, Arcs.all_pairs(9)).features for kind in (TourProblem, RouteProblem))
    for i, j in np.argwhere(off):
        expected = [(d[i, j] - base[end]) / (most[end] - least[end]) for end in (i, j) for base in (mean, least)]
        assert tour[9 * i + j] == pytest.approx(expected, abs=1e-6)
        assert route[9 * i + j] == pytest.approx(
            [d[i, j] / 2, gain[i, j] / gain[i].max(), gain[i, j] / gain[:, j].max()]
        )


@pytest.mark.parametrize("kind", [TourProblem, RouteProblem])
def test_the_sampler_has_the_distribution_of_algorithm_1_at_any_thread_count(kind):
    rng = np.random.default_rng(1)
    points, odds = rng.random((5, 2)), rng.random((5, 5)) ** 3 + 0.01
    d, budget, expected = cdist(points, points), np.inf if kind.is_tour else 2.0, Counter()

    def expand(order, probability):
        reachable = [j for j in range(5) if j not in order and length(d, [*order, j]) <= budget]
        if not reachable:
            arcs = list(zip(order, [*order[1:], order[0]]))
            expected[frozenset(5 * i + j for i, j in arcs + [arc[::-1] for arc in arcs] * kind.is_tour)] += probability
        for j in reachable:
            expand([*order, j], probability * odds[order[-1], j] / odds[order[-1], reachable].sum())

    starts = range(5) if kind.is_tour else [0]
    for start in starts:
        expand([start], 1 / len(starts))
    cities = Cities.of(points).with_prizes(np.ones(5), 2.0)
    one, three = (kind(cities, Arcs.all_pairs(5), t).sample(odds.ravel(), 0, 30_000, 7).solutions for t in (1, 3))
    observed = Counter(frozenset(row[row >= 0].tolist()) for row in one)
    assert (one == three).all() and set(observed) <= set(expected) and len(expected) > 5
    assert [observed[s] / 30_000 for s in expected] == pytest.approx(list(expected.values()), abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_lin_kernighan_reports_its_true_gain(seed):
    cities = Cities.of(np.random.default_rng(seed).random((200, 2)))
    cycle = lin_kernighan.new_cycle(cities.metric, candidate_lists(cities, 10), np.arange(200))
    gain = lin_kernighan.optimize(cycle, 10**6)
    assert (cycle.position[cycle.order] == np.arange(200)).all()
    assert cities.length(cycle.order) == pytest.approx(cities.length(np.arange(200)) - gain)
    assert cities.length(cycle.order) < 12.5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[0, np.nan]], [1], 1), "finite"),
        (([[0, 0]], [1, 2], 1), "1 prizes"),
        (([[0, 0]], [1], -1), "budget"),
        (([1, 2], [1], 1), "coordinates"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        aspprice.orienteering(*arguments)


@needs_shared
@pytest.mark.parametrize(("name", "optimum"), [("ulysses16", 6859), ("gr17", 2085), ("bayg29", 1610), ("att48", 10628)])
def test_published_optima(name, optimum):
    assert aspprice.tsp(aspprice.read_tsp(SHARED / "data" / "tsplib" / f"{name}.tsp")).length == optimum


def test_the_curve_walks_a_grid_in_unit_steps():
    points = np.random.default_rng(0).permutation(list(itertools.product(range(16), repeat=2)))
    order = along_curve(Cities.of(points), is_tour=True)
    assert sorted(order) == list(range(256)) and (abs(np.diff(points[order], axis=0)).sum(axis=1) == 1).all()


@pytest.mark.parametrize("budget", [0, 0.7, 5, 1000])
def test_a_large_route_with_no_time_keeps_its_budget(budget):
    points = np.random.default_rng(0).random((3000, 2))
    route = aspprice.orienteering(points, np.ones(3000), budget, time_limit=0)
    assert route.tour[0] == 0 and len(set(route.tour)) == route.prize
    assert length(cdist(points, points), route.tour) <= budget + 1e-9


@pytest.mark.parametrize("method", ["scip", "gurobi"])
@pytest.mark.parametrize("unit", [1e-9, 1e-6, 1e9])
def test_proofs_do_not_depend_on_the_unit(method, unit):
    options, rng = options_for(method), np.random.default_rng(1)
    points, prizes = rng.random((18, 2)), rng.random(18)
    tour, route = aspprice.tsp(points, **options), aspprice.orienteering(points, prizes, 2, **options)
    scaled = (
        aspprice.tsp(points * unit, **options),
        aspprice.orienteering(points * unit, prizes * unit, 2 * unit, **options),
    )
    for plain, result in zip((tour, route), scaled):
        assert (result.status, result.objective / unit) == ("optimal", pytest.approx(plain.objective))


def test_one_far_city_leaves_the_others_their_neighbors():
    points = np.random.default_rng(0).random((200, 2)) * 100
    lists = candidate_lists(aspprice.Cities.of(np.vstack([points, [[5e9, 0]]])), 5)
    nearest = np.argsort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1]
    assert (lists[:200, 0] == nearest).all()
