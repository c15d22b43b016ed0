"""When to dive, and from where: from the node's LP, and then from parts of the best solution."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.centered import MAX_ROWS
from aspprice.colgen.columns import NO_SOLUTION, Columns, Solution
from aspprice.colgen.master import Master
from aspprice.colgen.node import Node
from aspprice.colgen.normal_equations import blas_threads
from aspprice.colgen.plugins import Enumerator
from aspprice.colgen.pricing import Guess
from aspprice.colgen.primal.dive import Dive, DiveStep, next_steps

_QUIET_WORK = 0.2  # Most small masters are solved sooner.
_SHARE = 0.15  # Of the work, once there is a solution.
_PERSISTENCE = 10  # While there is none, the root may dive for this many times as long as the solve has taken.
_MOST_DISCREPANCIES = 3
_MOST_RETRIES = 30  # From parts of a solution, in one call.
_SHUFFLE = 1.5  # The noise in the order of those columns, as a share of their number.
_FREED, _ADAPTATION = 0.5, 1.15  # The share of a solution's columns that a dive replaces at first, and its change.


class Diving:
    recurs = True

    def __init__(self, master: Master, guess: Callable[[Node], Guess], enumerator: Enumerator | None) -> None:
        self._master = master
        self._guess = guess
        self._enumerator = enumerator
        self._spent = 0.0
        self._best: Solution | None = None
        self._freed = _FREED
        #: The last node whose LP it has dived from.
        self._node: Node | None = None

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        if node.formulation.shared or node.formulation.height > MAX_ROWS or not (allowed := self._allowed_work(node)):
            return
        watch, limited = Clock(), clock.for_work(allowed)
        dive, first = (
            Dive(node, self._master, self._enumerator),
            DiveStep(NO_SOLUTION, pool, self._guess(node), lp.cost),
        )
        try:
            with blas_threads(node.formulation.height, node.context.threads):
                for solution in self._dives(dive, first, lp, limited, clock):
                    yield solution
                    self._best = solution
                    limited.limit_work(self._allowed_work(node) - watch.work)
        finally:
            node.pricer.focus(node.decisions)
            self._spent += watch.work
            node.context.statistics.add({"diving": {"calls": 1}})

    def _allowed_work(self, node: Node) -> float:
        age = node.context.age.work
        if not node.context.proves:
            return _PERSISTENCE * max(age, _QUIET_WORK)
        if age < _QUIET_WORK and not node.center:
            return 0
        if node.at_root and math.isinf(node.cutoff) and node is not self._node:
            return _PERSISTENCE * age
        return max(0, _SHARE * age - self._spent)

    def _dives(self, dive: Dive, first: DiveStep, lp: Solution, limited: Clock, clock: Clock) -> Iterator[Solution]:
        """A dive with no discrepancies runs on the whole `clock`, as half of one is worth nothing."""
        node, is_new = dive.node, dive.node is not self._node
        self._node = node
        if is_new:
            yield from dive.run(next_steps(first, node.formulation, lp), clock)
        for discrepancies in range(1, 1 + _MOST_DISCREPANCIES * node.at_root):
            if self._best is None:
                yield from dive.run(
                    next_steps(first._replace(discrepancies=discrepancies), node.formulation, lp), limited
                )
        for _ in range(_MOST_RETRIES * node.at_root):
            if self._best is None or limited.expired() or node.closed:
                return
            steps = yield from dive.run([first._replace(fixed=self._part(self._best, node))], clock)
            self._freed = min(0.9, self._freed * _ADAPTATION if steps <= 1 else self._freed / _ADAPTATION)

    def _part(self, solution: Solution, node: Node) -> Solution:
        """Draw some of the solution's columns. Those of low reduced cost are likelier to stay."""
        columns, generator = solution.columns, node.context.generator
        ranks = np.argsort(np.argsort(columns.reduced_costs(node.multipliers.duals))) if node.multipliers else 0
        order = np.argsort(ranks + _SHUFFLE * len(columns) * generator.random(len(columns)))
        kept = order[: int(generator.random() + (1 - self._freed) * len(columns))]
        return Solution(columns[kept], solution.values[kept])
