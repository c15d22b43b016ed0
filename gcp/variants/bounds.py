"""The best solution and bound of a variant. Its `upper` and `lower` are costs."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from aspprice.extension import Ints
from gcp.base.bounds import Bounds
from gcp.base.greedy import compact
from gcp.base.variant import Variant


class VariantBounds(Bounds):
    def __init__(
        self, variant: Variant, colors: Ints, on_change: Callable[[Bounds], object], goal: int | None, origin: Ints
    ) -> None:
        super().__init__(variant.graph, colors, on_change, goal or 0, goal, origin)
        self.variant, self._cost, self.lower = variant, variant.cost(self.colors), 0

    @property
    def upper(self) -> int:
        return self._cost

    def offer_columns(self, columns: Iterable[tuple[Iterable[Any], float]]) -> None:
        missing, ends = self.variant.demands.copy(), np.cumsum(self.variant.demands)
        colors, used = np.full(len(self.variant.owners), -1), 0
        for vertices, value in columns:
            for v in vertices:
                times = min(round(value), missing[v])
                colors[ends[v] - missing[v] :][:times] = used + np.arange(times)
                missing[v] -= times
            used += round(value)
        self.offer(colors)

    def offer(self, colors: Ints) -> None:
        if (cost := self.variant.cost(colors := compact(colors))) >= self._cost:
            return
        if fault := self.variant.fault(colors):
            raise AssertionError(f"a method returned no solution: {fault}")
        with self._lock:
            if cost < self._cost:
                self.colors, self._cost = colors, cost
                self._changed()
