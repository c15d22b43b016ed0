"""Cuts and bounds that SCIP finds at the root of the compact model.

The Dantzig-Wolfe bound already implies any cut within one subproblem, but none that needs the master's rows. What SCIP
derives with no incumbent and no dual reductions holds for every solution of the compact model, and so of the master.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.clock import Clock
from aspprice.colgen.branching.scores import best_places
from aspprice.colgen.columns import Solution
from aspprice.colgen.cuts.rows import violations
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.node import Node
from aspprice.colgen.originals import OriginalBound, OriginalRow, Range
from aspprice.kinds.subproblem.compact_model import CompactModel, side_of
from aspprice.kinds.subproblem.points import Points

_VIOLATION = 1e-3
_CUTS_A_ROUND = 50
_WIDEST_RATIO = 1e4  # Of a cut's coefficients. With a wider one, SCIP's tolerances could make it invalid.
_SLACK = 1e-8  # Each side gives way by this share of the cut's numbers, for their rounding.
_PARAMETERS = {
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "presolving/maxrounds": 10,  # Without aggregation, SCIP 10.0 can go round for ever.
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 30,
    "separating/rapidlearning/freq": -1,
    "limits/nodes": 1,
}


class CompactCuts:
    """A `Separator` that solves the compact model's root once, and adds what it found as the LP breaks it."""

    fixes = False

    def __init__(self, blocks: Sequence[Points]) -> None:
        self._blocks = blocks
        self._root: _Root | None = None

    def separate(self, node: Node, decisions: Decisions, lp: Solution, value: float, clock: Clock) -> Decisions:
        with node.context.statistics.timing("cuts") as entry:
            if self._root is None:
                self._root = _Root(self._blocks, node.context.formulation, clock)
            rows, bounds = self._root.rows, self._root.bounds
            broken = [rows[k] for k in best_places(violations(rows, lp) - _VIOLATION, _CUTS_A_ROUND)]
            entry["compact"] += len(broken)
            return decisions.without(set(bounds)).plus([*bounds, *broken])


class _Root:
    """The rows of the compact model's LP after its cuts, and the bounds that are tighter than the subproblems' own."""

    def __init__(self, blocks: Sequence[Points], formulation: Formulation, clock: Clock) -> None:
        self.rows: list[OriginalRow] = []
        self.bounds: list[OriginalBound] = []
        compact = CompactModel(blocks, formulation)
        self._formulation = formulation
        self._points = {points.place.number: points for points in blocks}
        self._totals = compact.totals
        compact.model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)  # An incumbent would cut off dearer solutions.
        compact.model.setParams(_PARAMETERS)
        compact.model.attachEventHandlerCallback(self._read_root, [pyscipopt.SCIP_EVENTTYPE.LPSOLVED])
        compact.solve(clock)
        compact.model.freeProb()

    def _read_root(self, model: pyscipopt.Model, event: Any) -> None:
        """Keep the LP's rows and bounds. It runs after the last cuts, and before SCIP can have an incumbent."""
        if model.getNSols() or model.getLPSolstat() != pyscipopt.SCIP_LPSOLSTAT.OPTIMAL:
            return
        transformed = {key: model.getTransformedVar(total) for key, total in self._totals.items()}
        keys = {total.ptr(): key for key, total in transformed.items()}
        rows = [self._inequality(row, keys) for row in model.getLPRowsData()]
        bounds = [own for (kind, j), total in transformed.items() for own in self._bounds(kind, j, total)]
        self.rows, self.bounds = [row for row in rows if row], bounds
        model.interruptSolve()

    def _inequality(self, row: Any, keys: dict[int, tuple[int, int | None]]) -> OriginalRow | None:
        """Translate a row of the LP. None if it has one of the user's variables, or is too badly scaled to trust."""
        variables, factors = [keys.get(column.getVar().ptr()) for column in row.getCols()], np.array(row.getVals())
        if None in variables or not len(factors) or np.abs(factors).max() > _WIDEST_RATIO * np.abs(factors).min():
            return None
        unit = float(np.max(np.abs(factors) * [self._size(*key) for key in filter(None, variables)]))
        by_kind = defaultdict[int, dict[Any, float]](dict)
        for (kind, j), factor in zip(filter(None, variables), (factors / unit).tolist()):
            by_kind[kind][j] = factor
        terms = {}
        for kind, own in by_kind.items():
            per_column, numbers = own.pop(None, 0.0), sorted(own)
            coefficients = np.array([own[j] for j in numbers])
            terms[kind] = self._points[kind].terms(np.array(numbers, np.int64), coefficients, per_column)
        lower, upper = ((side_of(side) - row.getConstant()) / unit for side in (row.getLhs(), row.getRhs()))
        return OriginalRow(terms, lower - _SLACK * (1 + abs(lower)), upper + _SLACK * (1 + abs(upper)), is_valid=True)

    def _size(self, kind: int, j: int | None) -> float:
        """The size of a step of that variable. A cut is scaled by it, so that a small violation is one of no effect."""
        program = self._points[kind].block.program
        size = 1.0 if j is None or program.is_integer[j] else max(1.0, abs(program.least[j]), abs(program.most[j]))
        return size if size <= _WIDEST_RATIO else _WIDEST_RATIO if size < np.inf else 1.0

    def _bounds(self, kind: int, j: int | None, total: Any) -> Iterator[OriginalBound]:
        """A total's bound holds for each column, if the column is alone or the others cannot make up for it."""
        points, is_alone = self._points[kind], self._formulation.most_of_kind[kind] <= 1
        if j is None or type(points) is not Points or not points.block.program.is_integer[j]:
            return
        least, most = side_of(total.getLbGlobal()), side_of(total.getUbGlobal())
        if most < points.block.program.most[j] and (is_alone or points.block.program.least[j] >= 0):
            yield OriginalBound(kind, points, Range(j, most=most))
        if least > points.block.program.least[j] and is_alone:
            yield OriginalBound(kind, points, Range(j, least=least))
