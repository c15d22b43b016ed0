"""When to dive, and from where: from the node's LP, and then from parts of the best solution."""

import itertools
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
#: Dives from parts of a solution get up to the first share, while they improve it and the gap is the second or more.
_MOST_SHARE, _WIDE_GAP = 0.75, 0.04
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
        #: The work of all dives, and of those from parts of a solution.
        self._spent = self._spent_on_parts = 0.0
        #: The solve's work when a dive last found a solution.
        self._found_at = 0.0
        self._freed = _FREED
        #: The last node whose LP it has dived from.
        self._node: Node | None = None
        #: Dives from parts of a solution start at the root, wherever the tree is.
        self._root: tuple[Dive, DiveStep] | None = None

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        if node.formulation.shared or node.formulation.height > MAX_ROWS:
            return
        dive = Dive(node, self._master, self._enumerator)
        first = DiveStep(NO_SOLUTION, pool, self._guess(node), node.formulation.cost_of(lp))
        self._root = (dive, first) if node.at_root else self._root
        if not (self._allowed_work(node) or self._may_improve(node)):
            return
        try:
            with blas_threads(node.formulation.height, node.context.threads):
                for solution in itertools.chain(self._from_lp(dive, first, lp, clock), self._from_parts(node, clock)):
                    yield solution
                    self._found_at = node.context.age.work
        finally:
            node.pricer.focus(node.decisions)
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

    def _may_improve(self, node: Node) -> bool:
        """Whether to dive from a part of the best solution. Only the root spends the usual share on that."""
        if self._root is None or math.isinf(node.cutoff) or not (age := node.context.age.work):
            return False
        gap = (node.cutoff - self._root[0].node.bound) / node.context.accuracy.size(node.cutoff)
        share = _MOST_SHARE * min(1.0, gap / _WIDE_GAP) * self._found_at / age
        return self._spent_on_parts < share * age - _QUIET_WORK or (node.at_root and self._allowed_work(node) > 0)

    def _from_lp(self, dive: Dive, first: DiveStep, lp: Solution, clock: Clock) -> Iterator[Solution]:
        """A dive with no discrepancies runs on the whole `clock`, as half of one is worth nothing."""
        node, is_new = dive.node, dive.node is not self._node
        if not (allowed := self._allowed_work(node)):
            return
        self._node, limited = node, clock.for_work(allowed)
        try:
            if is_new:
                yield from dive.run(next_steps(first, node.formulation, lp), clock)
            for discrepancies in range(1, 1 + _MOST_DISCREPANCIES * node.at_root):
                if not self._found_at:
                    steps = next_steps(first._replace(discrepancies=discrepancies), node.formulation, lp)
                    yield from dive.run(steps, limited)
        finally:
            self._spent += limited.work

    def _from_parts(self, node: Node, clock: Clock) -> Iterator[Solution]:
        for _ in range(_MOST_RETRIES):
            if node.closed or clock.expired() or not self._may_improve(node) or not (best := self._master.best()):
                return
            assert self._root
            (dive, first), watch = self._root, Clock()
            steps = yield from dive.run([first._replace(fixed=self._part(best, dive.node))], clock)
            self._freed = min(0.9, self._freed * _ADAPTATION if steps <= 1 else self._freed / _ADAPTATION)
            self._spent += watch.work
            self._spent_on_parts += watch.work

    def _part(self, solution: Solution, node: Node) -> Solution:
        """Draw some of the solution's columns. Those of low reduced cost are likelier to stay."""
        columns, generator = solution.columns, node.context.generator
        ranks = np.argsort(np.argsort(columns.reduced_costs(node.multipliers.duals))) if node.multipliers else 0
        order = np.argsort(ranks + _SHUFFLE * len(columns) * generator.random(len(columns)))
        kept = order[: int(generator.random() + (1 - self._freed) * len(columns))]
        return Solution(columns[kept], solution.values[kept])
