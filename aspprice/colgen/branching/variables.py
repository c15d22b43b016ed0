"""Branching on an integer original variable whose total over one kind's columns is fractional, or on their number.

The total is an integer in any solution, and a row holds it below or above the LP's. Where a kind has at most one
column, the bound goes into its pricing problem instead, which is tighter: then no mixture of columns from both sides
can meet it.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from aspprice.base.arrays import Bools
from aspprice.colgen.branching.scores import best_places, fractionality
from aspprice.colgen.columns import Solution
from aspprice.colgen.decisions import Decision
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.node import Node
from aspprice.colgen.originals import LabelVariables, OriginalBound, OriginalRow, OriginalVariables, Range, Terms
from aspprice.colgen.plugins import Candidate
from aspprice.colgen.restrictions import Exclusion

_COUNT = 2.0  # How much a split counts for the number of a kind's columns, against one on a variable.
_NONE = np.zeros(0, np.int64), np.zeros(0)


class VariableRule:
    def __init__(self, originals: Sequence[OriginalVariables], formulation: Formulation) -> None:
        self._originals = originals
        self._formulation = formulation
        #: A lone kind's coefficients add up to the rows' activities, so branching on them says little.
        self._is_lone = len(originals) == 1 and isinstance(originals[0], LabelVariables)

    def candidates(self, node: Node, lp: Solution, wanted: int) -> list[Candidate]:
        kinds = [kind for kind in np.unique(lp.columns.kinds).tolist() if self._originals[kind].branchable is not None]
        found = [own for kind in kinds for own in self._of_kind(node, kind, lp.of_kind(kind), wanted)]
        return sorted(found, key=lambda candidate: -candidate.score)[:wanted]

    def _of_kind(self, node: Node, kind: int, lp: Solution, wanted: int) -> Iterator[Candidate]:
        variables, count = self._originals[kind], float(lp.values.sum())
        score = _COUNT * float(fractionality(np.array(count)))
        if score and variables.is_countable and not self._is_lone:
            terms = {kind: Terms(variables, *_NONE, per_column=1.0)}
            rows = [[OriginalRow(terms, lower=math.ceil(count))], [OriginalRow(terms, upper=math.floor(count))]]
            yield Candidate(rows, score, [("count", kind)])
        numbers, totals = variables.totals(lp)
        scores = fractionality(totals) * self._branchable(variables)[numbers]
        for k in best_places(scores, wanted).tolist():
            number = int(numbers[k])
            ranges = Range(number, least=math.ceil(totals[k])), Range(number, most=math.floor(totals[k]))
            children = [self._within(node, kind, own) for own in ranges]
            yield Candidate(children, scores[k], [("variable", kind, number)])

    def _branchable(self, variables: OriginalVariables) -> Bools:
        assert variables.branchable is not None
        if not self._is_lone:
            return variables.branchable
        has_choice = np.isfinite(self._formulation.upper)  # Otherwise a fraction is only a surplus.
        has_choice[self._formulation.own.matrix.rows] = True
        return variables.branchable & has_choice[: variables.size]

    def _within(self, node: Node, kind: int, limits: Range) -> list[Decision]:
        """The decisions that keep the kind's total of a variable within that range."""
        formulation, variables = self._formulation, self._originals[kind]
        if isinstance(variables, LabelVariables) and limits.most == 0 and formulation.kinds[kind].least_coefficient:
            barred = np.zeros((len(formulation.kinds), formulation.labelled), dtype=bool)
            barred[kind, limits.number] = True
            return [Exclusion(barred)]
        row = OriginalRow({kind: Terms(variables, np.array([limits.number]), np.ones(1))}, limits.least, limits.most)
        bound = OriginalBound(kind, variables, limits)
        if formulation.most_of_kind[kind] > 1 or not node.supports([bound]):
            return [row]
        # A solution with no column of the kind has a total of 0, whatever the bound.
        return [bound] if formulation.is_always_used[kind] or limits.least <= 0 <= limits.most else [bound, row]
