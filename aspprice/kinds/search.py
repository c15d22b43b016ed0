"""Columns that the user's own search finds. They are sets of vertices at any cost, and an oracle prices them."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns
from aspprice.data.graph import Graph
from aspprice.kinds.column import Column, as_column
from aspprice.kinds.family import Place, Rows, Setup, Solvers
from aspprice.kinds.oracle import Oracle, OracleColumns
from aspprice.kinds.search_problem import SearchProblem
from aspprice.kinds.stable_sets.description import ColumnKind, resolve_kinds
from aspprice.kinds.stable_sets.engine import PricingEngine
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.stable_sets.stages.problem import PricingProblem


@dataclass(frozen=True)
class Search:
    """A pricing problem of your own for sets of vertices, which `attach_pricer` takes as `search` in place of `kinds`.

    Unlike an `Oracle`, an exact one need only return some improving set, so its bounds come later. The sets must keep
    to the conflict graph, and to the problem's `together`, `apart` and `excluded`; `problem.improves(vertices, cost)`
    tests those three. The pricer's `stages` run before it only if you name them.

    Args:
        find: Returns columns for a `SearchProblem`, each as its vertices.
        cost: The cost of a set of vertices; infinity if it is no column.
        exact: Whether `find` returns an improving column whenever there is one. Without that there is no bound.
        least_cost: No column costs less than this.
        whole_costs: Whether all costs are integer.

    Raises:
        ValueError: If a function is missing. A repeated vertex, or a set whose cost changes, stops the solve.

    Examples:
        >>> import aspprice, pyscipopt
        >>> def find(problem):
        ...     return [pair for pair in ("ab", "bc", "ac") if problem.improves(set(pair), cost=1)]
        >>> search = aspprice.Search(find, cost=lambda vertices: 1, exact=True, least_cost=1)
        >>> master = pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {label: master.addCons(pyscipopt.Expr() >= 1, modifiable=True) for label in "abc"}
        >>> pricer = aspprice.attach_pricer(master, rows=rows, search=search, integer=True)
        >>> master.optimize()
        >>> pricer.result().objective
        2.0
    """

    find: Callable[[SearchProblem], Iterable[Iterable[Hashable]] | None]
    cost: Callable[[frozenset[Any]], float]
    exact: bool = False
    least_cost: float = 0.0
    whole_costs: bool = False


class SearchColumns(OracleColumns):
    def __init__(self, search: Search, graph: Graph, place: Place, rows: Rows) -> None:
        if not (callable(search.find) and callable(search.cost) and math.isfinite(search.least_cost)):
            raise ValueError("a Search needs the functions find and cost, and a finite least_cost")
        exact, heuristic = (self._find, None) if search.exact else (None, self._find)
        oracle = Oracle(exact, heuristic, binary=True, least_cost=search.least_cost, whole_costs=search.whole_costs)
        super().__init__(oracle, place, rows, finds_best=False)
        self.kind = self.kind._replace(may_be_empty=False)
        self._search = search
        self._sets = StableSets(graph, resolve_kinds(graph, [ColumnKind(column_cost=0)]))
        self._costs: dict[frozenset[Any], float] = {}
        self._stages: Callable[[SearchProblem], list[frozenset[Any]]] = lambda problem: []
        singles = (self._column([label]) for label in rows.labels)
        self.samples = self.batch([column for column in singles if column])

    def survey(self, lower: Floats, clock: Clock) -> None:
        """Single vertices are the samples, if any is a column."""
        if not len(self.samples):
            super().survey(lower, clock)

    def refusal(self, number: int, column: Column) -> str | None:
        reason = self._sets.refusal(0, column)
        return reason or (None if self._column(column.entries) else "its cost is infinite")

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        return self.batch([replace(column, cost=self._costs[frozenset(column.entries)]) for column in columns])

    def brief(self, column: Column) -> frozenset[Hashable]:
        return frozenset(column.entries)

    def solvers(self, setup: Setup) -> Solvers:
        if setup.settings.stages or setup.on_pricing:
            engine = PricingEngine(self._sets, setup.settings, setup.predictor, False, setup.context.statistics, 1)
            self._stages = lambda problem: self._run_stages(engine, setup, problem)
        return super().solvers(setup)

    def _find(self, problem: SearchProblem) -> list[Column]:
        """A search knows no forbidden labels. Only dives forbid any, so it is enough that those never pay."""
        deterrent = -2 * math.fsum([*map(abs, problem.duals.values()), abs(problem.threshold)])
        asked = replace(
            problem,
            duals=dict(problem.duals) | dict.fromkeys(problem.forbidden, deterrent),
            excluded=frozenset(frozenset(column.entries) for column in problem.excluded_columns),
            forbidden=frozenset(),
        )
        proposed = [column for column in map(self._column, self._stages(asked)) if column]
        returned = self._search.find(asked)
        found = [as_column(vertices).entries for vertices in (() if returned is None else returned)]
        for vertices in found:
            for label in vertices.keys() - self.rows.position.keys():
                raise ValueError(f"a column holds {label!r}, which is not a vertex of the conflict graph")
            if self._search.exact and not asked.allows(vertices):
                raise ValueError(f"the exact search returned {set(vertices)}, which branching forbids: see `allows`")
        columns = [Column(vertices) for vertices in found if vertices and problem.allows(vertices)]
        for column in columns:
            if reason := self.refusal(self.number, column):
                raise ValueError(f"{set(column.entries)} is no column: {reason}")
        columns = [replace(column, cost=self._costs[frozenset(column.entries)]) for column in columns]
        return [column for column in columns + proposed if problem.allows(column)]

    def _column(self, vertices: Iterable[Hashable]) -> Column | None:
        """The column of those vertices, or None if its cost is infinite."""
        held = frozenset(vertices)
        cost = float(self._search.cost(held))
        if not math.isclose(cost, known := self._costs.setdefault(held, cost), rel_tol=1e-12):
            raise ValueError(f"the column {set(held)} cost {known:g} and now {cost:g}: a set has one cost")
        if cost == math.inf or self.rows.sign * cost == math.inf:
            return None
        column = Column(dict.fromkeys(held, 1), known)
        if reason := self.fault(column):
            raise ValueError(f"the column {set(held)} is against the Search's least_cost or whole_costs: {reason}")
        return column

    def _run_stages(self, engine: PricingEngine, setup: Setup, problem: SearchProblem) -> list[frozenset[Any]]:
        """Run the heuristic stages. They know nothing of the costs, so they price as if each were the least."""
        weights, least = np.array(list(problem.duals.values())), max(0.0, self.kind.least_cost)
        threshold = problem.threshold + problem.cost_weight * least
        active, context = np.ones(len(weights), dtype=bool), setup.context
        wanted = setup.settings.wanted(len(weights), at_root=True)
        stable = PricingProblem(
            self._sets.conflicts, weights, threshold, active, wanted, context.generator, problem.clock
        )
        if setup.on_pricing:
            setup.on_pricing(stable)
        return list(map(self._sets.labelled, engine.propose(stable).sets))
