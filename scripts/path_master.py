"""Solves one instance with `Paths`, through the public interface, and prints the outcome as JSON.

python scripts/path_master.py crews|schedules|rosters|teams FILE SECONDS [CREWS | --root]
"""

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

STARTED = time.monotonic()

import numpy as np  # noqa: E402
from path_instances import Nurse, Roster, read_crews, read_roster, read_schedule, read_teams  # noqa: E402
from pyscipopt import Expr, Model  # noqa: E402

import aspprice  # noqa: E402

Master = tuple[dict[Any, Any], list[Any]]
_TO_END = 1.0  # Seconds for the interpreter's start and the result.


def crews(model: Model, path: Path, count: str) -> Master:
    limit, tasks, transitions = read_crews(path)
    n, (before, after, costs) = len(tasks), transitions.T
    graph = {
        "tail": np.concatenate([before, np.full(n, -1), np.arange(n)]),
        "head": np.concatenate([after, np.arange(n), np.full(n, -2)]),
        "cost": np.append(costs, np.zeros(2 * n)),
        "span": np.concatenate([tasks[after, 1] - tasks[before, 1], tasks[:, 1] - tasks[:, 0], np.zeros(n)]),
    }
    rows = {task: model.addCons(Expr() == 1, modifiable=True) for task in range(n)}
    staff = model.addCons(Expr() == int(count), modifiable=True)
    return rows, [aspprice.Paths(graph, -1, -2, {"span": limit}, count_rows=[staff])]


def schedules(model: Model, path: Path) -> Master:
    vehicles, costs = read_schedule(path)
    trips, kinds = np.arange(len(vehicles), len(costs)), []
    for depot, count in enumerate(vehicles.tolist()):
        nodes = np.append(trips, depot)
        tails, heads = (nodes[ends] for ends in np.nonzero(costs[np.ix_(nodes, nodes)] >= 0))
        graph = {"tail": tails, "head": np.where(heads == depot, -1, heads), "cost": costs[tails, heads]}
        kinds.append(aspprice.Paths(graph, depot, -1, count_rows=[model.addCons(Expr() <= count, modifiable=True)]))
    return {trip: model.addCons(Expr() == 1, modifiable=True) for trip in trips.tolist()}, kinds


def teams(model: Model, path: Path) -> Master:
    vehicles, limit, distances, prizes = read_teams(path)
    tails, heads = np.nonzero(~np.eye(len(prizes), dtype=bool))
    graph = {"tail": tails, "head": heads, "cost": prizes[heads], "length": distances[tails, heads]}
    model.setMaximize()
    rows = {point: model.addCons(Expr() <= 1, modifiable=True) for point in range(1, len(prizes) - 1)}
    fleet = model.addCons(Expr() <= vehicles, modifiable=True)
    return rows, [aspprice.Paths(graph, 0, len(prizes) - 1, {"length": limit}, count_rows=[fleet])]


def rosters(model: Model, path: Path) -> Master:
    roster, rows = read_roster(path), {}
    for slot, (wanted, too_few, too_many) in roster.cover.items():
        missing, extra = model.addVar(vtype="I", obj=too_few), model.addVar(vtype="I", obj=too_many)
        rows[slot] = model.addCons(missing - extra == wanted, modifiable=True)
    model.addObjoffset(roster.offset)
    return rows, [_lines(roster, nurse, model.addCons(Expr() == 1, modifiable=True)) for nurse in roster.nurses]


def _lines(roster: Roster, nurse: Nurse, one_line: Any) -> Any:
    """A node is a day, its shift or None, and how long the present run of work or rest is."""
    limited = {shift: most for shift, most in nurse.most_shifts.items() if 0 < most < roster.days}
    graph: dict[str, list[Any]] = {
        name: [] for name in ("tail", "head", "cost", "entries", "minutes", "weekends", *limited)
    }

    def add(tail: Any, head: Any, day: int, shift: str | None) -> None:
        begins_weekend = day % 7 == 5 or (day % 7 == 6 and tail[1] is None)
        arc = (
            tail,
            head,
            nurse.costs.get((day, shift or ""), 0),
            shift and {(day, shift): 1},
            roster.minutes.get(shift or "", 0),
        )
        for column, value in zip(
            graph.values(), (*arc, bool(shift and begins_weekend), *(shift == own for own in limited))
        ):
            column.append(value)

    layer: list[Any] = ["start"]
    for day in range(roster.days):
        arcs = [(tail, (day, *state)) for tail in layer for state in _next_states(roster, nurse, day, tail)]
        for tail, head in arcs:
            add(tail, head, day, head[1])
        layer = list(dict.fromkeys(head for _, head in arcs))
    for tail in layer:
        add(tail, "end", roster.days, None)
    minutes = aspprice.Resource(nurse.most_minutes, nurse.least_minutes)
    resources = {"minutes": minutes, "weekends": nurse.most_weekends, **limited}
    return aspprice.Paths(graph, "start", "end", resources, count_rows=[one_line])


def _next_states(roster: Roster, nurse: Nurse, day: int, node: Any) -> Iterator[tuple[str | None, int]]:
    """A run that began with the horizon may be short."""
    _, shift, run = (None, None, 0) if node == "start" else node
    may_end = run >= min(day, nurse.shortest_run if shift else nurse.shortest_rest)
    if may_end or not shift:
        yield None, 1 if shift else min(run + 1, nurse.shortest_rest)
    if day not in nurse.days_off and (run < nurse.longest_run if shift else may_end):
        for following in (
            own for own, most in nurse.most_shifts.items() if most and own not in roster.barred.get(shift or "", ())
        ):
            yield following, run + 1 if shift else 1


def main(data: str, path: str, seconds: str, *options: str, **keywords: Any) -> Any:
    model = Model()
    model.hideOutput()
    build: Any = {"crews": crews, "schedules": schedules, "rosters": rosters, "teams": teams}[data]
    rows, kinds = build(model, Path(path), *(option for option in options if option != "--root"))
    clock = aspprice.Clock(float(seconds) - _TO_END - (time.monotonic() - STARTED))
    pricer = aspprice.attach_pricer(
        model, rows=rows, kinds=kinds, integer="--root" not in options, clock=clock, **keywords
    )
    model.optimize()
    result = pricer.result()
    outcome = {"status": result.status, "objective": result.objective, "bound": result.bound, "nodes": result.nodes}
    print(json.dumps(outcome | {"paths": [column.data for column in result.columns]}))
    return result


if __name__ == "__main__":
    main(*sys.argv[1:])
