"""Vanderbeck's branching for identical copies: on the number of a kind's columns within a box of its variables.

It applies where each variable's total is an integer and the columns' values are not. The columns are split by one
variable after another, until some part has a fractional total. If no part has, all columns that agree on their integer
variables add up to an integer, and can be merged.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.colgen.branching.scores import fractionality
from aspprice.colgen.columns import Solution
from aspprice.colgen.node import Node
from aspprice.colgen.originals import Box, OriginalVariables, Range
from aspprice.colgen.plugins import Candidate


class BoxRule:
    def __init__(self, originals: Mapping[int, OriginalVariables]) -> None:
        """Branch on these kinds, given by their numbers."""
        self._originals = originals

    def candidates(self, node: Node, lp: Solution, wanted: int) -> list[Candidate]:
        found = [own for kind in self._originals for own in self._of_kind(kind, lp.of_kind(kind))]
        return sorted(found, key=lambda candidate: -candidate.score)[:wanted]

    def _of_kind(self, kind: int, lp: Solution) -> Iterator[Candidate]:
        variables = self._originals[kind]
        numbers, table = variables.integer_table(lp.columns)
        for ranges, total in _fractional_boxes(numbers, table, lp.values):
            rows = [
                [Box(kind, variables, ranges, lower=math.ceil(total))],
                [Box(kind, variables, ranges, upper=total // 1)],
            ]
            yield Candidate(rows, float(fractionality(np.array(total))), [("box", kind, ranges[-1].number)])


def _fractional_boxes(numbers: Ints, table: Floats, values: Floats) -> list[tuple[tuple[Range, ...], float]]:
    """The boxes with the fewest ranges whose totals are fractional, and those totals."""
    parts: list[tuple[tuple[Range, ...], Ints]] = [((), np.arange(len(values)))]
    while parts:
        found, halves = [], []
        for ranges, members in parts:
            splits = [(k, t) for k, own in enumerate(table[members].T) for t in np.unique(own)[1:].tolist()]
            totals = np.array([values[members] @ (table[members, k] >= t) for k, t in splits])
            for place in np.flatnonzero(fractionality(totals)).tolist():
                k, least = splits[place]
                found.append(((*ranges, Range(int(numbers[k]), least=least)), float(totals[place])))
            if splits:
                k, least = splits[int(np.argmin(np.abs(totals - values[members].sum() / 2)))]
                is_above = table[members, k] >= least
                halves.append(((*ranges, Range(int(numbers[k]), least=least)), members[is_above]))
                halves.append(((*ranges, Range(int(numbers[k]), most=least - 1)), members[~is_above]))
        if found:
            return found
        parts = halves
    return []
