"""Cuts and bounds that SCIP finds at the root of the compact model, for a master whose kinds are all subproblems.

The Dantzig-Wolfe bound already implies any cut within one subproblem, but none that needs the master's rows. The
compact model here has a variable for each original variable's total, and one for each kind's number of columns. It
keeps only the linear constraints, so it is a relaxation, and what SCIP derives without dual reductions is valid.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.clock import Clock
from aspprice.colgen.branching.scores import best_places
from aspprice.colgen.columns import Solution
from aspprice.colgen.cuts.rows import violations
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.node import Node
from aspprice.colgen.originals import OriginalBound, OriginalRow, Range, Terms
from aspprice.kinds.subproblem.points import Points

MOST_VARIABLES = 20_000  # Of all subproblems together.
_VIOLATION = 1e-3
_CUTS_A_ROUND = 50
_WIDEST_RATIO = 1e4  # Of a cut's coefficients. With a wider one, SCIP's tolerances could make it invalid.
_SLACK = 1e-8  # Each side gives way by this share of the cut's numbers, for their rounding.
_SHARE = 0.1  # Of the time that is left.
_PARAMETERS = {
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "misc/catchctrlc": False,
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "presolving/maxrounds": 10,  # Without aggregation, SCIP 10.0 can go round for ever.
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 30,
    "separating/rapidlearning/freq": -1,
    "limits/nodes": 1,
}


class LinearRow(NamedTuple):
    """A constraint of a subproblem."""

    #: By the variables' numbers.
    coefficients: dict[int, float]
    lower: float
    upper: float


class Block(NamedTuple):
    points: Points
    constraints: Sequence[LinearRow]


def linear_rows(model: pyscipopt.Model, variables: Sequence[Any]) -> Iterator[LinearRow]:
    position = {x.ptr(): j for j, x in enumerate(variables)}
    for row in model.getConss(transformed=False):
        if row.getConshdlrName() == "linear":
            coefficients = defaultdict[int, float](float)
            for x, coefficient in zip(model.getConsVars(row) or (), model.getConsVals(row) or ()):
                coefficients[position.get(x.ptr(), -1)] += coefficient
            if -1 not in coefficients:  # That is a negated variable.
                yield LinearRow(coefficients, _side(model.getLhs(row)), _side(model.getRhs(row)))


class CompactCuts:
    """A `Separator` that solves the compact model's root once, and adds what it found as the LP breaks it."""

    fixes = False

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._blocks = blocks
        self._found: tuple[list[OriginalRow], list[OriginalBound]] | None = None

    def separate(self, node: Node, decisions: Decisions, lp: Solution, value: float, clock: Clock) -> Decisions:
        with node.context.statistics.timing("cuts") as entry:
            if self._found is None:
                self._found = _CompactModel(self._blocks, node.context.formulation).root(_SHARE * clock.remaining)
            made = set(decisions.made)
            rows = [row for row in self._found[0] if row not in made]
            bounds = [bound for bound in self._found[1] if bound not in made]
            broken = [rows[k] for k in best_places(violations(rows, lp) - _VIOLATION, _CUTS_A_ROUND)]
            entry["compact"] += len(broken)
            return decisions.plus([*bounds, *broken])


