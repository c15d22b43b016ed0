"""`max_weight_clique`: the heuristics and the exact search, side by side."""

import logging
import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aspprice.asp.model import ModelSource, resolve_model
from aspprice.base import bitset
from aspprice.base.arrays import Array, Bits, Ints
from aspprice.base.clock import Clock, catching_signals, surviving_faults
from aspprice.base.errors import check_choice
from aspprice.base.limits import MAX_DENSE_VERTICES
from aspprice.base.names import CLIQUE_METHODS, PRESETS
from aspprice.base.result import Progress, Result, Tracker
from aspprice.base.threads import resolve_threads
from aspprice.data.edges import as_weights
from aspprice.data.graph import Graph
from aspprice.kinds.stable_sets.stages.baselines import SEARCHES
from aspprice.problems.clique.search import Sampled, baseline, guided_tabu, pure_sampling
from aspprice.search.stable_sets.problem import FEATURES, StableSetProblem

_ITERATIONS = 40  # When neither a time limit nor a number of iterations is given.
_WARM_UP = 2  # Iterations before the exact search joins in.
#: The heuristics' seconds for each second of exact search, without and with `exact`.
_HEURISTIC_SHARE = {False: 1.5, True: 0.08}
_SPARSE_FROM, _SPARSE_DENSITY = 3000, 0.01
#: The exact search's set-up, for each pair of vertices, cannot be cut short. It may end this far past the limit.
_SET_UP_SECONDS, _GRACE_SECONDS = 8e-9, 0.3


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CliqueResult(Result):
    """The `Result` of `max_weight_clique`.

    Attributes:
        clique: Its vertices.
        prediction: For each vertex, the model's last probability that it is in the best clique.

    Examples:
        >>> import aspprice
        >>> sorted(aspprice.max_weight_clique([("a", "b"), ("b", "c"), ("a", "c"), ("c", "d")]).clique)
        ['a', 'b', 'c']
    """

    problem = "clique"

    clique: tuple[Hashable, ...]
    prediction: Mapping[Hashable, float]

    @property
    def weight(self) -> float:
        """The sum of the clique's weights, which is the objective."""
        return self.objective

    def summary(self) -> dict[str, str]:
        return super().summary() | {"vertices": str(len(self.clique))}

    def _payload(self) -> dict[str, Any]:
        prediction = {str(label): float(f"{p:.4g}") for label, p in self.prediction.items()}
        return {"solution": list(self.clique), "prediction": prediction}


def max_weight_clique(
    graph: Any,
    weight: str | Array | None = "weight",
    *,
    exact: bool = False,
    complement: bool = False,
    method: str = "asp",
    preset: str = "default",
    model: ModelSource = None,
    iterations: int | None = None,
    time_limit: float | Clock | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    on_prediction: Callable[[Array], object] | None = None,
) -> CliqueResult:
    """Find a clique of the largest weight. The search ends after `iterations`, at the time limit, or at a proof.

    Args:
        graph: A NetworkX graph, or any other form that `Graph.of` takes.
        weight: A node attribute (1 where it is missing), an array in node order, or None for unit weights.
        exact: Go on until a proof or the time limit.
        complement: Find a stable set instead.
        method: "asp", "sssp", "local", or a baseline: "aco", "fastwclq", "lscc", "gurobi".
        preset: "paper" runs the method as published.
        model: A model file, or an object with `predict(features)`, in place of the shipped model.
        iterations: Stop after this many. With no time limit either, a few.
        time_limit: Seconds, or a `Clock`.
        seed: Seeds all random choices.
        threads: Cores to use; by default all, up to 8.
        progress: Called with a `Progress` at each improvement.
        on_prediction: Called with each iteration's prediction, one number a vertex.

    Returns:
        The best clique that was found.

    Raises:
        ValueError: If the graph is directed, the weights do not fit it, or the method is unknown.

    Examples:
        >>> import aspprice, networkx
        >>> result = aspprice.max_weight_clique(networkx.wheel_graph(6), exact=True)
        >>> result.weight, result.status
        (3, 'optimal')
    """
    check_choice("method", method, CLIQUE_METHODS)
    check_choice("preset", preset, PRESETS)
    tracker = Tracker(time_limit, progress, maximize=True)
    graph = _weighted(graph, weight)
    threads = resolve_threads(threads)
    predictor = resolve_model(model, "clique", FEATURES, "clique-paper" if preset == "paper" else "clique")
    if iterations is None and tracker.clock.unlimited:
        iterations = _ITERATIONS
    solver = _Solver(graph, complement, tracker, threads, on_prediction)
    proving = exact or (preset == "default" and method in ("asp", "sssp", "local"))
    with catching_signals(tracker.clock), surviving_faults(tracker.clock):
        if solver.is_sparse and (proving or solver.core.n > MAX_DENSE_VERTICES):
            if not proving:
                logging.getLogger("aspprice").warning("too many vertices for this method; searching exactly instead")
            solver.run_sparse()
        elif solver.core.n:
            problem = StableSetProblem(solver.conflicts(), solver.weights.astype(np.float64), threads=threads)
            steps = _steps(problem, method, preset, predictor, np.random.default_rng(seed), tracker.clock)
            solver.run_dense(problem.conflicts, steps, math.inf if iterations is None else iterations, proving, exact)
    settings = {"method": method, "preset": preset, "exact": exact, "complement": complement, "threads": threads}
    return solver.result(seed, settings)


