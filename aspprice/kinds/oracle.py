"""Columns with any entries, which the user's own functions find."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import NO_COLUMNS, Columns
from aspprice.colgen.context import Context
from aspprice.colgen.cuts.rows import with_cut_rows
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.formulation import Guarantee, Kind
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalRow, OriginalVariables, Prizes
from aspprice.colgen.pricing import Budget, Guess, Priced, Pricer, Query, Start
from aspprice.colgen.restrictions import ColumnBound, Exclusion, Pair, barred_by, capped_columns
from aspprice.kinds.column import ChosenColumn, Column, as_column
from aspprice.kinds.family import Family, Place, Rows, Setup, Solvers
from aspprice.kinds.search_problem import SearchProblem

Finder: TypeAlias = Callable[[SearchProblem], Iterable[Column] | None]

_ROUNDING = 2.0**-50
_CALL_WORK = 2e-3  # What a call of the user's function is taken to cost, as nothing counts its steps.
_ENUMERATION_CALLS = 30  # An oracle is asked so often for one list, at the most.


@dataclass(frozen=True)
class Oracle:
    """A kind of column that your own functions price.

    Each function takes a `SearchProblem`, and returns a list of `Column`s with their costs. The bound rests on what you
    promise here, so the result is `trusted`.

    Args:
        exact: If any column that branching allows improves the master, this must return a best one. It must return
            none that branching forbids. Without it there is no bound.
        heuristic: It runs first, and promises nothing.
        binary: Whether all entries are 0 or 1, which allows Ryan-Foster branching.
        least_cost: No column costs less than this. It is ignored if the master maximizes.
        whole_costs: Whether all costs are integer, so that bounds may be rounded up.
        count_rows: Its convexity constraints: modifiable rows that each of its columns enters with 1.
        whole_entries: Whether all entries are integer, which allows branching on their totals.

    Raises:
        ValueError: If there is no function. A column that breaks a promise stops the solve, and `result()` raises.

    Examples:
        >>> import aspprice, pyscipopt
        >>> pairs = [aspprice.Column(dict.fromkeys(pair, 1), cost=1) for pair in ("ab", "bc", "ac")]
        >>> oracle = aspprice.Oracle(lambda problem: list(filter(problem.improves, pairs)), binary=True)
        >>> master = pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {label: master.addCons(pyscipopt.Expr() >= 1, modifiable=True) for label in "abc"}
        >>> pricer = aspprice.attach_pricer(master, rows=rows, kinds=[oracle], integer=True)
        >>> master.optimize()
        >>> pricer.result().objective
        2.0
    """

    exact: Finder | None = None
    heuristic: Finder | None = None
    binary: bool = False
    least_cost: float = 0
    whole_costs: bool = False
    count_rows: Iterable[Any] = ()
    whole_entries: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        functions = [function for function in (self.exact, self.heuristic) if function is not None]
        if not functions or not all(map(callable, functions)):
            raise ValueError("an Oracle needs a function for exact, for heuristic, or for both")
        if not isinstance(self.least_cost, Real) or not self.least_cost < math.inf:
            raise ValueError(f"least_cost must be a number, not {self.least_cost!r}")
        if isinstance(self.count_rows, Iterator):  # It could be read only once.
            object.__setattr__(self, "count_rows", tuple(self.count_rows))


class OracleColumns(Family):
    """A column's key is its `Column`. Unless it `finds_best`, exact pricing promises only some improving column."""

    def __init__(self, oracle: Oracle, place: Place, rows: Rows, finds_best: bool = True) -> None:
        self.oracle = oracle
        self.number = place.number
        self.rows = rows
        self.finds_best = finds_best
        #: Some columns, which show the size of the costs.
        self.samples = NO_COLUMNS
        self.kind = Kind(
            place.count_rows,
            least_cost=oracle.least_cost if rows.sign > 0 else -math.inf,
            prices=np.ones(int(oracle.whole_costs)),
            integer_costs=oracle.whole_costs,
            binary=oracle.binary,
            least_coefficient=float(oracle.binary),
            may_be_empty=True,
            guarantee=Guarantee.USER if oracle.exact else Guarantee.NONE,
        )

    @property
    def kinds(self) -> dict[int, Kind]:  # type: ignore[override]
        return {self.number: self.kind._replace(prices=np.append(self.kind.prices, self.samples.costs))}

    def survey(self, lower: Floats, clock: Clock) -> None:
        """Ask what an empty master would: for columns that meet its rows, or else for those of any profit."""
        needed = (lower > 0) * 1.0
        query = Query(needed, wanted=1, cost_weight=float(not needed.any()))
        for function in filter(None, (self.oracle.heuristic, self.oracle.exact)):
            if not len(self.samples):
                self.samples = self.ask(function, self.problem(query, Decisions(), 0, clock))

    def refusal(self, number: int, column: Column) -> str | None:
        return self.fault(column)

    def fault(self, column: Column) -> str | None:
        """Which of the oracle's promises the column breaks."""
        if column.cost is None:
            return "an Oracle's column needs its cost"
        if self.kind.binary and set(column.entries.values()) - {1}:
            return "binary=True allows only entries of 0 and 1"
        if self.oracle.whole_entries and any(entry % 1 for entry in column.entries.values()):
            return "whole_entries=True allows only integer entries"
        if self.rows.sign * column.cost < self.kind.least_cost:
            return f"its cost of {column.cost:g} is below the least_cost of {self.kind.least_cost:g}"
        if self.oracle.whole_costs and column.cost != round(column.cost):
            return f"its cost of {column.cost!r} is against whole_costs=True"
        return None

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        return self.batch(columns)

    def batch(self, columns: Sequence[Column]) -> Columns:
        number = self.number
        position, counted = self.rows.position, dict.fromkeys(self.kind.count_rows, 1.0)
        keys = [column if column.kind == number else replace(column, kind=number) for column in columns]
        matrix = Matrix.from_dicts({position[label]: x for label, x in key.entries.items()} | counted for key in keys)
        costs = self.rows.sign * np.array([key.cost for key in keys], dtype=np.float64)
        return Columns.of(keys, [number] * len(keys), costs, matrix)

    def decode(self, columns: Columns) -> list[Column]:
        return columns.keys.tolist()

    def variables(self, number: int) -> OriginalVariables:
        """Its rows as original variables.

        The number of its columns is branched on only if it has convexity constraints, and so heeds `threshold`.
        """
        variables = self.rows.as_variables(are_integer=self.oracle.binary or self.oracle.whole_entries)
        variables.is_countable = bool(self.kind.count_rows)
        return variables

    def solvers(self, setup: Setup) -> Solvers:
        return Solvers(OraclePricer(self, setup.context))

    def problem(self, query: Query, decisions: Decisions, height: int, clock: Clock) -> SearchProblem:
        """The duals of inequalities, which follow `height` others, become a part of those of the labels."""
        labels, capped, pairs = self.rows.labels, capped_columns(decisions), decisions.of(Pair)
        barred = () if (by_kind := barred_by(decisions)) is None else np.flatnonzero(by_kind[self.number]).tolist()
        prizes, per_column = Prizes(decisions, height).of(self.number, query.duals, len(labels))
        return SearchProblem(
            duals=dict(zip(labels, (query.duals[: len(labels)] + prizes).tolist())),
            cost_weight=self.rows.sign * query.cost_weight + 0.0,
            threshold=-query.threshold() - math.fsum([per_column, *query.duals[list(self.kind.count_rows)]]),
            together=tuple((labels[pair.u], labels[pair.v]) for pair in pairs if pair.same),
            apart=tuple((labels[pair.u], labels[pair.v]) for pair in pairs if not pair.same),
            excluded=frozenset(),
            clock=clock,
            forbidden=frozenset(labels[v] for v in barred),
            excluded_columns=frozenset(capped.keys[capped.kinds == self.number].tolist()),
            kind=self.number,
        )

    def ask(self, function: Finder, problem: SearchProblem, tolerated: Container[Column] = ()) -> Columns:
        """Exact pricing that ignores branching may have missed the best column that is allowed, so that is an error."""
        returned = function(problem)
        if isinstance(returned, Column) or not (returned is None or isinstance(returned, Iterable)):
            raise ValueError(f"the oracle of kind {self.number} must return a list of Columns, not {returned!r}")
        columns = []
        for column in map(self._checked, () if returned is None else returned):
            if problem.allows(column) or (tolerated and replace(column, kind=self.number) in tolerated):
                columns.append(column)
            elif function is self.oracle.exact:
                raise ValueError(f"exact pricing returned {column}, which branching forbids: see `allows`")
        return self.batch(columns).without(())

    def _checked(self, returned: object) -> Column:
        def error(reason: str) -> ValueError:
            return ValueError(f"the oracle of kind {self.number} returned {returned!r}, and {reason}")

        if not isinstance(returned, Column | ChosenColumn):
            raise error("that is not a Column")
        column = as_column(returned)
        for label in column.entries.keys() - self.rows.position.keys():
            raise error(f"{label!r} is not the label of a row")
        if column.kind not in (None, self.number):
            raise error("it names another kind")
        if reason := self.fault(column):
            raise error(reason)
        return column


