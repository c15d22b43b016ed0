"""One dive with pricing, by limited discrepancy search (Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa).

A dive fixes the LP's largest columns, and generates columns for what is left, with no search for proofs. Taking the
k-th largest column instead, counted from 0, is k discrepancies. Once what is left is small, an enumerator solves it.
"""

import itertools
from collections.abc import Generator, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.boxed_master import BoxedMaster
from aspprice.colgen.centered import CenteredDuals
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.master import Master
from aspprice.colgen.node import Inherited, Node
from aspprice.colgen.plugins import Enumerator
from aspprice.colgen.pricing import Guess
from aspprice.colgen.primal.restricted import best_over
from aspprice.colgen.primal.rounding import rounded
from aspprice.colgen.restrictions import CoefficientLimits, ColumnBound, Exclusion

_DEPTH = 5  # Steps a row. Only with negative coefficients or no optimum could a dive go on for ever.
_BATCH = 10  # A step fixes one column for every so many that are still to come.
_LEAST_VALUE, _NEARLY_INTEGER = 0.02, 0.05
_TOLERANCE, _STEP_TOLERANCE = 3e-4, 0.05  # In a step's LP value: as a share of it, and in steps of the objective.
_ROUNDS = 10  # After so many, a feasible solution will do for a step that no list follows.
_COMPLETION_WORK = 0.15
_MOST_TIME = 0.25  # The share of the time left that one step may take, so that a dive ends within a time limit.


class DiveStep(NamedTuple):
    fixed: Solution
    pool: Columns
    guess: Guess
    #: Of the LP before it.
    value: float
    discrepancies: int = 0
    depth: int = 0


class Dive(NamedTuple):
    node: Node
    master: Master
    enumerator: Enumerator | None

    def run(self, stack: list[DiveStep], clock: Clock) -> Generator[Solution, None, int]:
        """The caller offers each solution before it asks for the next. Returns the number of steps taken."""
        node, steps = self.node, 0
        while stack and not (clock.expired() or node.closed):
            step, steps = stack.pop(), steps + 1
            rest = node.formulation.after(step.fixed)
            below = node.trial(rest, Inherited(_without_full_rows(node.decisions, rest)))
            if (lp := self._solved(below, step, clock)) is None:
                continue
            step = step._replace(pool=lp.columns, guess=lp.center, value=lp.value, depth=step.depth + 1)
            following = next_steps(step, rest, lp.solution) if step.depth < _DEPTH * rest.height else []
            if not len(rest.own.costs):
                yield from self._rest_solved(below, step, lp.solution, clock)
            elif not following:  # SCIP chooses the user's variables.
                limited = clock.for_work(_COMPLETION_WORK)
                yield from filter(None, [best_over(step.fixed.columns, self.master, node, limited)])
            stack += [] if below.closed else following
        return steps

    def _rest_solved(self, below: Node, step: DiveStep, lp: Solution, clock: Clock) -> Iterator[Solution]:
        if (rest := rounded(below.formulation, lp)) and step.fixed.cost + rest.cost < below.cutoff:
            yield Solution.joined(step.fixed, rest)
        limited = clock.for_work(_COMPLETION_WORK)
        for bound, rest, _ in self.enumerator.advances(below, step.value, True, limited) if self.enumerator else ():
            if rest:
                yield Solution.joined(step.fixed, rest)
            below.raise_bound(bound)

    def _solved(self, node: Node, step: DiveStep, clock: Clock) -> BoxedMaster | None:
        """The LP of what is left; or None, if that seems infeasible or too dear."""
        accuracy, master = node.context.accuracy, BoxedMaster(node, step.guess)
        pool = node.pricer.trimmed(step.pool)
        master.add(pool[node.decisions.allows(pool)], beyond_capacity=True)
        tolerance = max(_TOLERANCE * accuracy.size(step.value), _STEP_TOLERANCE * accuracy.step)
        may_list = self.enumerator is not None and not len(node.formulation.own.costs)
        source, limited = CenteredDuals(node, master, tolerance, may_list), clock.within(_MOST_TIME * clock.remaining)
        for rounds in itertools.count(1):
            source.round(clock)
            if limited.expired():  # A rough solution will have to do.
                return master
            if source.finished or (rounds >= _ROUNDS and master.is_feasible and not may_list):
                break
        least = master.value - (tolerance if source.finished else max(tolerance, source.pricing_gap))
        return master if master.is_feasible and not (node.closed or accuracy.rounded(least) >= node.cutoff) else None


def _without_full_rows(decisions: Decisions, rest: Formulation) -> Decisions:
    """Bar columns from the rows that have no room. Bounds on columns and cuts are dropped."""
    full = (rest.room[: rest.labelled] < 1 - 1e-6) | (rest.most_of_kind < 1 - 1e-6)[:, None]
    only_adds = min(kind.least_coefficient for kind in rest.kinds) > 0
    kept = Decisions(decisions.made).without({*decisions.cuts, *decisions.of(ColumnBound)})
    return kept.plus([CoefficientLimits(rest.most_coefficients), Exclusion(full & only_adds)])


def next_steps(step: DiveStep, rest: Formulation, lp: Solution) -> list[DiveStep]:
    """The best comes last."""
    values = np.minimum(lp.values, _most_of_use(rest, lp.columns))
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(values > _LEAST_VALUE)]
    columns, values = lp.columns[order], values[order]
    floors = np.floor(values + _NEARLY_INTEGER)
    batch = max(1, np.count_nonzero(floors), int((values - floors).sum()) // _BATCH)
    steps = []
    for rank in range(min(step.discrepancies + 1, len(columns))):
        chosen = slice(rank, rank + 1 if rank else batch)
        if len((fixed := _fitting(rest, Solution(columns[chosen], np.maximum(floors[chosen], 1)))).columns):
            steps.append(
                step._replace(fixed=Solution.joined(step.fixed, fixed), discrepancies=step.discrepancies - rank)
            )
    return steps[::-1]


def _most_of_use(rest: Formulation, columns: Columns) -> Floats:
    """The value beyond which each column neither earns anything nor helps to meet a row; 0 if it does not fit."""
    rows, coefficients = columns.matrix.rows, columns.matrix.values
    missing = np.where(coefficients > 0, rest.need[rows], np.minimum(rest.room[rows], 0))
    most = np.zeros(len(columns))
    np.maximum.at(most, columns.matrix.owners, np.ceil(missing / coefficients - 1e-9))
    overflows = coefficients > np.maximum(rest.room[rows] + 1e-6, 1)
    too_large = np.bincount(columns.matrix.owners, overflows, len(columns)) > 0
    return np.where(too_large, 0, np.where(columns.costs < 0, np.inf, most))


def _fitting(rest: Formulation, wanted: Solution) -> Solution:
    """Take as much of each column in turn as the rows have room for. Copies that are not needed would be waste."""
    room, values = rest.room.copy(), wanted.values.copy()
    if all(kind.counts for kind in rest.kinds):
        room[: rest.labelled] = rest.most_coefficients
    matrix = wanted.columns.matrix
    for j, (start, end) in enumerate(pairwise(matrix.starts.tolist())):
        rows, coefficients = matrix.rows[start:end], matrix.values[start:end]
        fits = np.floor(room[rows[coefficients > 0]] / coefficients[coefficients > 0] + 1e-6)
        values[j] = max(0.0, fits.min(initial=values[j]))
        room[rows] -= values[j] * coefficients
    return Solution(wanted.columns, values).positive()
