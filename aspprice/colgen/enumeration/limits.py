"""Which limits on the objective a node is asked about, and by which method.

A solution costs at least the duals' bound plus its columns' reduced costs. One within a limit therefore uses only
columns whose reduced costs fit in the *slack* between the two. A lower limit needs far fewer of them, so the limit
rises a little at a time, and each that has no solution raises the bound.
"""

import math
from collections.abc import Generator, Iterator, Sequence

from aspprice.base.clock import Clock
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import Advance, Method
from aspprice.colgen.pricing import Budget

STEP_WORK = 1e-6  # An enumeration may take about as much work as the solve has so far, and one unit more.
_COLUMNS_A_SECOND = 100_000  # To list and to set a tree up, which the time limit cannot interrupt.
_WASTE = 0.1  # The share of the work that attempts which come to nothing may take.
_QUICK_COLUMNS = 25_000
_QUICK_WORK = 0.3  # A quick attempt takes this, and as much again as the solve has so far.
_FIRST_SLACK = 1e-4  # As a share of an objective that has no step.
_NEAR_STEPS = 3  # Below the root, an incumbent this near is the limit at once.


class RisingLimits:
    def __init__(self, methods: Sequence[Method], most_columns: int) -> None:
        self._methods = methods
        self._most_columns = most_columns
        self._wasted = 0.0

    def advances(self, node: Node, value: float, quick: bool, clock: Clock) -> Iterator[Advance]:
        method = next((method for method in self._methods if method.applies(node)), None)
        if method is None or node.has_column_bounds or not node.context.proves:
            return
        accuracy, age = node.context.accuracy, node.context.age
        most = min(self._most_columns, _QUICK_COLUMNS) if quick else self._most_columns
        clock = clock.for_work(_QUICK_WORK + age.work if quick else math.inf)
        first, too_high = accuracy.rounded(value - 1e-6 * accuracy.size(value)), math.inf
        while (
            self._wasted <= _WASTE * age.work + 0.05 and method.applies(node) and not (node.closed or clock.expired())
        ):
            watch, limit = Clock(), self._next_limit(node, first, too_high)
            if not accuracy.rounded(node.bound) <= limit < too_high:
                return
            budget = Budget((1 + age.work) / STEP_WORK, int(min(most, 1 + _COLUMNS_A_SECOND * clock.remaining)))
            if not (yield from self._settled(node, method.attempt(node, limit, budget, clock), limit)):
                self._wasted += watch.work * (not quick)
                too_high = limit
                if quick or not accuracy.step or not node.at_root:
                    return

    @staticmethod
    def _settled(node: Node, attempt: Iterator[Advance] | None, limit: float) -> Generator[Advance, None, bool]:
        before = node.bound
        yield from attempt or ()
        return node.closed or (node.bound > before and node.context.accuracy.rounded(node.bound) >= limit)

    @staticmethod
    def _next_limit(node: Node, first: float, too_high: float) -> float:
        """Half as much slack again; or after a limit that was too high, the least that can raise the bound."""
        accuracy, step = node.context.accuracy, node.context.accuracy.step
        least, highest = max(first, accuracy.rounded(node.bound)), accuracy.limit(node.cutoff)
        if not step:
            return min(highest, least + max((least - first) / 2, _FIRST_SLACK * accuracy.size(least)))
        if not node.at_root and highest - least <= _NEAR_STEPS * step:
            return highest
        return min(highest, least + step * (min(least - first, too_high - least) // (2 * step)))
