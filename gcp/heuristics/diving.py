"""Colorings from the LP: diving with limited backtracking, and the restricted master as a MIP.

A dive makes the LP's largest column a color class, and solves the LP of the remaining vertices with
heuristic pricing. It backs up when that LP shows that the target is out of reach.
"""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from aspprice import Clock
from aspprice.extension import Ints
from gcp.base.bounds import Bounds
from gcp.base.greedy import colors_from
from gcp.base.master import covering_master
from gcp.base.settings import Pricing

_TOLERANCE = 1e-4
_MIP_WORK = 1.0
_BATCH = 15  # While there is a color to spare, a step fixes one class for every so many still to come.

_Sets = list[list[int]]


class Diver:
    def __init__(self, bounds: Bounds, pricing: Pricing, clock: Clock) -> None:
        self._bounds, self._clock = bounds, clock
        self._pricing = replace(pricing, settings=replace(pricing.settings, prove=False))
        self._generator = np.random.default_rng(pricing.seed)

    def run(self, columns: Iterable[Iterable[Any]]) -> None:
        """Dive again and again from these columns, allowing one more discrepancy each time."""
        start, everyone = [list(column) for column in columns], np.arange(self._bounds.graph.n)
        for discrepancies in itertools.count():
            if self._done():
                return
            self._search(everyone, start, min(discrepancies, 3), solve_mip=discrepancies == 1)

    def _done(self) -> bool:
        return self._bounds.closed or self._clock.expired()

    def _search(self, vertices: Ints, columns: _Sets, discrepancies: int, solve_mip: bool) -> None:
        """Limited discrepancy search. Taking a node's k-th best column, from 0, costs k."""
        stack: list[tuple[_Sets, _Sets, int]] = [([], columns, discrepancies)]
        while stack and not self._done():
            classes, columns, allowed = stack.pop()
            remaining = np.setdiff1d(vertices, list(itertools.chain(*classes)))
            if not len(remaining):
                self._bounds.offer(colors_from(len(vertices), classes))
                continue
            support, values = self._solve(remaining, columns, classes, solve_mip and not classes)
            spare = self._bounds.target - len(classes) - values.sum()
            if not support or spare < -_TOLERANCE:
                continue
            for rank in reversed(range(1, min(allowed + 1, len(support)))):
                stack.append(([*classes, support[rank]], support + columns[: 2 * len(support)], allowed - rank))
            count = max(np.count_nonzero(values > 1 - _TOLERANCE), values.sum() // _BATCH if spare >= 1 else 0, 1)
            stack.append((classes + _disjoint(support[: int(count)]), support + columns[: 2 * len(support)], allowed))

    def _solve(self, remaining: Ints, columns: _Sets, classes: _Sets, solve_mip: bool) -> tuple[_Sets, np.ndarray]:
        """The remaining vertices' LP solution, largest column first."""
        position = dict(zip(remaining.tolist(), itertools.count()))
        start = [[position[v] for v in column if v in position] for column in columns]
        pricing = replace(self._pricing, seed=int(self._generator.integers(1 << 31)))
        clock = self._clock.for_work()
        model, pricer = covering_master(self._bounds.variant.among(remaining), pricing, clock, columns=start)
        model.optimizeNogil()
        solution = pricer.result().columns
        if solve_mip and not self._done() and (cover := pricer.restricted_result(clock.for_work(_MIP_WORK)).columns):
            found = [remaining[list(column.vertices)].tolist() for column in cover]
            self._bounds.offer(colors_from(self._bounds.graph.n, classes + found))
        model.free()
        solution = tuple(sorted(solution, key=lambda column: -column.value))
        return [remaining[list(vertices)].tolist() for vertices, _ in solution], np.array([x for _, x in solution])


def _disjoint(columns: _Sets) -> _Sets:
    chosen: _Sets = []
    covered: set[int] = set()
    for column in columns:
        if covered.isdisjoint(column):
            chosen.append(column)
            covered.update(column)
    return chosen