def _weighted(source: Any, weight: str | Array | None) -> Graph:
    graph = Graph.of(source, weight if isinstance(weight, str) else None)
    if weight is None or (isinstance(weight, str) and graph.weights is None):
        return replace(graph, weights=np.ones(graph.n, dtype=np.int64))
    if not isinstance(weight, str):
        graph = replace(graph, weights=as_weights(weight))
    if len(graph.weights) != graph.n:  # type: ignore[arg-type]
        raise ValueError(f"the graph has {graph.n} vertices, and there must be one weight for each")
    return graph


def _steps(
    problem: StableSetProblem, method: str, preset: str, model: Any, generator: np.random.Generator, clock: Clock
) -> Iterator[Sampled]:
    if method in SEARCHES:
        return baseline(method, problem, generator, clock)
    if method == "local":
        return guided_tabu(problem, None, False, generator, clock)
    search = pure_sampling if preset == "paper" else guided_tabu
    return search(problem, model, method == "asp", generator, clock)


class _Solver:
    """Works on the `core`, the vertices of positive weight, with integer weights."""

    def __init__(
        self,
        graph: Graph,
        complement: bool,
        tracker: Tracker,
        threads: int,
        on_prediction: Callable[[Array], object] | None,
    ) -> None:
        assert graph.weights is not None
        self._graph, self._complement, self._tracker = graph, complement, tracker
        self._threads, self._on_prediction = threads, on_prediction
        self._vertices = np.flatnonzero(graph.weights > 0)
        self.core = graph if len(self._vertices) == graph.n else graph.subgraph(self._vertices)
        self._given = graph.weights[self._vertices]
        self._exponent = 0 if self._given.dtype.kind == "i" else 61 - math.frexp(self._given.sum())[1]
        self.weights = (
            np.ceil(np.ldexp(self._given, self._exponent)).astype(np.int64) if self._exponent else self._given
        )
        self._best, self._best_weight = np.zeros(0, dtype=np.int64), 0
        self._bound: int | None = None if self.core.n else 0
        self._prediction = np.zeros(0)
        self._iterations = self._samples = 0
        self._exhausted = False

    @property
    def is_sparse(self) -> bool:
        n = self.core.n
        return not self._complement and (
            n > MAX_DENSE_VERTICES or (n > _SPARSE_FROM and self.core.density < _SPARSE_DENSITY)
        )

    def conflicts(self) -> Bits:
        if self.core.n > MAX_DENSE_VERTICES:
            raise ValueError(
                f"the complement is limited to {MAX_DENSE_VERTICES:,} vertices, and there are {self.core.n:,}"
            )
        return self.core.bit_rows() if self._complement else bitset.complement(self.core.bit_rows())

    def run_sparse(self) -> None:
        from aspprice.problems.clique.sparse import search_sparse

        self._bound = search_sparse(self.core, self.weights, self._offer, self._tracker.clock, self._threads)

    def run_dense(
        self, conflicts: Bits, steps: Iterator[Sampled], iterations: float, proving: bool, exact: bool
    ) -> None:
        clock = self._tracker.clock.for_work()
        self._advance(steps)
        while self._iterations < (min(_WARM_UP, iterations) if proving else iterations) and self._goes_on(clock):
            self._advance(steps)
        if not proving or clock.expired() or (self._iterations >= iterations and not exact):
            return
        share = _HEURISTIC_SHARE[exact]
        if clock.remaining + _GRACE_SECONDS > (1 + share) * _SET_UP_SECONDS * self.core.n**2:
            self._prove(conflicts, steps, math.inf if exact else iterations, share, clock)
            return
        while self._iterations < iterations and self._goes_on(clock):
            self._advance(steps)

    def _prove(self, conflicts: Bits, steps: Iterator[Sampled], iterations: float, share: float, clock: Clock) -> None:
        """The exact search, with the heuristics in between its slices."""
        from aspprice.search.stable_sets.exact import ExactSolver  # It loads SCIP, which a quick clique does not need.

        watch, heuristic_work = Clock(), 0.0

        def between() -> int:
            nonlocal heuristic_work
            while heuristic_work < share * (watch.work - heuristic_work - 0.02) and self._goes_on(clock):
                step_watch = Clock()
                self._advance(steps)
                heuristic_work += step_watch.work
                if self._iterations >= iterations:
                    clock.finish()
            return self._best_weight

        outcome = ExactSolver(self._threads).solve(conflicts, self.weights, self._best_weight, clock, between=between)
        self._offer_sets(outcome.sets)
        self._bound = max(outcome.bound, self._best_weight)

    def _goes_on(self, clock: Clock) -> bool:
        return not self._exhausted and not clock.expired()

    def _advance(self, steps: Iterator[Sampled]) -> None:
        if (step := next(steps, None)) is None:
            self._exhausted = True
            return
        sets, prediction, self._samples = step
        self._iterations += 1
        self._offer_sets(sets)
        if prediction is not None:
            self._prediction = np.zeros(self._graph.n)
            self._prediction[self._vertices] = prediction
            if self._on_prediction:
                self._on_prediction(self._prediction)

    def _offer_sets(self, sets: Bits) -> None:
        if len(sets):
            self._offer(bitset.members(sets[np.argmax(bitset.weigh(sets, self.weights))]))

    def _offer(self, clique: Ints) -> int:
        if (weight := int(self.weights[clique].sum())) > self._best_weight:
            self._best, self._best_weight = np.sort(clique), weight
            self._tracker.update(self._objective())
        return self._best_weight

    def _objective(self) -> float:
        weights = self._given[self._best].tolist()
        return math.fsum(weights) if self._exponent else sum(weights)

    def result(self, seed: int, settings: dict[str, Any]) -> CliqueResult:
        graph, clique = self._graph, self._vertices[self._best]
        if graph.subgraph(clique).num_edges != (0 if self._complement else math.comb(len(clique), 2)):
            raise AssertionError("the search returned a set that is not a clique")
        proved = self._bound == self._best_weight
        bound = self._objective() if proved else self._bound
        if self._exponent and self._bound is not None and not proved:
            bound = math.ldexp(self._bound, -self._exponent)
        stats = {
            "iterations": self._iterations,
            "samples": self._samples,
            "settings": settings,
            "input": graph.describe(),
        }
        return CliqueResult(
            clique=tuple(graph.labels[v] for v in clique.tolist()),
            prediction=dict(zip(graph.labels, self._prediction.tolist())),
            **self._tracker.finish(self._objective(), bound, proved, seed, **stats),
        )
