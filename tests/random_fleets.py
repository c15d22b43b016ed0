"""Random tables with a mixed fleet, depots, shifts, volumes, penalties and one-way roads, against enumeration."""

import functools
import itertools
import math

import numpy as np
import pytest

import aspprice


def random_tables(seed):
    """The arguments of `vrp`. The depots come first, and all times are whole minutes."""
    rng = np.random.default_rng(seed)
    depots, n = int(rng.integers(1, 3)), int(rng.integers(3, 7))

    def sometimes():
        return rng.random() < 0.5

    def of_customers(low, high):
        return [0] * depots + rng.integers(low, high, n).tolist()

    names = [f"Depot {k}" for k in range(depots)] + [f"c{k}" for k in range(n)]
    stops = {"name": names, "demand": of_customers(1, 6), "service (min)": of_customers(0, 9)}
    if has_volumes := sometimes():
        stops["volume"] = of_customers(1, 6)
    if sometimes():
        stops["penalty"] = [own if own > 40 else None for own in of_customers(0, 120)]
    if sometimes():
        stops["earliest (min)"] = of_customers(0, 150)
        stops["latest (min)"] = [
            own + width if width else 400 for own, width in zip(stops["earliest (min)"], of_customers(30, 120))
        ]
    fleet = [
        {
            "type": f"t{k}",
            "count": int(rng.integers(1, 4)) if sometimes() else None,
            "capacity": int(rng.integers(5, 16)),
            "fixed-cost": int(rng.integers(0, 30)),
            "rate": float(rng.choice([1, 1.5, 0.35])),
            "depot": names[rng.integers(depots)],
            "shift (min)": int(rng.integers(50, 160)) if sometimes() else None,
        }
        | ({"volume": int(rng.integers(5, 16))} if has_volumes else {})
        for k in range(rng.integers(1, 4))
    ]
    unit = rng.choice([1, 1, math.pi])
    distances, times = (
        {pair: scale * int(rng.integers(1, 40)) for pair in itertools.permutations(names, 2)} for scale in (unit, 1)
    )
    return {"instance": stops, "fleet": fleet, "distances": distances, "times": times}


def is_on_time(tables, vehicle, path):
    """Tries every minute of departure."""
    stops = tables["instance"]
    opens = dict(zip(stops["name"], stops.get("earliest (min)", itertools.repeat(0))))
    closes = dict(zip(stops["name"], stops.get("latest (min)", itertools.repeat(math.inf))))
    service = dict(zip(stops["name"], stops["service (min)"]))
    now = departures = np.arange(400)
    is_open = np.ones(400, bool)
    for tail, head in itertools.pairwise(path):
        now = np.maximum(now + service[tail] + tables["times"][tail, head], opens[head])
        is_open &= now <= closes[head]
    return (is_open & (now - departures <= (vehicle["shift (min)"] or math.inf))).any()


def cheapest_route(tables, vehicle, rows):
    stops = tables["instance"]
    for load, limit in (("demand", "capacity"), ("volume", "volume")):
        if load in stops and sum(stops[load][k] for k in rows) > vehicle[limit]:
            return math.inf
    home = vehicle["depot"]
    paths = ([home, *order, home] for order in itertools.permutations(stops["name"][k] for k in rows))
    by_length = sorted((sum(tables["distances"][leg] for leg in itertools.pairwise(path)), path) for path in paths)
    length = next((length for length, path in by_length if is_on_time(tables, vehicle, path)), math.inf)
    return vehicle["fixed-cost"] + vehicle["rate"] * length


def optimum(tables):
    stops, fleet = tables["instance"], tables["fleet"]
    route_cost = functools.cache(lambda k, rows: cheapest_route(tables, fleet[k], rows))

    @functools.cache
    def cheapest(left, counts):
        if not left:
            return 0
        first, *others = left
        best = ((stops["penalty"][first] if "penalty" in stops else None) or math.inf) + cheapest(tuple(others), counts)
        for along in (own for size in range(len(left)) for own in itertools.combinations(others, size)):
            rest = tuple(v for v in others if v not in along)
            for k in np.flatnonzero(counts):
                fewer = tuple(count - (j == k) for j, count in enumerate(counts))
                best = min(best, route_cost(k, (first, *along)) + cheapest(rest, fewer))
        return best

    customers = tuple(k for k, demand in enumerate(stops["demand"]) if demand)
    return cheapest(customers, tuple(vehicle["count"] or len(customers) for vehicle in fleet))


def check(seed):
    tables = random_tables(seed)
    if math.isinf(best := optimum(tables)):
        with pytest.raises(ValueError, match=r"no routes serve|no vehicle can|fleet|fill at least"):
            aspprice.vrp(**tables, threads=1)
        return ["infeasible"]
    result = aspprice.vrp(**tables, threads=1 + seed % 2, seed=seed)
    assert result.status == "optimal" and result.objective == pytest.approx(best, rel=1e-6), (seed, result, best)
    assert result.bound <= best + 1e-9
    return [result.status]
