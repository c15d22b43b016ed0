"""Confirms the optimum of a vehicle schedule without our pricing or our tree.

python scripts/confirm_schedule.py FILE OBJECTIVE

Any duals of the trips give a lower bound, by a shortest path for each depot. A schedule that costs at most OBJECTIVE
can use only the arcs whose best path is within the difference. SCIP solves the compact model on those.
"""

import sys
from graphlib import TopologicalSorter
from pathlib import Path

import compact_paths
import numpy as np
import path_master
from path_instances import read_schedule
from pyscipopt import Model


def useful_arcs(vehicles: np.ndarray, costs: np.ndarray, duals: np.ndarray, objective: float) -> np.ndarray:
    """For each depot, whether it may use each arc."""
    depots, reduced = len(vehicles), np.where(costs < 0, np.inf, costs) - duals
    between = reduced[depots:, depots:]
    before = {trip: np.flatnonzero(np.isfinite(between[:, trip])).tolist() for trip in range(len(between))}
    order = list(TopologicalSorter(before).static_order())
    there, back = reduced[:depots, depots:].copy(), reduced[depots:, :depots].T.copy()
    for early, late in zip(order, reversed(order)):
        there = np.minimum(there, there[:, early, None] + between[early])
        back[:, late] = np.minimum(back[:, late], (between[late] + back).min(axis=1))
    least = np.minimum((there + back).min(axis=1), 0)
    slack = objective - (duals.sum() + least @ vehicles) + 1e-3
    ends = np.where(np.eye(depots, dtype=bool), 0, np.inf)
    through = np.hstack([ends, there])[:, :, None] + reduced + np.hstack([ends, back])[:, None, :]
    return np.asarray(through - least[:, None, None] <= slack)


def main(path: str, objective: str) -> None:
    vehicles, costs = read_schedule(Path(path))
    by_trip = path_master.main("schedules", path, "600", "--root").duals
    duals = np.array([by_trip.get(node, 0) for node in range(len(costs))])
    model = Model()
    model.hideOutput()
    compact_paths.depot_flows(
        model, vehicles, np.where(useful_arcs(vehicles, costs, duals, float(objective)), costs, -1)
    )
    model.setObjlimit(float(objective) + 0.5)
    model.optimize()
    print(model.getStatus(), model.getPrimalbound())


if __name__ == "__main__":
    main(*sys.argv[1:])
