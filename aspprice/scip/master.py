"""The restricted master in SCIP during one solve: its columns, duals and solutions."""

import math
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base import work
from aspprice.base.arrays import Bools, Floats
from aspprice.base.faults import PluginError
from aspprice.base.scip_models import with_infinities
from aspprice.base.scip_work import Size
from aspprice.colgen.columns import NO_COLUMNS, Columns, Solution
from aspprice.colgen.cuts.rows import with_cut_rows
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.master import LP, Status
from aspprice.colgen.restrictions import bounded_columns
from aspprice.scip.copies import ListedMIP
from aspprice.scip.cut_rows import CutRows
from aspprice.scip.lagrangian import LPBound
from aspprice.scip.layout import Layout
from aspprice.scip.linear_program import ScipLinearProgram
from aspprice.scip.objective import Objective

_LARGEST_BOUND = 1e19  # SCIP takes more for infinity.
_FARKAS_NOISE = 1e-14  # As a share of the largest multiplier.
#: The work of adding a batch of columns, each column, and each coefficient in a row or a cut.
_BATCH_WORK, _COLUMN_WORK, _COEFFICIENT_WORK = 1e-3, 2e-5, 1e-6


class Enforced(NamedTuple):
    """The columns that SCIP has not been told to fix under some decisions. Later ones are still to be checked."""

    decisions: Decisions = Decisions()
    allowed: Bools = np.ones(0, dtype=bool)


