"""Runs PyVRP. The first request is the problem. Each later one asks for the best routes after more iterations."""

import itertools
import math
import threading
from collections.abc import Iterator
from queue import SimpleQueue
from typing import Any

import numpy as np
import pyvrp

from aspprice.base.worker import serve

_PATIENCE = 40  # Iterations in vain for each customer. A fresh start then does better than going on.
#: PyVRP starts its penalties at half their cap. Low ones let it cross infeasible solutions, which finds better routes.
_FIRST_CAP, _LAST_CAP, _CAP_GROWTH = 100.0, 1e6, 100
_UPDATES = 100  # Solutions between two changes of the penalties.
_INFEASIBLE_ITERATIONS = 300  # A search with no feasible solution after so many starts again with a higher cap.

#: The customers, and the position of the type of vehicle.
_Route = tuple[tuple[int, ...], int]


class _Search(pyvrp.IteratedLocalSearchCallbacks):
    """PyVRP cannot be resumed, so its thread waits in the test of whether to stop."""

    def __init__(self, data: Any) -> None:
        self.requests: SimpleQueue[int] = SimpleQueue()
        #: The best routes, and the iterations since they were found.
        self.answers: SimpleQueue[tuple[list[_Route] | None, int] | BaseException] = SimpleQueue()
        self._data = data
        self._routes: list[_Route] | None = None
        self._cost = math.inf
        self._cap = _FIRST_CAP
        self._pause_at = 0
        self._iterations = 0
        #: The iterations at which the best routes were found, and the best since the last start.
        self._found_at = 0
        self._improved_at = 0

    def run(self, seed: int) -> None:
        try:
            self._wait()
            for start in itertools.count(seed):
                penalty = pyvrp.PenaltyParams(_UPDATES, max_penalty=self._cap)
                params = pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=self), penalty)
                if not pyvrp.solve(self._data, self._stops, start, collect_stats=False, params=params).is_feasible():
                    self._cap = min(_LAST_CAP, _CAP_GROWTH * self._cap)
        except BaseException as error:
            self.answers.put(error)

    def on_start(self, search: Any) -> None:
        self.on_best(search.initial_solution)

    def on_best(self, best: Any) -> None:
        self._improved_at = self._iterations
        cost = best.distance_cost() + best.fixed_vehicle_cost() + best.uncollected_prizes()
        if best.is_feasible() and cost < self._cost:
            self._routes = list(map(self._as_pair, best.routes()))
            self._cost = cost
            self._found_at = self._iterations

    def _as_pair(self, route: Any) -> _Route:
        stops = tuple(stop.idx + 1 for stop in route if stop.is_client())
        return stops, int(self._data.vehicle_type(route.vehicle_type()).name)

    def _stops(self, cost: float) -> bool:
        self._iterations += 1
        if self._iterations >= self._pause_at:
            self.answers.put((self._routes, self._iterations - self._found_at))
            self._wait()
        is_too_lenient = self._routes is None and self._cap < _LAST_CAP
        patience = _INFEASIBLE_ITERATIONS if is_too_lenient else _PATIENCE * self._data.num_clients
        return self._iterations - self._improved_at > patience

    def _wait(self) -> None:
        self._pause_at = self._iterations + self.requests.get()


def _data(problem: dict[str, Any]) -> Any:
    """A prize of -1 is that of a customer that must be served. Types with no vehicles are left out."""
    windows, demands, prizes = (problem[name].tolist() for name in ("windows", "demands", "prizes"))
    clients = [
        pyvrp.Client(
            v, demands[v], tw_early=windows[v][0], tw_late=windows[v][1], prize=max(prize, 0), required=prize < 0
        )
        for v, prize in enumerate(prizes[1:], 1)
    ]
    depots = [pyvrp.Depot(v, *windows[v]) for v in problem["depots"]]
    fleet = [_vehicle_type(problem, k, depots) for k, count in enumerate(problem["counts"]) if count]
    locations, distances = [pyvrp.Location(0, 0) for _ in demands], list(problem["distances"])
    for matrix in distances:
        np.fill_diagonal(matrix, 0)
    return pyvrp.ProblemData(locations, clients, depots, fleet, distances, [problem["times"]] * len(distances))


def _vehicle_type(problem: dict[str, Any], k: int, depots: list[Any]) -> Any:
    home = problem["homes"][k]
    return pyvrp.VehicleType(
        problem["counts"][k],
        problem["capacities"][k].tolist(),
        start_depot=home,
        end_depot=home,
        fixed_cost=int(problem["fixed_costs"][k]),
        tw_early=depots[home].tw_early,
        tw_late=depots[home].tw_late,
        shift_duration=int(problem["shifts"][k]),
        profile=problem["profiles"][k],
        name=str(k),
    )


def _answers(requests: Iterator[Any]) -> Iterator[object]:
    problem = next(requests)
    search = _Search(_data(problem))
    threading.Thread(target=search.run, args=(problem["seed"],), daemon=True).start()
    yield True
    for iterations in requests:
        search.requests.put(iterations)
        if isinstance(answer := search.answers.get(), BaseException):
            raise answer
        yield answer


if __name__ == "__main__":
    serve(_answers)
