"""Measures a run's predictions against the best known solution of its instance."""

from typing import Any

import numpy as np

from aspprice.base.arrays import Array, Bools
from aspprice.base.lazy import load
from aspprice.base.result import Progress

MAX_ITERATIONS = 60  # That a record traces.


def solve_reference(
    command: str, instance: Any, settings: dict[str, Any], time_limit: float, threads: int
) -> dict[str, Any]:
    """A record with the best solution found in the time, as positions."""
    if command == "clique":
        solve = load("aspprice.problems.clique.weights:solve_with_scheme")
        result = solve(instance, exact=True, time_limit=time_limit, threads=threads, **settings)
        solution = [instance.position[label] for label in result.clique]
        return {"status": result.status, "objective": result.objective, "solution": solution}
    order, proved = load("aspprice.problems.tours.reference:best_trip")(instance, command == "tsp", time_limit, threads)
    objective = instance.length(order) if command == "tsp" else instance.prize(order)
    return {"status": "optimal" if proved else "feasible", "objective": objective, "solution": order.tolist()}


def average_precision(truth: Bools, scores: Array) -> float:
    """The average precision, as scikit-learn defines it. Only the positives are ranked, so it is quick."""
    positives = np.sort(scores[truth])
    rivals = np.sort(scores[scores >= positives[0]])
    hits, picks = (len(ranked) - np.searchsorted(ranked, positives) for ranked in (positives, rivals))
    return float((hits / picks).mean())


class Trace:
    """The objective and the average precision after each iteration."""

    def __init__(self, command: str, instance: Any, solution: list[int]) -> None:
        self._truth = np.zeros((instance.n,) * (1 if command == "clique" else 2), dtype=bool)
        if command == "clique":
            self._truth[solution] = True
        else:
            following = np.roll(solution, -1)
            self._truth[solution, following] = self._truth[following, solution] = True
        self._objective: float | None = None
        self._rows: list[tuple[float | None, float | None]] = []

    def on_progress(self, progress: Progress) -> None:
        self._objective = progress.objective

    def on_prediction(self, prediction: Array) -> None:
        if len(self._rows) < MAX_ITERATIONS:
            # A prediction on candidate lists does not rank all arcs.
            whole = prediction.shape == self._truth.shape and self._truth.any()
            self._rows.append((self._objective, average_precision(self._truth, prediction) if whole else None))

    def rows(self) -> list[tuple[float | None, float | None]]:
        return self._rows