class OraclePricer(Pricer):
    supported = (Pair, Exclusion, ColumnBound, OriginalRow)

    def __init__(self, family: OracleColumns, context: Context) -> None:
        self.kinds = [family.number]
        self._family = family
        self._context = context
        self._decisions = Decisions()
        self._has_columns = bool(len(family.samples))
        #: The last exact search, which need not be asked again.
        self._last: tuple[Query, Priced] | None = None

    def focus(self, decisions: Decisions) -> None:
        self._decisions = decisions
        self._last = None

    def guess(self) -> Guess:
        return Guess.from_samples(
            self._family.samples, len(self._family.rows.labels), self._context.accuracy.least_price
        )

    def start(self, has_columns: bool, clock: Clock) -> Start:
        return Start(self._family.samples)

    def propose(self, query: Query, clock: Clock) -> Priced:
        oracle = self._family.oracle
        if oracle.heuristic is None:
            return self.prove(query, clock)
        priced = self._call("heuristic", oracle.heuristic, query, clock)
        return priced if len(priced.columns) or not self._context.proves else self.prove(query, clock)

    def prove(self, query: Query, clock: Clock) -> Priced:
        family = self._family
        if self._last and self._last[0] is query:
            return self._last[1]
        if family.oracle.exact is None or clock.expired():
            return self._priced("", NO_COLUMNS, 0.0)
        priced = self._call("exact", family.oracle.exact, query, clock)
        if not clock.expired() and (family.finds_best or not len(priced.columns)):
            priced.bounds[family.number] = self._bound(priced.columns, query)
        self._last = query, priced
        return priced

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        """Ask again and again with a lower threshold, past the columns so far. That lets other kinds be enumerated."""
        exact, listed = self._family.oracle.exact, NO_COLUMNS
        if exact is None or len(self._context.formulation.kinds) == 1 or not self._heeds_threshold:
            return None
        query = Query(duals, 1)
        problem = self._problem(query, clock)
        problem = replace(problem, threshold=problem.threshold + 2 * query.threshold() - slack)
        for _ in range(_ENUMERATION_CALLS):
            known = set(listed.keys.tolist())
            found = self._family.ask(exact, replace(problem, excluded_columns=frozenset(known)), known)
            within = found[self._reduced_costs(found, query)[0] <= slack - 2 * query.threshold()]
            if clock.expired() or len(within.without(known)) < len(within) or len(listed) > budget.columns:
                return None
            if not len(within):
                return listed
            listed = Columns.joined(listed, within)
        return None

    @cached_property
    def _heeds_threshold(self) -> bool:
        """Whether it has no columns, or shows one that does not improve once the threshold asks for it.

        A function that compares reduced costs with 0 prices well, and would hide columns from a list.
        """
        family, exact = self._family, self._family.oracle.exact
        assert exact
        nothing = np.zeros(self._context.formulation.height)
        problem = family.problem(Query(nothing, 1, cost_weight=0.0), Decisions(), 0, Clock())
        if len(family.ask(exact, replace(problem, threshold=-1.0))):
            return True
        probes = (replace(problem, duals=dict.fromkeys(problem.duals, dual)) for dual in (1.0, -1.0))
        return not self._has_columns and not any(len(family.ask(exact, probe)) for probe in probes)

    def _problem(self, query: Query, clock: Clock) -> SearchProblem:
        return self._family.problem(query, self._decisions, self._context.formulation.height, clock)

    def _call(self, stage: str, function: Finder, query: Query, clock: Clock) -> Priced:
        with self._context.statistics.timing(stage) as entry:
            found = self._family.ask(function, self._problem(query, clock))
            work.spend(_CALL_WORK)
            costs, errors = self._reduced_costs(found, query)
            # The function adds up in its own order, so a column that all but reaches the threshold counts.
            improving = np.flatnonzero(costs - errors < query.threshold())
            best = improving[np.argsort(costs[improving], kind="stable")]
            entry["columns"] += len(best)
        self._has_columns |= bool(len(found))
        return self._priced(stage, found[best], float(costs.min(initial=0)))

    def _bound(self, improving: Columns, query: Query) -> float:
        return float(np.subtract(*self._reduced_costs(improving, query)).min(initial=query.threshold()))

    def _reduced_costs(self, columns: Columns, query: Query) -> tuple[Floats, Floats]:
        """Each column's reduced cost, and the most that rounding can have changed it by."""
        columns = with_cut_rows(columns, self._decisions.cuts, self._context.formulation.height)
        sizes = replace(columns.matrix, values=np.abs(columns.matrix.values)).weigh(np.abs(query.duals))
        errors = _ROUNDING * (sizes + query.cost_weight * np.abs(columns.costs))
        return columns.reduced_costs(query.duals, query.cost_weight), errors

    def _priced(self, stage: str, columns: Columns, seen: float) -> Priced:
        return Priced.of_kind(self._family.number, len(self._context.formulation.kinds), columns, seen, -np.inf, stage)
