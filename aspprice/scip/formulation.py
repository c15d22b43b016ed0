"""What the user's master says: its rows, its costs, its own variables, and the bounds they allow."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice import bitset
from aspprice.arrays import Bits, Floats


class Layout(NamedTuple):
    """Where columns enter the master, and what they cost."""

    labels: Sequence[Hashable]
    rows: list[Any]
    count_rows: list[Any]
    column_cost: float
    vertex_costs: Floats

    def costs_of(self, sets: Bits) -> Floats:
        return self.column_cost + bitset.weigh(sets, self.vertex_costs)

    @property
    def least_cost(self) -> float:
        """No column costs less."""
        return self.column_cost + float(np.minimum(self.vertex_costs, 0).sum())


class Formulation:
    """A reading of the original problem. It is taken again at each solve, as the model may change."""

    def __init__(self, model: pyscipopt.Model, layout: Layout, guard: Any = None) -> None:
        _check(model, layout)
        self.layout = layout
        self.lower, self.upper = _sides(model, layout.rows)
        self._count_lower, _ = _sides(model, layout.count_rows)
        self.own_variables = [x for x in model.getVars() if guard is None or x.ptr() != guard.ptr()]
        position = {x.ptr(): j for j, x in enumerate(self.own_variables)}
        entries = [
            (v, position[x.ptr()], coefficient)
            for v, row in enumerate(layout.rows)
            for x, coefficient in zip(model.getConsVars(row) or (), model.getConsVals(row) or ())
        ]
        vertices, variables, self._coefficients = np.array(entries).reshape(-1, 3).T
        self._vertices, self._variables = vertices.astype(np.int64), variables.astype(np.int64)
        self._costs = np.array([x.getObj() for x in self.own_variables])
        self._least = _with_infinities(model, [x.getLbOriginal() for x in self.own_variables])
        self._most = _with_infinities(model, [x.getUbOriginal() for x in self.own_variables])
        self.demands = np.maximum(self.lower, 0)
        self.offset = float(model.getObjoffset())

    @property
    def is_plain(self) -> bool:
        """Whether the master is nothing but its vertex rows."""
        return not self.own_variables and not self.layout.count_rows

    @property
    def covering(self) -> bool:
        """Whether a column can only gain from more vertices."""
        return bool(np.isinf(self.upper).all() and (self.layout.vertex_costs == 0).all())

    @property
    def separable(self) -> bool:
        """Whether the vertex rows alone amount to covering the demands with the fewest columns."""
        worth_overcovering = (self.layout.vertex_costs < 0) & (self.upper > self.lower)
        return self.layout.column_cost > 0 and bool(self.demands.any()) and not worth_overcovering.any()

    def has_integral_objective(self, integer_columns: bool) -> bool:
        costs = self._all_costs()
        whole = all(x.vtype() != "CONTINUOUS" or x.getObj() == 0 for x in self.own_variables)
        return integer_columns and whole and bool((costs == np.round(costs)).all())

    def rounded_up(self, bound: float) -> float:
        """The least value at or above a bound that an integral objective can take."""
        step = math.gcd(*map(int, self._all_costs().tolist())) or 1
        return self.offset + step * math.ceil((bound - self.offset - 1e-6) / step)

    def _all_costs(self) -> Floats:
        return np.concatenate([[self.layout.column_cost], self.layout.vertex_costs, self._costs])

    def row_duals(self, unit_duals: Floats) -> Floats:
        """The rows' duals under which no column has a negative reduced cost.

        `unit_duals` must weigh no stable set above 1.
        """
        return self.layout.column_cost * unit_duals + self.layout.vertex_costs

    def safe_bound(self, unit_duals: Floats) -> float:
        """The Lagrangian bound of those duals, with all other rows relaxed."""
        if not self.separable:
            return -math.inf
        duals = self.row_duals(unit_duals)
        charged = np.bincount(self._variables, self._coefficients * duals[self._vertices], len(self._costs))
        terms = (
            _least_products(duals, self.lower, self.upper),
            _least_products(self._costs - charged, self._least, self._most),
        )
        return math.fsum(np.concatenate(terms))

    def in_columns(self, objective: float) -> float:
        """The number of columns that an exact cover of the demands with that objective has."""
        return (objective - float(self.layout.vertex_costs @ self.demands)) / self.layout.column_cost

    def from_columns(self, count: float) -> float:
        return count * self.layout.column_cost + float(self.layout.vertex_costs @ self.demands)

    def branching_obstacle(self) -> str | None:
        """Why SAME/DIFFER could cut off every optimum. It cannot if one covers no vertex twice."""
        contributions = _least_products(self._coefficients, self._least[self._variables], self._most[self._variables])
        own_least = np.bincount(self._vertices, contributions, len(self.lower))
        at_most_once = self.upper - own_least < 2 - 1e-6
        for v in np.flatnonzero(~at_most_once & (self.lower > own_least + 1 + 1e-9))[:1]:
            return f"vertex {self.layout.labels[v]!r} may need more than one column"
        # Elsewhere a vertex that is covered twice must be free to leave one of its columns.
        if (~at_most_once & ((self.layout.vertex_costs < 0) | np.isfinite(self.upper))).any():
            return "a negative vertex cost or a two-sided row may call for covering a vertex twice"
        if not at_most_once.all() and (self.layout.column_cost < 0 or np.isfinite(self._count_lower).any()):
            return "a negative column cost or a least number of columns may call for covering a vertex twice"
        return None


def _least_products(factors: Floats, lower: Floats, upper: Floats) -> Floats:
    """The minimum of factor * t for t between the bounds, with 0 * inf = 0."""
    return factors * np.where(factors > 0, lower, np.where(factors < 0, upper, 0))


def _with_infinities(model: pyscipopt.Model, values: list[float]) -> Floats:
    array = np.array(values, dtype=np.float64)
    return np.where(np.abs(array) >= model.infinity(), np.copysign(np.inf, array), array)


def _sides(model: pyscipopt.Model, rows: list[Any]) -> tuple[Floats, Floats]:
    lower, upper = ([side(row) for row in rows] for side in (model.getLhs, model.getRhs))
    return _with_infinities(model, lower), _with_infinities(model, upper)


def _check(model: pyscipopt.Model, layout: Layout) -> None:
    if model.getObjectiveSense() != "minimize":
        raise ValueError("the master maximizes: negate its objective and the column costs, and minimize")
    names = [f"the row of vertex {label!r}" for label in layout.labels]
    names += [f"count row {k}" for k in range(len(layout.count_rows))]
    unused = {row.ptr() for row in model.getConss(transformed=False)}
    for name, row in zip(names, layout.rows + layout.count_rows):
        if not isinstance(row, pyscipopt.Constraint):
            raise ValueError(f"{name} is {row!r}, not a constraint returned by model.addCons")
        if row.ptr() not in unused:
            raise ValueError(f"{name} is given twice, was deleted, or belongs to another model")
        unused.remove(row.ptr())
        if not row.isLinear():
            raise ValueError(f"{name} is not a linear constraint")
        if not row.isModifiable():
            raise ValueError(f"{name} is not modifiable: create it with model.addCons(..., modifiable=True)")
        if not (row.isInitial() and row.isEnforced() and row.isChecked()) or row.isRemovable() or row.isDynamic():
            raise ValueError(f"{name} may be missing from the LP: leave its other flags at their defaults")
