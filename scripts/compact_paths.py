"""Solves one instance as a compact model in SCIP, with its default settings, and prints the outcome as JSON.

python scripts/compact_paths.py crews|schedules|rosters|teams FILE SECONDS [CREWS]
"""

import json
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from path_instances import Nurse, Roster, read_crews, read_roster, read_schedule, read_teams
from pyscipopt import Model, quicksum


class Flow:
    """Binary variables on arcs, by their ends."""

    def __init__(self, model: Model, costs: dict[tuple[int, int], float]) -> None:
        self.arcs = {arc: model.addVar(vtype="B", obj=cost) for arc, cost in costs.items()}
        self.out: dict[int, list[Any]] = defaultdict(list)
        self.into: dict[int, list[Any]] = defaultdict(list)
        for (tail, head), variable in self.arcs.items():
            self.out[tail].append(variable)
            self.into[head].append(variable)


def crews(model: Model, path: Path, count: str) -> None:
    """Each task has the start of its duty, which a transition passes on."""
    limit, tasks, transitions = read_crews(path)
    ends = {arc: 0.0 for task in range(len(tasks)) for arc in ((-1, task), (task, -1))}
    flow = Flow(model, {(u, v): cost for u, v, cost in transitions.tolist()} | ends)
    began = [model.addVar(lb=end - limit, ub=start) for start, end in tasks.tolist()]
    for task in range(len(tasks)):
        model.addCons(quicksum(flow.into[task]) == 1)
        model.addCons(quicksum(flow.out[task]) == 1)
    for u, v, _ in transitions.tolist():
        model.addCons(began[v] <= began[u] + int(tasks[v, 0] - tasks[u, 1] + limit) * (1 - flow.arcs[u, v]))
    model.addCons(quicksum(flow.out[-1]) == int(count))


def schedules(model: Model, path: Path) -> None:
    vehicles, costs = read_schedule(path)
    depot_flows(model, vehicles, np.array([costs] * len(vehicles)))


def depot_flows(model: Model, vehicles: np.ndarray, costs: np.ndarray) -> None:
    """A flow for each depot, each with a matrix of costs."""
    trips, flows = range(len(vehicles), costs.shape[1]), []
    for depot, (count, own) in enumerate(zip(vehicles.tolist(), costs.tolist())):
        nodes = [depot, *trips]
        flows.append(flow := Flow(model, {(u, v): own[u][v] for u in nodes for v in nodes if own[u][v] >= 0}))
        model.addCons(quicksum(flow.out[depot]) <= count)
        for trip in trips:
            model.addCons(quicksum(flow.into[trip]) == quicksum(flow.out[trip]))
    for trip in trips:
        model.addCons(quicksum(x for flow in flows for x in flow.into[trip]) == 1)


def teams(model: Model, path: Path) -> None:
    """Each arc carries the length that its route has at its head."""
    vehicles, limit, distances, prizes = read_teams(path)
    last = len(prizes) - 1
    fits = (distances[0, :, None] + distances + distances[last] <= limit) & ~np.eye(last + 1, dtype=bool)
    flow = Flow(model, {(u, v): prizes[v] for u, v in np.argwhere(fits).tolist() if u != last and v != 0})
    driven = {arc: model.addVar() for arc in flow.arcs}
    added: dict[int, Any] = defaultdict(float)
    for (u, v), x in flow.arcs.items():
        model.addCons(driven[u, v] <= (limit - distances[v, last]) * x)
        model.addCons(driven[u, v] >= (distances[0, u] + distances[u, v]) * x)
        added[u] += driven[u, v] - distances[u, v] * x
        added[v] -= driven[u, v]
    for point in (point for point in range(1, last) if flow.into[point]):
        model.addCons(quicksum(flow.into[point]) == quicksum(flow.out[point]))
        model.addCons(quicksum(flow.into[point]) <= 1)
        model.addCons(added[point] == 0)
    model.addCons(quicksum(flow.out[0]) <= vehicles)
    model.setMaximize()


def rosters(model: Model, path: Path) -> None:
    """A variable for each nurse, day and shift."""
    roster = read_roster(path)
    staff = [_line(model, roster, nurse) for nurse in roster.nurses]
    for slot, (wanted, too_few, too_many) in roster.cover.items():
        missing, extra = model.addVar(vtype="I", obj=too_few), model.addVar(vtype="I", obj=too_many)
        model.addCons(quicksum(works[slot] for works in staff) + missing - extra == wanted)
    model.addObjoffset(roster.offset)


def _line(model: Model, roster: Roster, nurse: Nurse) -> dict[tuple[int, str], Any]:
    days, slots = range(roster.days), [(day, shift) for day in range(roster.days) for shift in roster.minutes]
    works = {slot: model.addVar(vtype="B", obj=nurse.costs.get(slot, 0)) for slot in slots}
    on = [quicksum(works[day, shift] for shift in roster.minutes) for day in days]
    for day in days:
        model.addCons(on[day] <= (day not in nurse.days_off) * 1)
        model.addCons(quicksum(on[day : day + nurse.longest_run + 1]) <= nurse.longest_run)
        for length in range(1, min(max(nurse.shortest_run, nurse.shortest_rest), roster.days - day - 1)):
            run, around = quicksum(on[day + 1 : day + 1 + length]), on[day] + on[day + 1 + length]
            if length < nurse.shortest_run:
                model.addCons(run - around <= length - 1)
            if length < nurse.shortest_rest:
                model.addCons(around - run <= 1)
    for shift, most in nurse.most_shifts.items():
        model.addCons(quicksum(works[day, shift] for day in days) <= most)
        for day in days[1:]:
            model.addCons(works[day - 1, shift] + quicksum(works[day, own] for own in roster.barred[shift] if own) <= 1)
    minutes = quicksum(roster.minutes[shift] * x for (_, shift), x in works.items())
    model.addCons(nurse.least_minutes <= (minutes <= nurse.most_minutes))
    weekends = {saturday: model.addVar(vtype="B") for saturday in days[5::7]}
    for saturday, weekend in weekends.items():
        model.addConss([on[saturday] <= weekend, on[saturday + 1] <= weekend])
    model.addCons(quicksum(weekends.values()) <= nurse.most_weekends)
    return works


def main(data: str, path: str, seconds: str, *options: str) -> None:
    started, model = time.monotonic(), Model()
    model.hideOutput()
    build: Any = {"crews": crews, "schedules": schedules, "rosters": rosters, "teams": teams}[data]
    build(model, Path(path), *options)
    model.setParam("limits/time", max(0.0, float(seconds) - (time.monotonic() - started)))
    model.optimize()
    objective, bound = model.getObjVal() if model.getNSols() else None, model.getDualbound()
    print(
        json.dumps(
            {
                "status": model.getStatus(),
                "objective": objective,
                "bound": None if model.isInfinity(abs(bound)) else bound,
            }
        )
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
