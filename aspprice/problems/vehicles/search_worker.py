"""Runs PyVRP. The first request is the problem. Each later one asks for the best routes after more iterations."""

import itertools
import math
import threading
from collections.abc import Iterator
from queue import SimpleQueue
from typing import Any

import pyvrp

from aspprice.base.worker import serve

_PATIENCE = 40  # Iterations in vain for each customer. A fresh start then does better than going on.
#: PyVRP starts its penalties at half their cap. Low ones let it cross infeasible solutions, which finds better routes.
_FIRST_CAP, _LAST_CAP, _CAP_GROWTH = 100.0, 1e6, 100
_UPDATES = 100  # Solutions between two changes of the penalties.
_INFEASIBLE_ITERATIONS = 300  # A search with no feasible solution after so many starts again with a higher cap.


class _Search(pyvrp.IteratedLocalSearchCallbacks):
    """PyVRP cannot be resumed, so its thread waits in the test of whether to stop."""

    def __init__(self, data: Any) -> None:
        self.requests: SimpleQueue[int] = SimpleQueue()
        #: The best routes, and the iterations since they were found.
        self.answers: SimpleQueue[tuple[list[list[int]] | None, int] | BaseException] = SimpleQueue()
        self._data = data
        self._routes: list[list[int]] | None = None
        self._length = math.inf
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
        if best.is_feasible() and best.distance() < self._length:
            self._routes = [[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]
            self._length = best.distance()
            self._found_at = self._iterations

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
    (opening, closing), *windows = problem["windows"].tolist()
    clients = [
        pyvrp.Client(v, [demand], tw_early=early, tw_late=late)
        for v, (demand, (early, late)) in enumerate(zip(problem["demands"][1:].tolist(), windows), 1)
    ]
    fleet = pyvrp.VehicleType(problem["vehicles"], [problem["capacity"]], tw_early=opening, tw_late=closing)
    locations = [pyvrp.Location(0, 0) for _ in problem["demands"]]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [fleet], [problem["distances"]], [problem["times"]])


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
