"""`vrp`, and the check of its routes."""

import itertools
import json
import signal

import numpy as np
import pandas as pd
import pytest
import random_fleets
from oracles import INSTANCES, SHARED, needs_shared

import aspprice
from aspprice.data.deliveries import Deliveries
from aspprice.problems.vehicles import solve
from aspprice.problems.vehicles.search import in_integers
from aspprice.research.generators.deliveries import random_deliveries

BAKERY = (INSTANCES / "bakery.csv", "--capacity", 30, "--speed", 30)
LINE = {"id": ["depot", "a", "b", "c"], "x": [0, 10, 20, -5], "y": [0] * 4, "demand": [0, 4, 4, 4]}


def shortest(points, demands, capacity, vehicles):
    """Every order of the customers, cut into routes in every way."""
    best, distances = np.inf, np.hypot(*(points[:, None] - points).T)
    for order in itertools.permutations(range(1, len(points))):
        for cuts in (own for k in range(vehicles) for own in itertools.combinations(range(1, len(order)), k)):
            routes = [order[a:b] for a, b in itertools.pairwise([0, *cuts, len(order)])]
            if all(sum(demands[v] for v in stops) <= capacity for stops in routes):
                best = min(best, sum(distances[arc] for stops in routes for arc in itertools.pairwise([0, *stops, 0])))
    return best


@pytest.mark.parametrize(("seed", "threads", "unit"), [(0, 1, 1), (1, 2, 1e-4), (2, 2, 1e6)])
def test_a_tight_fleet_equals_brute_force(seed, threads, unit):
    points, demands = unit * np.random.default_rng(seed).random((7, 2)), [0, 0.7, 0.7, 0.3, 0.2, 0.1, 0]
    frame = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "demand": demands})
    result = aspprice.vrp(frame, capacity=1, vehicles=2, threads=threads)
    assert result.status == "optimal" and len(result.solution) == 2
    assert result.objective == pytest.approx(shortest(points, demands, 1 + 1e-9, 2), rel=1e-6)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"capacity": 3}, "customer 'a': its demand of 4 exceeds the capacity of 3"),
        ({}, {"capacity": 5, "vehicles": 2}, "fill at least 3 vehicles, and there are 2"),
        ({}, {"capacity": 7, "vehicles": 2}, "no routes serve every customer with 2 vehicles"),
        ({"due": [99, 99, 19, 99]}, {"capacity": 9}, "customer 'b': its window closes at 19, and none is there by 20"),
        ({"due": [39, 99, 99, 99]}, {"capacity": 9}, "customer 'b': after a service at 20, none is back by 39"),
    ],
)
def test_what_cannot_be_served_is_named(columns, options, message):
    with pytest.raises(ValueError, match=message):
        aspprice.vrp(LINE | columns, **options)


@pytest.mark.parametrize("seed", range(24))
def test_fleets_depots_shifts_and_penalties_equal_enumeration(seed, monkeypatch):
    if seed % 3:  # Branch-and-price must find the routes by itself, too.
        monkeypatch.setattr(solve._Searches, "_ask", lambda *_: None)
    random_fleets.check(seed)


@pytest.fixture
def depots(tmp_path):
    """The arguments for two depots on a line. The truck cannot reach b within its shift, and c is not worth a trip."""
    stops = "name,x,y,kg,m3,penalty\nDepot A,0,0,0,0,\nDepot B,100,0,0,0,\na,10,0,8,1,\nb,80,0,1,3,\nc,0,90,1,1,5\n"
    fleet = (
        "type,count,capacity,volume,fixed cost,rate,depot,shift\ntruck,1,9,5,7,1,Depot A,50\nvan,1,2,3,0,2,Depot B,\n"
    )
    (tmp_path / "stops.csv").write_text(stops)
    (tmp_path / "fleet.csv").write_text(fleet)
    return tmp_path / "stops.csv", "--fleet", tmp_path / "fleet.csv"


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "sol"])
def test_each_form_of_a_fleets_routes_verifies(cli, depots, tmp_path, suffix):
    path, (stops, *fleet) = tmp_path / f"routes.{suffix}", depots
    solved = cli("vrp", *depots, "-o", path, "--json", *["--plot", tmp_path / "map.svg"] * (suffix == "sol")).json
    assert (solved["objective"], solved["vehicles"], solved["skipped"]) == (27 + 80 + 5, ["truck", "van"], ["c"])
    assert cli("verify", stops, path, *fleet, "--json").json["objective"] == 112
    whole = fleet[1].read_text()
    for old, new, reason in [(",50", ",19", "shift"), ("2,3,0", "2,2,0", "volume"), ("van,1", "van,0", "van")]:
        fleet[1].write_text(whole.replace(old, new))
        assert (verdict := cli("verify", stops, path, *fleet)).status == 1 and reason in verdict.out


def test_the_table_of_routes_has_depots_legs_and_departures():
    stops = {"id": ["depot", "a"], "x": [0, 30], "y": [0, 40], "opens": ["7:00", "9:00"], "service (h)": [0, 0.5]}
    header, rows = aspprice.vrp(stops, speed=50).as_table()
    columns = dict(zip(header, zip(*rows)))
    assert (columns["leg"], columns["departure"]) == ((0, 50, 50), ("08:00", "09:30", ""))


