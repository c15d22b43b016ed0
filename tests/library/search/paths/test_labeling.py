"""The searches, fixing, listing, sampling and the cuts, against every path written out."""

import itertools

import numpy as np
import pytest
from random_paths import all_paths, random_kind
from random_routes import capacity_of, driven, random_fleet

from aspprice import Clock, Routes
from aspprice.colgen.columns import Solution
from aspprice.colgen.cuts import capacity, subset_rows
from aspprice.colgen.cuts.flows import Flow
from aspprice.colgen.cuts.rows import violations, with_cut_rows
from aspprice.colgen.decisions import Decisions
from aspprice.kinds.family import Place, Rows
from aspprice.kinds.paths.decisions import Prefix
from aspprice.kinds.paths.kind import Itineraries
from aspprice.kinds.paths.memory import Memory
from aspprice.kinds.paths.node_problem import NodeProblem
from aspprice.kinds.paths.reading import PathReader
from aspprice.kinds.paths.routes import read_routes
from aspprice.search.paths import enumeration, labels, search
from aspprice.search.paths.acyclic import Corridor
from aspprice.search.paths.sampling import PathPricing
from aspprice.search.paths.search import Search
from aspprice.search.paths.walks import Walks

N = 6


def rows_of(n):
    return Rows(range(n), {v: v for v in range(n)}, 1)


def as_paths(kind, routes):
    depot = kind.network.depot
    arcs = ([kind.names.number(arc) for arc in itertools.pairwise([depot, *stops, depot])] for stops in routes)
    return Walks.from_lists(list(arcs))


def some_routes(rng):
    own = random_fleet(rng, N, 1)
    routes = Routes(N, own.costs, own.demands, capacity_of(own), own.windows, own.times, own.service, own.fixed)
    kind = read_routes(routes, rows_of(N), Place(0, ()))
    orders = (stops for k in range(N) for stops in itertools.permutations(range(N), k + 1))
    return kind, as_paths(kind, [stops for stops in orders if driven(own, (*stops, N))])


def some_paths(rng):
    described = random_kind(rng, list(range(N)))
    kind = PathReader(rows_of(N)).read(described, Place(0, ()))
    return kind, Walks.from_lists([list(map(kind.names.number, arcs)) for arcs, *_ in all_paths(described, range(N))])


class Case:
    """A pricing problem, and the reduced cost of each path. Most have 70 subset rows, whose states take two words."""

    def __init__(self, make, seed):
        rng = np.random.default_rng(seed)
        self.kind, self.every = kind, every = make(rng)
        itineraries, size = Itineraries([kind], 1), 40 if make is some_routes else 6
        triples = [np.isin(np.arange(N), rng.choice(N, 3, replace=False)) for _ in range(70 * (seed % 3 > 0))]
        cuts = [subset_rows.SubsetRow(own, own | (rng.random(N) < 0.5), itineraries) for own in triples]
        duals = [*rng.uniform(-size / 4, size, N), *-rng.uniform(0, size / 60, len(cuts))]
        if make is some_routes:
            inside = np.isin(np.arange(N + 1), [0, 1, 2])
            cuts.append(Flow(~inside, inside, itineraries, lower=2))
        elif seed % 4 == 0 and every.size:
            cuts += [Prefix(0, tuple(every.walk(j)[: rng.integers(1, 4)])) for j in rng.integers(every.size, size=4)]
        self.duals = np.append(duals, rng.uniform(-6, 6, N + len(cuts) - len(duals)))
        columns = kind.columns(every)
        self.costs = dict(zip(every.as_bytes(), with_cut_rows(columns, cuts, N).reduced_costs(self.duals)))
        self.lengths = dict(zip(every.as_bytes(), columns.costs))
        self.problem, memory = NodeProblem(kind, Decisions(tuple(cuts)), N), Memory(kind.network)
        self.direction = self.problem.direction(self.duals, 1.0, memory.elementary, memory.all_loads)


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(labels, "_SLICE", 7)
    monkeypatch.setattr(labels, "_FIRST_ROWS", 64)
    monkeypatch.setattr(enumeration, "_SLICE", 7)


