"""The restricted master in SCIP during one solve: its columns, duals and solutions."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Floats, Ints
from aspprice.generation.bounds import Accuracy
from aspprice.generation.formulation import Formulation
from aspprice.generation.master import LP, Status
from aspprice.kinds.stable_sets.node_graph import ON_COLUMNS, Decision, Rule, obeying
from aspprice.scip.copies import ListedMIP
from aspprice.scip.lagrangian import Lagrangian
from aspprice.scip.layout import Layout
from aspprice.scip.objective import Objective


@dataclass
class Node:
    decisions: tuple[Decision, ...] = ()
    #: The columns that SCIP has not yet been told to fix here. Later ones are still to be checked.
    allowed: Bools = field(default_factory=lambda: np.ones(0, dtype=bool))
    #: How many of the decisions `allowed` accounts for.
    enforced: int = 0
    #: The parent's proved bound, and the value of its LP when it branched.
    bound: float = -math.inf
    parent_value: float | None = None


class ScipMaster:
    def __init__(self, model: pyscipopt.Model, layout: Layout, formulation: Formulation, integer: bool) -> None:
        self.model, self.layout, self.formulation, self.integer = model, layout, formulation, integer
        self.n, self.width, self.node = layout.columns.n, layout.columns.width, Node()
        self.objective = Objective(model, formulation)
        self._accuracy = Accuracy(formulation, integer)
        self._rows = [model.getTransformedCons(row) for row in layout.rows]
        self.own_variables = model.getVars()
        self._own = [model.getTransformedVar(x) for x in self.own_variables]
        self._own_pointers = {x.ptr() for x in self._own}
        self._others = model.getNVars()
        self.variables: list[Any] = []
        self._trial: Any = None
        self._storage = bitset.empty_sets(64, self.width)
        self._index_of_set: dict[bytes, int] = {}
        self._index_of_variable: dict[int, int] = {}

    @property
    def columns(self) -> Bits:
        return self._storage[: len(self.variables)]

    @property
    def cutoff(self) -> float:
        return self._accuracy.cutoff(self.objective.incumbent, self.objective.limit)

    def status(self) -> Status:
        model, objective = self.model, self.objective
        return Status(model.getSolvingTime(), model.getCurrentNode().getNumber(), objective.bound, objective.incumbent)

    def index_of(self, variable: Any) -> int | None:
        return self._index_of_variable.get(variable.ptr())

    def own_among(self, variables: Iterable[Any]) -> list[Any]:
        return [x for x in variables if x.ptr() in self._own_pointers]

    def usable(self) -> Bits:
        return self.columns[self.node.allowed]

    def capped(self) -> Bits:
        return self.columns[[u for rule, u, _ in self.node.decisions if rule is Rule.CAPPED]]

    def unknown(self, sets: Bits) -> Bits:
        return sets[[bits.tobytes() not in self._index_of_set for bits in sets]] if len(sets) else sets

    def add(self, sets: Bits, values: Floats | None = None, own: Floats | None = None) -> None:
        for bits, rows, cost in zip(sets, self.layout.columns.rows_of(sets), self.layout.columns.costs(sets)):
            if bits.tobytes() not in self._index_of_set:
                self._add_column(bits, rows, cost)
        self._fix_columns()
        if values is not None:
            self._try_solution(
                np.array([self._index_of_set[bits.tobytes()] for bits in sets], dtype=np.int64), values, own
            )

    def sub_mip(self, sets: Bits, limit: float) -> ListedMIP:
        return ListedMIP(self.model, self.layout, self.formulation, self.own_variables, sets, limit)

    def focus(self, node: Node) -> None:
        self.node = node
        self._fix_columns()

    def raise_bound(self, bound: float) -> None:
        """SCIP is not told that the objective is whole, as its own rule for that fails above 2^40."""
        pruning = self.model.getCutoffbound() if bound >= self.cutoff else -math.inf
        self.model.updateNodeLowerbound(self.model.getCurrentNode(), max(bound * self.objective.scale, pruning))

    def lp(self, farkas: bool) -> LP:
        model, formulation = self.model, self.formulation
        self.check_strangers()
        duals = np.array(list(map(model.getDualfarkasLinear if farkas else model.getDualsolLinear, self._rows)))
        # A sign that the row's sides do not allow is rounding noise.
        duals[np.isinf(np.where(duals > 0, formulation.lower, formulation.upper))] = 0
        if farkas:
            return LP(math.inf, duals, False)
        # SCIP would keep an LP solution only once pricing ends, which a limit may prevent.
        model.trySol(model.createSol(initlp=True), printreason=False)
        scale = self.objective.scale
        return LP(model.getLPObjVal() / scale, duals / scale, self.integer and model.getNLPBranchCands() > 0)

    def lagrangian(self, lp: LP) -> float:
        if self.formulation.shared:  # Another pricer's columns are known only to SCIP.
            return lp.value
        scale = self.objective.scale if math.isfinite(lp.value) else 1
        lagrangian = Lagrangian(self.model, self.formulation, lp._replace(duals=lp.duals * scale), self._own)
        ours = {self.model.getRowLinear(row) for row in self._rows}
        for row in self.model.getLPRowsData():
            # A row of someone else's that holds columns is relaxed, as new columns might belong in it too.
            if row not in ours and all(self.index_of(column.getVar()) is None for column in row.getCols()):
                lagrangian.add_row(row)
        bounded = {u for rule, u, _ in self.node.decisions if rule in ON_COLUMNS}
        for u in (u for rule, u, _ in self.node.decisions if rule is Rule.CLOSED):
            bounded.update(np.flatnonzero(bitset.having(self.columns, u) & self.node.allowed).tolist())
        for index, rows in zip(bounded, self.layout.columns.rows_of(self.columns[list(bounded)])):
            lagrangian.add_column(self.variables[index], rows)
        return lagrangian.bound() / scale

    def solution(self) -> tuple[Bits, Floats]:
        positive = [(column.getVar(), x) for column in self.model.getLPColsData() if (x := column.getPrimsol()) > 1e-9]
        pairs = [(index, x) for variable, x in positive if (index := self.index_of(variable)) is not None]
        indices, values = np.array(pairs).reshape(-1, 2).T
        return self.columns[indices.astype(np.int64)], values

    def begin(self) -> None:
        """At the root. Only while it is solving does SCIP let us add a variable, or make a solution."""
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

    def _add_guard_variable(self) -> None:
        """It stays 0, and exists only in the transformed problem, where the user cannot undo it.

        SCIP fails if pricing stops on an infeasible LP with no integer variable left to branch on. It also
        bounds each node by its known variables at their best bounds, which a new column of negative cost
        undercuts. A cost of -1 and no upper bound make that bound infinite.
        """
        undercut = self.layout.columns.least_cost < 0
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
                raise RuntimeError(
                    f"the variable {x.name!r} entered the row {row.name!r} during the solve. Only a pricer may add "
                    "variables to the pricer's rows, and under integer=True only with coefficients of 0 or more"
                )

    def _add_column(self, bits: Bits, rows: list[int], cost: float) -> None:
        index = len(self.variables)
        # No upper bound, even for integers: its dual would be missing from the reduced cost.
        variable = self.model.addVar(
            f"column_{index}", "I" if self.integer else "C", obj=cost * self.objective.scale, pricedVar=True
        )
        add_coefficient = self.model.addCoefLinear
        for row in rows:
            add_coefficient(self._rows[row], variable, 1.0)
        if index == len(self._storage):
            self._storage = np.concatenate([self._storage, np.zeros_like(self._storage)])
        self._storage[index] = bits
        self._index_of_set[bits.tobytes()] = self._index_of_variable[variable.ptr()] = index
        self.variables.append(variable)

    def _fix_columns(self) -> None:
        """Fix to zero the columns that break a decision, those priced in other subtrees included."""
        node, columns = self.node, self.columns
        known = len(node.allowed)
        old = node.allowed & obeying(columns[:known], node.decisions[node.enforced :])
        new = obeying(columns[known:], node.decisions)
        for index in np.flatnonzero(np.concatenate([node.allowed & ~old, ~new])).tolist():
            self.model.chgVarUb(self.variables[index], 0.0)
        node.allowed, node.enforced = np.concatenate([old, new]), len(node.decisions)

    def _try_solution(self, indices: Ints, values: Floats, own: Floats | None) -> None:
        """Offer SCIP these columns, with the user's variables at `own` or zero. SCIP checks feasibility."""
        solution = self.model.createSol()
        for index, value in enumerate(np.bincount(indices, values).tolist()):
            if value:
                self.model.setSolVal(solution, self.variables[index], value)
        for variable, value in zip(self._own, [] if own is None else own.tolist()):
            self.model.setSolVal(solution, variable, value)
        self.objective.complete(solution, [] if own is None else own.tolist())
        self.model.trySol(solution, printreason=False)
