"""The covering LP of a symmetric graph, with a row for each orbit.

Averaging over a group of automorphisms keeps a solution feasible and its value the same. So some optimal duals are
equal within each orbit, and a stable set can stand for all its images. Its entry in an orbit's row is how many of the
orbit's vertices it holds.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import aspprice
from aspprice import Clock, Column, Graph, Round, SearchProblem
from aspprice.extension import Bools, Floats, Ints, work
from gcp.base.settings import Pricing
from gcp.heuristics.recombination import Recombination
from gcp.presolve.fractional_lift import Columns

_COLUMNS_A_ROUND = 25  # They are dense, and many more slow the simplex method.
_CROSSING_WORK = 1e-3
_CROSSINGS = 150  # Of known sets with each other's images, before exact search is called.
_ENOUGH = 12  # Columns from crossing.
_NEARLY = 2e-7  # A search that must tell apart sets of nearly equal weight takes far longer.


class OrbitMaster:
    def __init__(self, graph: Graph, group: Ints, pricing: Pricing, clock: Clock) -> None:
        self._group = group
        self._clock = clock
        self._generator = np.random.default_rng(pricing.seed)
        _, self._orbit, self._sizes = np.unique(group.min(axis=0), return_inverse=True, return_counts=True)
        self._options: dict[str, Any] = {"seed": pricing.seed, "threads": pricing.threads}
        numbered = Graph(graph.indptr, graph.indices, range(graph.n))
        self._pricer = aspprice.StableSetPricer(numbered, predictor=pricing.model, **self._options)
        self._recombination = Recombination(graph)
        #: Each column so far, and its set as flags.
        self._known: dict[Column, Bools] = {}

    def solve(self, start: Columns, on_round: Callable[[Round], object]) -> Iterator[tuple[Columns, Floats]]:
        """Yields solutions on the whole graph, each with duals that are proved feasible. The last ones are optimal.

        Exact search takes far longer than the rest, so it runs only on the duals of a solved master.
        """
        fresh = [self._column(members) for members, _ in start]
        while fresh and not self._clock.expired():
            if not (result := self._generate(on_round)).columns:
                return
            sets, duals = self._pricer.prove(self._weights(result.duals), 1 + _NEARLY, self._clock)
            yield self._spread(result.columns), np.zeros(0) if duals is None else duals
            known = set(self._known)
            fresh = [column for column in map(self._column, sets) if column not in known]

    def _generate(self, on_round: Callable[[Round], object]) -> "aspprice.MasterResult":
        import pyscipopt

        model, sizes = pyscipopt.Model("orbits"), self._sizes.tolist()
        model.hideOutput()
        pricer = aspprice.attach_pricer(
            model,
            rows={k: model.addCons(pyscipopt.Expr() >= size, modifiable=True) for k, size in enumerate(sizes)},
            kinds=[aspprice.Oracle(heuristic=self._price, least_cost=1)],
            columns=list(self._known),
            centering=False,
            on_round=on_round,
            clock=self._clock,
            **self._options,
        )
        model.optimizeNogil()
        result = pricer.result()
        model.free()
        return result

    def _price(self, problem: SearchProblem) -> list[Column]:
        weights, threshold = self._weights(problem.duals), problem.threshold + problem.cost_weight
        sets = self._pricer.price(
            weights, threshold, count=_COLUMNS_A_ROUND, exact=False, time_limit=problem.clock
        ).sets
        return list(map(self._column, sets or self._crossed(weights, threshold)))

    def _crossed(self, weights: Floats, threshold: float) -> list[Ints]:
        known, generator = np.array(list(self._known.values())), self._generator
        ranked, found = known[np.argsort(-(known @ weights))], list[Ints]()
        for _ in range(_CROSSINGS * bool(len(known))):
            if len(found) == _ENOUGH or self._clock.expired():
                break
            first = ranked[generator.integers(min(len(self._sizes), len(known)))]
            second = ranked[generator.integers(min(4 * len(self._sizes), len(known)))][generator.choice(self._group)]
            child = self._recombination.heaviest(first, second, weights)
            work.spend(_CROSSING_WORK)
            if child @ weights > threshold:
                found.append(np.flatnonzero(child))
        return found

    def _weights(self, duals: Any) -> Floats:
        return np.maximum([duals[k] for k in range(len(self._sizes))], 0)[self._orbit]

    def _column(self, members: Any) -> Column:
        """Make the set's column, and note it as known."""
        vertices = np.sort(list(members))
        column = Column(Counter(self._orbit[vertices].tolist()), 1, data=vertices)
        self._known.setdefault(column, np.isin(np.arange(len(self._orbit)), vertices))
        return column

    def _spread(self, columns: Any) -> Columns:
        weights: dict[tuple[int, ...], float] = {}
        for column in columns:
            for image in map(tuple, np.sort(self._group[:, column.data]).tolist()):
                weights[image] = weights.get(image, 0) + column.value / len(self._group)
        cover = np.zeros(len(self._orbit))
        for image, weight in weights.items():
            cover[list(image)] += weight
        return [(list(image), weight / float(cover.min())) for image, weight in weights.items()]