def test_an_instance_too_large_to_price_gets_routes_and_a_bound(monkeypatch):
    monkeypatch.setattr(solve, "MAX_PRICED", 10)
    monkeypatch.setattr(solve, "_FRUITLESS", 100)
    result = aspprice.vrp(deliveries := random_deliveries(20, 1))
    assert result.status == "feasible" and not result.stats["rounds"] and 0 < result.bound < result.objective
    assert aspprice.vrp(deliveries, time_limit=0).objective > result.objective


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "sol"])
def test_each_form_of_the_routes_verifies(cli, tmp_path, suffix):
    path, picture = tmp_path / f"routes.{suffix}", tmp_path / "routes.svg"
    solved = cli("vrp", *BAKERY, "-o", path, "--json", *["--plot", picture] * (suffix == "sol")).json
    assert solved["status"] == "optimal" and picture.exists() == (suffix == "sol")
    assert cli("verify", BAKERY[0], path, *BAKERY[1:], "--json").json["objective"] == solved["objective"]
    assert cli("verify", BAKERY[0], path, "--capacity", 20, "--speed", 30).status == 1
    assert cli("verify", BAKERY[0], path).status == (0 if suffix == "json" else 2)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("Route #1: 1 2\n", "customer 'c' is on no route"),
        ("Route #1: 1 2\nRoute #2: 3 2\n", "listed 2 times"),
        ("Route #1: 1 2\nRoute #2: 0 3\n", "lists the depot"),
        ("Route #1: 1 2 3\n", "its load of 12 exceeds"),
        ("Route #1: 2 1\nRoute #2: 3\n", "reaches 'a' at 30, after 25"),
        ("Route #1: 1\nRoute #2: 2\nRoute #3: 3\n", "3 routes, and 2 vehicles"),
        ("Route #1: 1 2\nRoute #2: 3\nCost 49\n", "given as 49, and is 50"),
    ],
)
def test_wrong_routes_are_rejected(cli, tmp_path, content, reason):
    pd.DataFrame(LINE | {"due": [99, 25, 99, 99]}).to_csv(source := tmp_path / "line.csv", index=False)
    (path := tmp_path / "line.sol").write_text(content)
    assert (
        reason in (verdict := cli("verify", source, path, "--capacity", 8, "--vehicles", 2)).out and verdict.status == 1
    )


def test_ctrl_c_gives_the_best_routes(spawn, tmp_path):
    pd.DataFrame(np.random.default_rng(0).integers(0, 999, (150, 2)), columns=["x", "y"]).to_csv(tmp_path / "far.csv")
    process = spawn("vrp", "far.csv", "--json")
    while b"round" not in process.stderr.readline():
        assert process.poll() is None
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["status"]) == (130, "interrupted") and result["bound"] < result["objective"]


def test_a_study_with_a_model_trained_here(cli, tmp_path):
    small = "--instances", 3, "--held-out", 1, "--size", 15, "--trials", 0
    assert "by guessing" in cli("train", "routes", *small, "-o", tmp_path / "own.json").out
    spec = f"""command = "vrp"\ninstances = [{json.dumps(str(BAKERY[0]))}]\ntime_limit = 30
        settings = {{capacity = 30, speed = 30}}\nmethods = {{asp = {{route_stage = "asp", model = "own.json"}}}}"""
    (tmp_path / "study.toml").write_text(spec)
    assert cli("experiment", "run", tmp_path / "study.toml", "-o", tmp_path / "out").status == 0
    (record,) = (json.loads(path.read_text()) for path in (tmp_path / "out").glob("records/*"))
    assert record["status"] == "optimal" and record["stats"]["stages"]["asp"]["calls"]


@needs_shared
@pytest.mark.parametrize(
    ("pattern", "customers", "length"), [("cvrp/A-n32-k5*", None, 784), ("solomon/RC101*", 50, 944)]
)
def test_published_optima(pattern, customers, length):
    result = aspprice.vrp(next((SHARED / "data").glob(pattern)), customers=customers)
    assert (result.status, result.objective) == ("optimal", length)


def for_local_search(distances, demands, capacity, windows=None):
    return in_integers(Deliveries(range(len(demands)), distances, demands, capacity, windows), seed=0)


def test_the_local_search_gets_exact_numbers_beside_an_outlier_or_in_other_units():
    rng = np.random.default_rng(0)
    distances, demands = rng.integers(1, 100, (30, 30)) * 1.0, np.append(0, rng.integers(1, 9000, 29)) * 1.0
    plain = for_local_search(distances, demands, 24_000)
    closed = np.where(np.arange(900).reshape(30, 30) == 77, 1e9, distances)
    assert (for_local_search(closed, demands, 24_000)["distances"] != plain["distances"]).sum() == 1
    for same in (
        for_local_search(distances, 1000 * demands, 24_000_000),
        for_local_search(distances, demands, 24_000, np.tile([0, 1e9], (30, 1))),
    ):
        assert all(np.array_equal(same[name], plain[name]) for name in plain)
    grams = 1000 * demands + (demands > 0)
    assert np.array_equal(for_local_search(distances, grams, 24_000_000)["demands"][:, 0], grams)


def test_the_first_bound_charges_for_room_in_the_cheapest_type():
    """Twelve units need at least 12 * 30 / 8 of fixed costs, though two vans would cost only 40."""
    fleet = [{"capacity": 8, "fixed-cost": 30, "rate": 0}, {"capacity": 4, "fixed-cost": 20, "rate": 0}]
    result = aspprice.vrp(LINE, fleet=fleet, threads=1)
    first_bound = next(bound for *_, bound in result.history if bound)
    assert (first_bound, result.objective) == (pytest.approx(45), 50)
