"""A node's cuts as SCIP's constraints. Each is local to the node that made it, and gets new columns while it holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats
from aspprice.colgen.columns import Columns
from aspprice.colgen.cuts.rows import coefficients
from aspprice.colgen.decisions import Cut


@dataclass
class _Row:
    constraint: Any
    #: The number of the node that made it.
    node: int
    #: How many of the master's columns it has been given.
    size: int = 0
    nonzeros: int = 0


class CutRows:
    def __init__(self, model: pyscipopt.Model) -> None:
        self._model = model
        self._rows: dict[Cut, _Row] = {}
        #: Of the rows of the last update.
        self.nonzeros = 0
        #: The node and the value of the LP at which cuts were last dropped.
        self._last_lp = (0, 0.0)

    def update(self, cuts: Sequence[Cut], columns: Columns, variables: list[Any]) -> None:
        """Make the rows that are new, and give each the columns that it lacks."""
        for cut in [cut for cut in cuts if cut not in self._rows]:
            self._rows[cut] = _Row(self._constraint(cut), self._model.getCurrentNode().getNumber())
        add_coefficient = self._model.addCoefLinear
        for size in sorted({self._rows[cut].size for cut in cuts} - {len(columns)}):
            behind = [cut for cut in cuts if self._rows[cut].size == size]
            for cut, own in zip(behind, coefficients(behind, columns[size:]).T):
                row, entered = self._rows[cut], np.flatnonzero(own)
                for j, coefficient in zip((size + entered).tolist(), own[entered].tolist()):
                    add_coefficient(row.constraint, variables[j], coefficient)
                row.size = len(columns)
                row.nonzeros += len(entered)
        self.nonzeros = sum(self._rows[cut].nonzeros for cut in cuts)

    def duals(self, cuts: Sequence[Cut], farkas: bool) -> Floats:
        """A sign that a row's sides do not allow is rounding noise."""
        read = self._model.getDualfarkasLinear if farkas else self._model.getDualsolLinear
        duals = [read(self._rows[cut].constraint) for cut in cuts]
        return np.array([y if math.isfinite(cut.lower if y > 0 else cut.upper) else 0 for cut, y in zip(cuts, duals)])

    def lp_rows(self, cuts: Sequence[Cut]) -> list[Any]:
        return [self._model.getRowLinear(self._rows[cut].constraint) for cut in cuts]

    def drop_idle(self, cuts: Sequence[Cut]) -> set[Cut]:
        """Drop for this subtree the valid cuts that the LP's optimum does not rest on, and return them."""
        valid = [cut for cut in cuts if cut.is_valid and cut in self._rows]
        may_free = self._has_risen()
        idle = {cut: row for cut, row in zip(valid, self.lp_rows(valid)) if self._is_idle(cut, row, may_free)}
        for cut, row in idle.items():
            constraint = self._rows[cut].constraint
            if row.getLPPos() >= 0:  # Only SCIP can take a row out of the LP. Until it does, the row must have no dual.
                self._model.chgLhs(constraint, None)
                self._model.chgRhs(constraint, None)
            # SCIP would put an initial row back, whenever it returns to the subtree of the node that made it.
            self._model.setInitial(constraint, False)
            self._model.delConsLocal(constraint)
        return set(idle)

    def _has_risen(self) -> bool:
        """Whether the LP's value has risen since the last call. If not, cuts could come and go for ever."""
        node, value = self._model.getCurrentNode().getNumber(), self._model.getLPObjVal()
        (last_node, last_value), self._last_lp = self._last_lp, (node, value)
        return bool(node != last_node or self._model.isFeasGT(value, last_value))

    def _is_idle(self, cut: Cut, row: Any, may_free: bool) -> bool:
        """Whether SCIP has aged the row out, or it may be freed now. An ancestor's row also serves other subtrees."""
        is_own = self._rows[cut].node == self._model.getCurrentNode().getNumber()
        return bool(row.getLPPos() < 0 or (may_free and is_own and row.getBasisStatus() == "basic"))

    def _constraint(self, cut: Cut) -> Any:
        """Make the cut's constraint. Only the LP needs it: a solution that breaks a row of branching is still one."""
        sides = (side if math.isfinite(side) else None for side in (cut.lower, cut.upper))
        flags = dict.fromkeys(("separate", "enforce", "check", "propagate"), False)
        row = pyscipopt.ExprCons(pyscipopt.Expr(), *sides)
        constraint = self._model.addConsLocal(row, removable=cut.is_valid, **flags)
        self._model.setModifiable(constraint, True)
        return constraint
