"""A block under a node's decisions, as one program.

Each `Box` adds a binary variable that is 1 exactly if a point lies within it, so that the dual of its row is a cost.
"""

import copy
import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from aspprice.base.arrays import Floats, Ints
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.originals import Box, OriginalBound, Range
from aspprice.colgen.restrictions import Pair, barred_by, coefficient_limits
from aspprice.data.program import Program
from aspprice.kinds.subproblem.block import Block

_WIDEST_RANGE = 1e4  # Of a variable in a big-M constraint. With a wider one, SCIP's tolerance would let it slip by 1.


class Row(NamedTuple):
    #: Pairs of a variable and its coefficient.
    terms: tuple[tuple[int, float], ...]
    lower: float = -math.inf
    upper: float = math.inf


class Threshold(NamedTuple):
    """A binary `helper` that is 1 exactly if an integer variable is at least some value."""

    helper: int
    variable: int
    value: float


class NodeProblem:
    def __init__(self, block: Block, number: int, decisions: Decisions) -> None:
        self.block = block
        #: The block's variables, and then the binary helpers.
        self.size = block.size
        self.rows: list[Row] = []
        #: The helpers whose variables have too wide a range for rows. They need indicator constraints.
        self.indicators: list[Threshold] = []
        self._thresholds: list[Threshold] = []
        self.least, self.most = block.program.least.copy(), block.program.most.copy()
        for variable, least, most in (own.range for own in decisions.of(OriginalBound) if own.kind == number):
            self.least[variable] = max(self.least[variable], least)
            self.most[variable] = min(self.most[variable], most)
        self._add_row_decisions(number, decisions)
        #: The helper of each of the kind's boxes.
        self.in_box = {box: self._all_of(box.ranges) for box in decisions.of(Box) if box.kind == number}

    @cached_property
    def program(self) -> Program:
        """Without costs, and without the `indicators`."""
        own, helpers = self.block.program, (0, self.size - self.block.size)
        least, most = np.pad(self.least, helpers), np.pad(self.most, helpers, constant_values=1)
        is_integer = np.pad(own.is_integer, helpers, constant_values=True)
        program = replace(own, costs=np.zeros(self.size), least=least, most=most, is_integer=is_integer)
        if not (self.rows or self.indicators):
            return program
        terms = np.array([term for row in self.rows for term in row.terms]).reshape(-1, 2)
        ends = own.matrix.nnz + np.cumsum([len(row.terms) for row in self.rows], dtype=np.int64)
        values, columns = (
            np.append(own.matrix.data, terms[:, 1]),
            np.append(own.matrix.indices, terms[:, 0].astype(int)),
        )
        lower = np.append(own.lower, [row.lower for row in self.rows])
        upper = np.append(own.upper, [row.upper for row in self.rows])
        matrix = sparse.csr_array((values, columns, np.append(own.matrix.indptr, ends)), (len(lower), self.size))
        return replace(program, matrix=matrix, lower=lower, upper=upper)

    @cached_property
    def widest(self) -> Program:
        """The program with the block's own bounds on its variables, and caps for those that have none."""
        own, size = self.program, self.block.size
        least = np.append(self.block.program.least, own.least[size:])
        most = np.append(self.block.program.most, own.most[size:])
        if np.isfinite(most).all():
            return replace(own, least=least, most=most)
        return replace(own, least=np.where(np.isinf(most), own.least, least), most=most).capped()

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Nodes with equal keys have the same `widest` program."""
        return tuple(self.rows), self.widest.least.tobytes(), self.widest.most.tobytes()

    def fixing(self, variables: Ints, point: Floats) -> "NodeProblem":
        """The same problem, with some of the block's variables fixed as in that point."""
        fixed = copy.copy(self)
        fixed.least, fixed.most = self.least.copy(), self.most.copy()
        fixed.least[variables] = fixed.most[variables] = point[variables]
        vars(fixed).pop("program", None)
        return fixed

    def extended(self, points: Floats) -> Floats:
        """The block's points, with the helpers' values."""
        extended = np.zeros((len(points), self.size))
        extended[:, : self.block.size] = points
        for helper, variable, value in self._thresholds:
            extended[:, helper] = points[:, variable] >= value
        for box, helper in self.in_box.items():
            holds = [(least <= points[:, j]) & (points[:, j] <= most) for j, least, most in box.ranges]
            extended[:, helper] = np.all(holds, axis=0)
        return extended

    def require_entries(self, factors: dict[int, float], lower: float, upper: float) -> None:
        """Limit a sum of a column's coefficients in some labelled rows, each times its factor."""
        links, terms = self.block.links_by_row, list[tuple[int, float]]()
        for row, factor in factors.items():
            own = slice(*links.indptr[row : row + 2])
            terms += zip(links.indices[own].tolist(), (factor * links.data[own]).tolist())
        constant = float(sum(factor * self.block.constants[row] for row, factor in factors.items()))
        self._require(terms, lower - constant, upper - constant)

    def _add_row_decisions(self, number: int, decisions: Decisions) -> None:
        barred, most, (lowest, highest) = (
            barred_by(decisions),
            coefficient_limits(decisions),
            self.block.coefficient_ranges,
        )
        for row in () if barred is None else np.flatnonzero(barred[number] & ((lowest < 0) | (highest > 0))).tolist():
            self.require_entries({row: 1}, 0, 0)
        if most is not None:
            for row in np.flatnonzero(most < highest).tolist():
                self.require_entries({row: 1}, -math.inf, float(most[row]))
        for pair in decisions.of(Pair):
            if pair.same:
                self.require_entries({pair.u: 1, pair.v: -1}, 0, 0)
            else:
                self.require_entries({pair.u: 1, pair.v: 1}, -math.inf, 1)

    def _all_of(self, ranges: tuple[Range, ...]) -> int:
        """A helper that is 1 exactly if all the ranges hold."""
        terms, needed = [], 0.0
        inside = self._helper()
        for variable, least, most in ranges:
            is_lower = math.isfinite(least)
            reaches, sign = self._reaches(variable, least if is_lower else most + 1), 1.0 if is_lower else -1.0
            self._require([(inside, 1.0), (reaches, -sign)], upper=float(not is_lower))
            terms.append((reaches, -sign))
            needed += is_lower
        self._require([(inside, 1.0), *terms], lower=1 - needed)
        return inside

    def _reaches(self, variable: int, value: float) -> int:
        """A binary variable that is 1 exactly if that integer variable is at least the value."""
        least, most = float(self.block.program.least[variable]), float(self.block.program.most[variable])
        if (least, value, most) == (0, 1, 1):
            return variable
        self._thresholds.append(threshold := Threshold(self._helper(), variable, value))
        if most - least > _WIDEST_RANGE:
            self.indicators.append(threshold)
        else:
            self._require([(variable, 1.0), (threshold.helper, least - value)], lower=least)
            self._require([(variable, 1.0), (threshold.helper, value - 1 - most)], upper=value - 1)
        return threshold.helper

    def _helper(self) -> int:
        self.size += 1
        return self.size - 1

    def _require(self, terms: list[tuple[int, float]], lower: float = -math.inf, upper: float = math.inf) -> None:
        """Add a row. One that only bounds an integer variable becomes its bounds."""
        summed = defaultdict[int, float](float)
        for variable, coefficient in terms:
            summed[variable] += coefficient
        row = Row(tuple(term for term in summed.items() if term[1]), lower, upper)
        j, coefficient = row.terms[0] if len(row.terms) == 1 else (self.block.size, 0)
        if j < self.block.size and self.block.program.is_integer[j]:
            least, most = sorted([lower / coefficient, upper / coefficient])
            self.least[j] = max(self.least[j], np.ceil(least - 1e-9))
            self.most[j] = min(self.most[j], np.floor(most + 1e-9))
        else:
            self.rows.append(row)