class _CompactModel:
    def __init__(self, blocks: Sequence[Block], formulation: Formulation) -> None:
        self._model = model = pyscipopt.Model()
        model.hideOutput()
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)  # An incumbent would cut off the dearer solutions.
        model.setParams(_PARAMETERS)
        self._formulation = formulation
        self._points = {block.points.place.number: block.points for block in blocks}
        #: By kind and original variable. The number None stands for the kind's number of columns.
        self._totals: dict[tuple[int, int | None], Any] = {}
        self._activities = [pyscipopt.Expr() for _ in range(formulation.height)]
        self._found: tuple[list[OriginalRow], list[OriginalBound]] = [], []
        for block in blocks:
            self._add_block(block)
        self._add_own_variables()
        for activity, lower, upper in zip(self._activities, formulation.lower.tolist(), formulation.upper.tolist()):
            self._require(activity, lower, upper, 1.0)

    def root(self, seconds: float) -> tuple[list[OriginalRow], list[OriginalBound]]:
        self._model.setParam("limits/time", min(seconds, self._model.infinity()))
        self._model.attachEventHandlerCallback(self._read_root, [pyscipopt.SCIP_EVENTTYPE.LPSOLVED])
        self._model.optimizeNogil()
        self._model.freeProb()
        return self._found

    def _add_block(self, block: Block) -> None:
        linear, (kind, count_rows) = block.points.linear, block.points.place
        sign, most = block.points.rows.sign, float(np.floor(self._formulation.most_of_kind[kind] + 1e-6))
        least = int(most == 1 and self._formulation.is_always_used[kind])
        count = self._totals[kind, None] = self._model.addVar(vtype="I", lb=least, ub=most, obj=sign * linear.offset)
        for j, (lowest, highest) in enumerate(zip(linear.least.tolist(), linear.most.tolist())):
            bounds = lowest * most if most and lowest < 0 else 0, highest * most if most and highest > 0 else 0
            total = self._model.addVar("", "I" if linear.whole[j] else "C", *bounds, sign * linear.costs[j])
            self._totals[kind, j] = total
            self._require(total, lowest, highest, count)
            for row, coefficient in linear.coefficients.column(j):
                self._activities[row] += coefficient * total
        for row, constant in [*enumerate(linear.constants.tolist()), *dict.fromkeys(count_rows, 1.0).items()]:
            if constant:
                self._activities[row] += constant * count
        for coefficients, lower, upper in block.constraints:
            activity = pyscipopt.quicksum(factor * self._totals[kind, j] for j, factor in coefficients.items())
            self._require(activity, lower, upper, count)

    def _add_own_variables(self) -> None:
        own = self._formulation.own
        for j, cost in enumerate(own.costs.tolist()):
            variable = self._model.addVar("", "I" if own.whole[j] else "C", own.least[j], own.most[j], cost)
            for row, coefficient in own.matrix.column(j):
                self._activities[row] += coefficient * variable

    def _require(self, activity: Any, lower: float, upper: float, times: Any) -> None:
        if math.isfinite(lower):
            self._model.addCons(activity - lower * times >= 0)
        if math.isfinite(upper):
            self._model.addCons(activity - upper * times <= 0)

    def _read_root(self, model: pyscipopt.Model, event: Any) -> None:
        """It runs after the last round of cuts, and before SCIP can take the LP's solution for an incumbent."""
        if model.getNSols() or model.getLPSolstat() != pyscipopt.SCIP_LPSOLSTAT.OPTIMAL:
            return
        transformed = {key: model.getTransformedVar(total) for key, total in self._totals.items()}
        keys = {total.ptr(): key for key, total in transformed.items()}
        rows = [self._inequality(row, keys) for row in model.getLPRowsData()]
        bounds = [own for (kind, j), total in transformed.items() for own in self._bounds(kind, j, total)]
        self._found = [row for row in rows if row], bounds
        model.interruptSolve()

    def _inequality(self, row: Any, keys: dict[int, tuple[int, int | None]]) -> OriginalRow | None:
        """None if it has one of the user's own variables, or is too badly scaled to trust."""
        variables, factors = [keys.get(column.getVar().ptr()) for column in row.getCols()], np.array(row.getVals())
        if None in variables or not len(factors) or np.abs(factors).max() > _WIDEST_RATIO * np.abs(factors).min():
            return None
        unit, by_kind = float(np.abs(factors).max()), defaultdict[int, dict[Any, float]](dict)
        for (kind, j), factor in zip(filter(None, variables), (factors / unit).tolist()):
            by_kind[kind][j] = factor
        terms = {}
        for kind, own in by_kind.items():
            per_column, numbers = own.pop(None, 0.0), sorted(own)
            coefficients = np.array([own[j] for j in numbers])
            terms[kind] = Terms(self._points[kind], np.array(numbers, np.int64), coefficients, per_column)
        lower, upper = ((_side(side) - row.getConstant()) / unit for side in (row.getLhs(), row.getRhs()))
        return OriginalRow(terms, lower - _SLACK * (1 + abs(lower)), upper + _SLACK * (1 + abs(upper)), is_valid=True)

    def _bounds(self, kind: int, j: int | None, total: Any) -> Iterator[OriginalBound]:
        """A total's bound holds for each column, if the column is alone or the others cannot make up for it."""
        points, is_alone = self._points[kind], self._formulation.most_of_kind[kind] <= 1
        if j is None or not points.linear.whole[j]:
            return
        least, most = _side(total.getLbGlobal()), _side(total.getUbGlobal())
        if most < points.linear.most[j] and (is_alone or points.linear.least[j] >= 0):
            yield OriginalBound(kind, points, Range(j, most=most))
        if least > points.linear.least[j] and is_alone:
            yield OriginalBound(kind, points, Range(j, least=least))


def _side(side: float) -> float:
    return side if abs(side) < 1e20 else math.copysign(math.inf, side)