@pytest.fixture(
    params=[(some_routes, 30, 0), (some_paths, 150, 0), (some_paths, 150, 200)], ids=["routes", "paths", "expanded"]
)
def cases(request, monkeypatch):
    make, count, growth = request.param
    monkeypatch.setattr(search, "_GROWTH", growth)
    return (Case(make, seed) for seed in range(count))


def test_the_best_path_by_any_search_and_wherever_the_directions_meet(cases):
    for case in cases:
        own = Search(case.kind.network)
        found = [own.best(case.direction, 1e3, 5, Clock())]
        found += [own.bidirectional(case.direction, 1e3, 5, False, Clock()) for _ in range(3)]
        for paths, costs in found:
            assert costs.min(initial=1e3) == pytest.approx(min(case.costs.values(), default=1e3))
            assert costs == pytest.approx([case.costs[arcs] for arcs in paths.as_bytes()])
            assert costs == pytest.approx(case.problem.reduced_costs(paths, case.duals, 1.0))


def test_a_network_keeps_its_feasible_paths_and_no_others():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        described = random_kind(rng, list(range(N)))
        kind = PathReader(rows_of(N)).read(described, Place(0, ()))
        feasible = {arcs: (cost, entries) for arcs, cost, entries in all_paths(described, range(N))}
        unlimited = type(described)(described.graph, "s", "t")
        for arcs, *_ in all_paths(unlimited, range(N)):
            numbers = list(map(kind.names.number, arcs))
            is_kept = max(numbers) < kind.network.size and kind.network.are_feasible(Walks.from_lists([numbers]))[0]
            assert is_kept == (arcs in feasible)
        facts = kind.facts
        for cost, entries in feasible.values():
            assert facts.least_cost <= cost + 1e-12 and (facts.may_be_empty or any(entries))
            assert not facts.binary or set(entries) <= {0, 1}
            assert not facts.least_coefficient or all(x == 0 or x >= facts.least_coefficient for x in entries)


@pytest.mark.parametrize("unit", [1e-60, 1.0, 1e60])
@pytest.mark.parametrize("offset", [0, 1e9], ids=["plain", "alike in single precision"])
def test_the_best_route_among_more_customers_than_a_signature_holds(unit, offset):
    rng, n = np.random.default_rng(0), 70
    arcs, duals = rng.integers(1, 1000, (n + 1, n + 1)), rng.integers(0, 700, n) + offset
    routes = Routes(n, arcs * 1.0, np.append(np.ones(n), 0), 3, [(0, 3)] * n + [(0, 4)], 1 - np.eye(n + 1))
    kind = read_routes(routes, rows_of(n), Place(0, ()))
    direction = NodeProblem(kind, Decisions(), n).direction(duals * unit, unit, Memory(kind.network).elementary, (0,))
    found = Search(kind.network).best(direction, np.inf, 1, Clock())[1]
    stops = [np.array(list(itertools.permutations(range(n), k))) for k in (1, 2, 3)]
    closed = [np.pad(own, ((0, 0), (1, 1)), constant_values=n) for own in stops]
    costs = [arcs[c[:, :-1], c[:, 1:]].sum(axis=1) - duals[own].sum(axis=1) for own, c in zip(stops, closed)]
    assert found[0] / unit == pytest.approx(min(map(min, costs)), abs=0.01)


def listed(case, survey, slack, margin):
    if isinstance(survey.ends, Corridor):
        return survey.ends.paths(10_000)
    wanted = enumeration.Wanted(slack, case.kind.network.whole.costs, margin)
    direction = case.direction.on(survey.arcs[case.direction.arcs])
    return enumeration.enumerate_paths(direction, survey.ends, wanted, 100_000, Clock())


