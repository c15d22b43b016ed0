"""Several families' pricers as one."""

from collections.abc import Sequence

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.units import typical
from aspprice.colgen.columns import Columns
from aspprice.colgen.decisions import Decision, Decisions
from aspprice.colgen.pricing import Budget, Guess, Priced, Pricer, Query, Shortcuts, Start


class Mixture(Pricer):
    def __init__(self, pricers: Sequence[Pricer]) -> None:
        self._pricers = pricers
        self.kinds = [kind for pricer in pricers for kind in pricer.kinds]
        self.shortcuts = _Remembering(pricers)

    def supports(self, decision: Decision) -> bool:
        return all(pricer.supports(decision) for pricer in self._pricers)

    def focus(self, decisions: Decisions) -> None:
        for pricer in self._pricers:
            pricer.focus(decisions)

    def guess(self) -> Guess:
        duals, spreads = zip(*(pricer.guess() for pricer in self._pricers))
        return Guess(np.min(duals, axis=0), typical(np.array(spreads)))

    def start(self, has_columns: bool, clock: Clock) -> Start:
        return Start(Columns.joined(*(pricer.start(has_columns, clock).columns for pricer in self._pricers)))

    def propose(self, query: Query, clock: Clock) -> Priced:
        return _merged([pricer.propose(query, clock) for pricer in self._pricers])

    def prove(self, query: Query, clock: Clock) -> Priced:
        return _merged([pricer.prove(query, clock) for pricer in self._pricers])

    def trimmed(self, columns: Columns) -> Columns:
        for pricer in self._pricers:
            columns = pricer.trimmed(columns)
        return columns

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        lists = []
        for pricer in self._pricers:
            if (listed := pricer.enumerate_within(duals, slack, budget, clock)) is None:
                return None
            lists.append(listed)
            budget = budget._replace(columns=max(1, budget.columns - len(listed)))
        return Columns.joined(*lists)


class _Remembering(Shortcuts):
    """The shortcuts of a mixture: only the pools, as one family's quick bounds say nothing of another's columns."""

    def __init__(self, pricers: Sequence[Pricer]) -> None:
        self._pricers = pricers

    def remember(self, columns: Columns, is_solution: bool) -> None:
        for pricer in self._pricers:
            pricer.shortcuts.remember(columns, is_solution)


def _merged(parts: list[Priced]) -> Priced:
    """Join the families' answers. One's feasible duals say nothing of another's columns, so they are dropped."""
    return Priced(
        Columns.joined(*(part.columns for part in parts)),
        np.min([part.seen for part in parts], axis=0),
        np.min([part.bounds for part in parts], axis=0),
        max(parts, key=lambda part: (bool(part.stage), -part.seen.min())).stage,
    )
