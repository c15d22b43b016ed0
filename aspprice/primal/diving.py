"""Diving with pricing, and limited discrepancy search (Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa).

A dive fixes the LP's largest columns, and generates columns for what is left, roughly and with no proofs. Taking the
k-th largest column instead, counted from 0, is k discrepancies, and each dive may have one more than the last.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.generation.boxed_master import BoxedMaster
from aspprice.generation.centered import MAX_ROWS, CenteredDuals
from aspprice.generation.columns import NO_SOLUTION, Columns, Solution
from aspprice.generation.decisions import Decisions
from aspprice.generation.formulation import Formulation
from aspprice.generation.master import Master
from aspprice.generation.node import Heritage, Node
from aspprice.generation.normal_equations import blas_threads
from aspprice.generation.pricing import Guess
from aspprice.primal.rounding import rounded

_QUIET_SECONDS = 0.2  # Most small masters are solved sooner.
_SHARE = 0.25  # Of the time, once there is a solution.
_PERSISTENCE = 10  # While there is none, the root may dive for this many times as long as the solve has taken.
_MOST_DISCREPANCIES = 3
_DEPTH = 5  # Steps a row. Only with negative entries or no optimum could a dive go on for ever.
_BATCH = 10  # A step fixes one column for every so many that are still to come.
_LEAST_VALUE, _NEARLY_WHOLE = 0.02, 0.05
_TOLERANCE, _STEP_TOLERANCE = 3e-4, 0.05  # In a step's LP value: as a share of it, and in steps of the objective.
_COMPLETION_SECONDS = 0.2


class _Step(NamedTuple):
    fixed: Solution
    pool: Columns
    guess: Guess
    depth: int
    #: Of the LP before it.
    value: float
    discrepancies: int


class Diving:
    def __init__(self, master: Master, guess: Callable[[Node], Guess]) -> None:
        self._master = master
        self._guess = guess
        self._spent = 0.0

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        if node.formulation.shared or node.formulation.height > MAX_ROWS or not (seconds := self._seconds(node)):
            return
        watch, limited = Clock(), clock.within(seconds)
        try:
            with blas_threads(node.formulation.height, node.context.threads):
                for discrepancies in range(_MOST_DISCREPANCIES + 1 if node.at_root else 1):
                    first = _Step(NO_SOLUTION, pool, self._guess(node), 0, lp.cost, discrepancies)
                    # The first dive always ends, as half of one is worth nothing.
                    for solution in self._dive(node, first, lp, limited if discrepancies else clock):
                        yield solution
                        limited.shorten(max(0.0, self._seconds(node) - watch.charged))
        finally:
            node.pricer.focus(node.decisions)
            self._spent += watch.charged
            node.context.ledger.add({"diving": {"calls": 1}})

    def _seconds(self, node: Node) -> float:
        age = node.context.age.charged
        if not node.context.proves:
            return _PERSISTENCE * max(age, _QUIET_SECONDS)
        if age < _QUIET_SECONDS and not node.center:
            return 0
        return _PERSISTENCE * age if node.at_root and math.isinf(node.cutoff) else max(0, _SHARE * age - self._spent)

    def _dive(self, node: Node, first: _Step, lp: Solution, clock: Clock) -> Iterator[Solution]:
        stack = _next_steps(first, node.formulation, lp)
        while stack and not (clock.expired() or node.closed):
            step = stack.pop()
            rest = node.formulation.after(step.fixed)
            if (master := _solved(node, rest, step, clock)) is None:
                continue
            step = step._replace(pool=master.columns, guess=master.center, depth=step.depth + 1, value=master.value)
            following = _next_steps(step, rest, master.solution) if step.depth < _DEPTH * rest.height else []
            stack += following
            if len(rest.own.costs):
                solution = None if following else self._completed(node, step.fixed, clock)
            else:
                remainder = rounded(rest, master.solution)
                solution = remainder and Solution.joined(step.fixed, remainder)
            if solution and (solution.own is not None or solution.cost < node.cutoff):
                yield solution

    def _completed(self, node: Node, fixed: Solution, clock: Clock) -> Solution | None:
        """With the best values of the user's variables."""
        limit = node.context.accuracy.limit(node.cutoff)
        mip = self._master.sub_mip(fixed.columns.without(()), limit)
        mip.run(min(_COMPLETION_SECONDS, clock.remaining), limit)
        return mip.solution() if math.isfinite(mip.value) else None