def test_fixing_and_enumeration_keep_the_paths_within_the_slack(cases):
    for case in cases:
        slack = np.quantile([0, *case.costs.values()], 0.3) + 1e-6
        within = [arcs for arcs, cost in case.costs.items() if cost < slack]
        survey = Search(case.kind.network).survey(case.direction, slack, Clock())
        used, pool = set(Walks.from_bytes(within).steps.tolist()), listed(case, survey, slack, np.inf).as_bytes()
        if isinstance(survey.ends, Corridor) and len(case.direction.bits.penalties):  # It leaves the cuts out.
            assert used <= set(np.flatnonzero(survey.arcs)) and set(within) <= set(pool) <= set(case.costs)
        else:
            assert used == set(np.flatnonzero(survey.arcs)) and sorted(pool) == sorted(within)


def test_enumeration_keeps_a_cheapest_order_of_each_set():
    for case in (Case(some_routes, seed) for seed in range(30)):
        slack, whole = np.quantile([0, *case.costs.values()], 0.3) + 1e-6, case.kind.network.whole
        if whole.is_acyclic:
            continue
        sets = dict(zip(case.costs, whole.visits(case.every).sorted().as_bytes()))
        within = {arcs for arcs, cost in case.costs.items() if cost < slack}
        pool = listed(case, Search(case.kind.network).survey(case.direction, slack, Clock()), slack, 0.0).as_bytes()
        cheapest = {sets[arcs]: case.lengths[arcs] for arcs in pool}
        assert len(cheapest) == len(pool) and set(pool) <= within
        for arcs in (arcs for arcs in within if len(arcs) <= 16):
            rivals = {own for own in sets if sets[own] == sets[arcs] and case.lengths[own] <= case.lengths[arcs]}
            assert not rivals <= within or cheapest[sets[arcs]] <= case.lengths[arcs]


def test_labeling_that_would_pass_its_memory_claims_nothing(monkeypatch):
    case = Case(some_routes, 1)
    monkeypatch.setattr(labels, "_MAX_BYTES", 1000)
    assert Search(case.kind.network).best(case.direction, 0.0, 5, Clock()) is None


def test_samples_are_paths_and_depend_only_on_their_number(cases):
    for seed, case in enumerate(cases):
        if case.direction.depot != case.kind.network.depot or not case.kind.network.size:
            continue
        problem = PathPricing(case.direction, case.kind.shares)
        samples = problem.sample(ones := np.ones(len(problem.features)), 0, 20, seed)
        paths = problem.paths(samples.take(np.flatnonzero(samples.scores > -1e20)))
        assert np.isfinite(problem.features).all() and set(paths.renamed(case.direction.arcs).as_bytes()) <= set(
            case.costs
        )
        assert -paths.totals(case.direction.costs) == pytest.approx(samples.scores[samples.scores > -1e20])
        assert (problem.sample(ones, 15, 5, seed).solutions == samples.solutions[15:]).all()


def test_an_odd_cycle_of_routes_is_cut_off():
    kind = read_routes(Routes(5, np.ones((6, 6))), rows_of(5), Place(0, ()))
    itineraries, packing = Itineraries([kind], 1), np.ones(5, dtype=bool)
    routes = kind.columns(as_paths(kind, [(0, 3, 1), (1, 2), (2, 0), (3,), (4,)]))
    lp = Solution(routes, np.array([0.5, 0.5, 0.5, 0.5, 1]))
    cut = subset_rows.violated(itineraries, lp, packing, [], 9, remembers_all=False)[0]
    assert (np.flatnonzero(cut.members).tolist(), np.flatnonzero(cut.memory).tolist()) == ([0, 1, 2], [0, 1, 2, 3])
    assert not subset_rows.violated(itineraries, lp, np.arange(5) != 2, [], 9, remembers_all=False)
    lp = Solution(kind.columns(as_paths(kind, [(0, 1), (1, 2), (2, 0), (3,), (4,)])), np.array([0.5, 0.5, 0.5, 1, 1]))
    cuts = capacity.violated(itineraries, lp, np.array([0.4, 0.4, 0.4, 0, np.nan, np.nan]))
    assert cuts and (violations(cuts, lp) > 0).all() and all(cut.lower == 2 and not cut.heads[4] for cut in cuts)
