"""Several families' pricers as one."""

from collections.abc import Callable, Sequence

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.threads import parallel_map
from aspprice.base.units import typical
from aspprice.colgen.columns import Columns
from aspprice.colgen.context import Context
from aspprice.colgen.decisions import Decision, Decisions
from aspprice.colgen.pricing import Budget, Guess, Priced, Pricer, Query, Shortcuts, Start

_LEAST_PARALLEL_WORK = 1e-3  # Of a call. A shorter one is mostly Python, which only one thread can run.


class Mixture(Pricer):
    """With a `context`, the pricers share nothing that they change, and may run on its threads side by side."""

    def __init__(self, pricers: Sequence[Pricer], context: Context | None = None) -> None:
        self._pricers = pricers
        self._context = context
        #: The work of each pricer's last call.
        self._works = [0.0] * len(pricers)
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
        return self._each(lambda pricer: pricer.propose(query, clock), clock)

    def prove(self, query: Query, clock: Clock) -> Priced:
        return self._each(lambda pricer: pricer.prove(query, clock), clock)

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

    def _each(self, price: Callable[[Pricer], Priced], clock: Clock) -> Priced:
        """Each call has a meter of its own, so that no pricer's choices depend on how far another has come."""
        if self._context is None:
            return _merged(list(map(price, self._pricers)))
        # All threads take from one iterator, the longest call first.
        waiting = iter(sorted(range(len(self._pricers)), key=self._works.__getitem__, reverse=True))
        parts: dict[int, Priced] = {}

        def work_off(_: int) -> None:
            for k in waiting:
                with work.counted_by(meter := work.Meter()):
                    parts[k] = price(self._pricers[k])
                self._works[k] = meter.since(0)

        is_worth_it = sum(self._works) > _LEAST_PARALLEL_WORK * len(self._works)
        with clock.cores(self._context.threads if is_worth_it else 1) as granted:
            threads = min(granted, len(self._pricers))
            with self._context.statistics.shared_by(threads):
                parallel_map(work_off, range(threads))
        work.spend(max(*self._works, sum(self._works) / threads))
        return _merged([parts[k] for k in range(len(parts))])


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