def _solved(node: Node, rest: Formulation, step: _Step, clock: Clock) -> BoxedMaster | None:
    """The LP of what is left; or None, if that seems infeasible or too dear."""
    accuracy, decisions = node.context.accuracy, _without_full_rows(node.decisions, rest)
    below = node.step_of_dive(rest, Heritage(decisions))
    master = BoxedMaster(below, step.guess)
    master.add(step.pool[decisions.allows(step.pool)], beyond_capacity=True)
    tolerance = max(_TOLERANCE * accuracy.size(step.value), _STEP_TOLERANCE * accuracy.step)
    source, limited = CenteredDuals(below, master, tolerance), clock.within(clock.remaining / 4)
    while not source.finished:
        source.round(clock)
        if limited.expired():  # A rough solution will have to do.
            return master
    too_dear = below.closed or accuracy.rounded(master.value - tolerance) >= node.cutoff
    return master if master.is_feasible and not too_dear else None


def _without_full_rows(decisions: Decisions, rest: Formulation) -> Decisions:
    """Bar 0/1 columns from the rows that have no room. Bounds on columns are dropped."""
    full = (rest.room[: rest.labelled] < 1 - 1e-6) | (rest.most_of_kind < 1 - 1e-6)[:, None]
    only_adds = min(kind.least_entry for kind in rest.kinds) > 0
    binary = np.array([kind.binary and only_adds for kind in rest.kinds])
    return Decisions(decisions.pairs, decisions.barred).barring(full & binary[:, None])


def _next_steps(step: _Step, rest: Formulation, lp: Solution) -> list[_Step]:
    """The best comes last."""
    values = np.minimum(lp.values, _most_of_use(rest, lp.columns))
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(values > _LEAST_VALUE)]
    columns, values = lp.columns[order], values[order]
    whole = np.floor(values + _NEARLY_WHOLE)
    batch = max(1, np.count_nonzero(whole), int((values - whole).sum()) // _BATCH)
    steps = []
    for rank in range(min(step.discrepancies + 1, len(columns))):
        chosen = slice(rank, rank + 1 if rank else batch)
        if len((fixed := _fitting(rest, Solution(columns[chosen], np.maximum(whole[chosen], 1)))).columns):
            steps.append(
                step._replace(fixed=Solution.joined(step.fixed, fixed), discrepancies=step.discrepancies - rank)
            )
    return steps[::-1]


def _most_of_use(rest: Formulation, columns: Columns) -> Floats:
    """Beyond this value a column neither earns anything, nor helps a row to its side."""
    rows, entries = columns.matrix.rows, columns.matrix.values
    missing = np.where(entries > 0, rest.need[rows], np.minimum(rest.room[rows], 0))
    most = np.zeros(len(columns))
    np.maximum.at(most, columns.matrix.owners, np.ceil(missing / entries - 1e-9))
    return np.where(columns.costs < 0, np.inf, most)


def _fitting(rest: Formulation, wanted: Solution) -> Solution:
    """As much of each column in turn as the rows have room for."""
    room, values = rest.room.copy(), wanted.values.copy()
    matrix = wanted.columns.matrix
    for j, (start, end) in enumerate(pairwise(matrix.starts.tolist())):
        rows, entries = matrix.rows[start:end], matrix.values[start:end]
        fits = np.floor(room[rows[entries > 0]] / entries[entries > 0] + 1e-6)
        values[j] = max(0.0, fits.min(initial=values[j]))
        room[rows] -= values[j] * entries
    return Solution(wanted.columns, values).positive()