class ScipMaster:
    def __init__(self, model: pyscipopt.Model, layout: Layout, integer: bool) -> None:
        self.model = model
        self.layout = layout
        self.formulation = layout.formulation
        self.integer = integer
        self.objective = Objective(model, layout)
        self.columns = NO_COLUMNS
        self.variables: list[Any] = []
        self.enforced = Enforced()
        self._cuts = CutRows(model)
        self._rows = [model.getTransformedCons(row) for row in layout.rows]
        self._own = [model.getTransformedVar(x) for x in layout.own]
        self._own_pointers = {x.ptr() for x in self._own}
        self._others = model.getNVars()
        self._trial: Any = None
        self._counted_pivots = 0
        self._index_of_key: dict[Hashable, int] = {}
        self._index_of_variable: dict[int, int] = {}

    @property
    def size(self) -> int:
        return len(self.variables)

    @property
    def cutoff(self) -> float:
        return self.layout.accuracy.cutoff(self.objective.incumbent, self.objective.limit)

    def status(self) -> Status:
        model, objective = self.model, self.objective
        return Status(model.getSolvingTime(), model.getCurrentNode().getNumber(), objective.bound, objective.incumbent)

    def index_of(self, variable: Any) -> int | None:
        return self._index_of_variable.get(variable.ptr())

    def variable_of(self, column: Columns) -> Any:
        return self.variables[self._index_of_key[column.keys[0]]]

    def own_among(self, variables: Iterable[Any]) -> list[Any]:
        return [x for x in variables if x.ptr() in self._own_pointers]

    def own_bounds(self) -> tuple[Floats, Floats]:
        least = with_infinities(self.model, [x.getLbLocal() for x in self._own])
        return least, with_infinities(self.model, [x.getUbLocal() for x in self._own])

    def usable(self) -> Columns:
        return self.columns[self.enforced.allowed]

    def add(self, columns: Columns) -> None:
        if not len(columns := columns.without(self._index_of_key)):
            return
        self.layout.accuracy.observe(columns.costs)
        for j, (key, cost) in enumerate(zip(columns.keys.tolist(), columns.costs.tolist())):
            self._add_column(key, columns.matrix.column(j), cost)
        self.columns = Columns.joined(self.columns, columns)
        self._enforce(self.enforced.decisions, columns)
        coefficients = len(columns.matrix.rows) + len(columns) * len(self.enforced.decisions.cuts)
        work.spend(_BATCH_WORK + _COLUMN_WORK * len(columns) + _COEFFICIENT_WORK * coefficients)

    def offer(self, solution: Solution) -> None:
        indices = np.array([self._index_of_key[key] for key in solution.columns.keys.tolist()], dtype=np.int64)
        own = [] if solution.own is None else solution.own.tolist()
        point = self.model.createSol()
        for index, value in enumerate(np.bincount(indices, solution.values).tolist()):
            if value:
                self.model.setSolVal(point, self.variables[index], value)
        for variable, value in zip(self._own, own):
            self.model.setSolVal(point, variable, value)
        self.objective.complete(point, own)
        self.model.trySol(point, printreason=False)

    def sub_mip(self, columns: Columns, limit: float) -> ListedMIP:
        return ListedMIP(self.model, self.layout, columns, limit)

    def linear_program(self, lower: Floats, upper: Floats) -> ScipLinearProgram:
        return ScipLinearProgram(lower, upper, self.objective.scale)

    def focus(self, decisions: Decisions, enforced: Enforced) -> None:
        self.enforced = enforced
        self._enforce(decisions, self.columns[len(enforced.allowed) :])

    def tighten(self, decisions: Decisions) -> Decisions:
        """Put the present node under these. Returns them without the cuts that no longer bind."""
        decisions = decisions.without(self._cuts.drop_idle(decisions.cuts))
        self._enforce(decisions, NO_COLUMNS)
        return decisions

    def raise_bound(self, bound: float) -> None:
        """SCIP is not told that the objective is integer, as its own rule for that fails above 2^40."""
        pruning = self.model.getCutoffbound() if bound >= self.cutoff else -math.inf
        scaled = min(bound * self.objective.scale, _LARGEST_BOUND)
        self.model.updateNodeLowerbound(self.model.getCurrentNode(), max(scaled, pruning))

    def lp(self, farkas: bool) -> LP:
        model, formulation = self.model, self.formulation
        self.check_strangers()
        self._count_work()
        duals = np.zeros(formulation.height)
        duals[: len(self._rows)] = list(
            map(model.getDualfarkasLinear if farkas else model.getDualsolLinear, self._rows)
        )
        # A sign that the row's sides do not allow is rounding noise.
        duals[np.isinf(np.where(duals > 0, formulation.lower, formulation.upper))] = 0
        duals = np.append(duals, self._cuts.duals(self.enforced.decisions.cuts, farkas))
        if farkas:
            # A multiplier that is only noise could ask an unbounded variable for an infinite value.
            duals[np.abs(duals) < _FARKAS_NOISE * np.abs(duals).max(initial=0)] = 0
            return LP(math.inf, duals, False)
        # SCIP would keep an LP solution only once pricing ends, which a limit may prevent.
        model.trySol(model.createSol(initlp=True), printreason=False)
        scale = self.objective.scale
        return LP(model.getLPObjVal() / scale, duals / scale, self.integer and model.getNLPBranchCands() > 0)

    def lagrangian(self, lp: LP) -> float:
        if self.formulation.shared:  # Another pricer's columns are known only to SCIP.
            return lp.value
        scale = self.objective.scale if math.isfinite(lp.value) else 1
        cuts = self.enforced.decisions.cuts
        lagrangian = LPBound(self.model, self.layout, lp._replace(duals=lp.duals * scale), self._own, cuts)
        ours = {*map(self.model.getRowLinear, self._rows), *self._cuts.lp_rows(cuts)}
        for row in self.model.getLPRowsData():
            # A row of someone else's that holds columns is relaxed, as new columns might belong in it too.
            if row not in ours and all(self.index_of(column.getVar()) is None for column in row.getCols()):
                lagrangian.add_row(row)
        bounded = with_cut_rows(bounded_columns(self.enforced.decisions).without(()), cuts, self.formulation.height)
        for j, key in enumerate(bounded.keys.tolist()):
            lagrangian.add_column(self.variables[self._index_of_key[key]], bounded.matrix.column(j))
        return lagrangian.bound() / scale

    def solution(self) -> Solution:
        positive = [(column.getVar(), x) for column in self.model.getLPColsData() if (x := column.getPrimsol()) > 1e-9]
        pairs = [(index, x) for variable, x in positive if (index := self.index_of(variable)) is not None]
        indices, values = np.array(pairs).reshape(-1, 2).T
        return Solution(self.columns[indices.astype(np.int64)], values, np.array([x.getLPSol() for x in self._own]))

    def best(self) -> Solution | None:
        best = self.model.getBestSol() if self.model.getNSols() else None
        if best is None or best.getOrigin() == pyscipopt.SCIP_SOLORIGIN.ORIGINAL:
            return None
        return Solution(self.columns, np.round([self.model.getSolVal(best, x) for x in self.variables])).positive()

    def begin(self) -> None:
        """Prepare the root. Only while it is solving does SCIP let us add a variable, or make a solution."""
        self._trial = self.model.createSol()
        self._add_guard_variable()
        self.objective.scale_own(self._own)

    def end(self) -> None:
        if self._trial is not None:
            self.model.freeSol(self._trial)
            self._trial = None

    def accepts(self, columns: Floats, own: Floats) -> bool:
        """Whether these values pass the user's model, with all its plugins."""
        if self._trial is None:
            return False
        for variable, value in zip([*self.variables, *self._own], [*columns.tolist(), *own.tolist()]):
            self.model.setSolVal(self._trial, variable, value)
        self.objective.complete(self._trial, own.tolist())
        # The values are within the user's bounds. SCIP's may be tighter by now, for the sake of optimality.
        return bool(self.model.checkSol(self._trial, printreason=False, checkbounds=False))

    def _count_work(self) -> None:
        """Report SCIP's work since the last LP that was priced."""
        model, pivots = self.model, self.model.getNLPIterations()
        rows, columns = model.getNLPRows(), model.getNLPCols()
        mean_length = (len(self.columns.matrix.rows) + self._cuts.nonzeros) / max(1, self.size)
        size = Size(rows, columns, int(columns * mean_length))
        work.spend(size.lp_work + (pivots - self._counted_pivots) * size.pivot_work)
        self._counted_pivots = pivots

    def _add_guard_variable(self) -> None:
        """Add a variable that stays 0. It exists only in the transformed problem, where the user cannot undo it.

        SCIP fails if pricing stops on an infeasible LP with no integer variable left to branch on. It also
        bounds each node by its known variables at their best bounds, which a new column of negative cost
        undercuts. A cost of -1 and no upper bound make that bound infinite.
        """
        undercut = self.formulation.least_cost < 0
        variable = self.model.addVar("aspprice_guard", "I", obj=-1.0 * undercut)
        if undercut:  # SCIP would turn the row into a bound, were it not modifiable.
            self.model.addCons(variable <= 0, "aspprice_guard", modifiable=True)

    def touch_lp(self) -> None:
        """Add an empty row. SCIP never takes up an LP that a time limit stopped, unless it changes."""
        self.model.addCons(pyscipopt.Expr() >= -1, modifiable=True)

    def check_strangers(self) -> None:
        """Refuse variables that others have put in our rows during the solve, if bounds or branching forbid them."""
        others, shared = self.model.getNVars() - len(self.variables), self.formulation.shared
        if others == self._others or (shared and not self.integer):
            return
        self._others = others
        for row in self._rows:
            for x, coefficient in zip(self.model.getConsVars(row) or (), self.model.getConsVals(row) or ()):
                if x.ptr() in self._own_pointers or self.index_of(x) is not None or (shared and coefficient >= 0):
                    continue
                raise PluginError(
                    f"the variable {x.name!r} entered the row {row.name!r} during the solve. Only a pricer may add "
                    "variables to the pricer's rows, and under integer=True only with coefficients of 0 or more"
                )

    def _add_column(self, key: Hashable, coefficients: Iterable[tuple[int, float]], cost: float) -> None:
        index = len(self.variables)
        # No upper bound, even for integers: its dual would be missing from the reduced cost.
        variable = self.model.addVar(
            f"column_{index}", "I" if self.integer else "C", obj=cost * self.objective.scale, pricedVar=True
        )
        add_coefficient = self.model.addCoefLinear
        for row, coefficient in coefficients:
            add_coefficient(self._rows[row], variable, coefficient)
        self._index_of_key[key] = self._index_of_variable[variable.ptr()] = index
        self.variables.append(variable)

    def _enforce(self, decisions: Decisions, unchecked: Columns) -> None:
        """Fix to zero the columns that break a decision, those priced in other subtrees included."""
        earlier, allowed = self.enforced
        still = allowed
        if decisions is not earlier:
            still = allowed & decisions.since(earlier).allows(self.columns)[: len(allowed)]
        new = decisions.allows(unchecked)
        for index in np.flatnonzero(np.concatenate([allowed & ~still, ~new])).tolist():
            self.model.chgVarUb(self.variables[index], 0.0)
        self.enforced = Enforced(decisions, np.concatenate([still, new]))
        self._cuts.update(decisions.cuts, self.columns, self.variables)
