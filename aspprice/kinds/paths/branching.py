"""Branching for paths: on the number of a kind's paths, on what they add to a row, or on their use of an arc.

Each is an integer in any solution, and a row holds it below or above the LP's. Where no node is visited twice, integer
flows on the arcs make the paths' own values integer. Elsewhere, paths that meet can split one flow in several ways.
The last resort is then the number of paths that begin with the same arcs.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from aspprice.colgen.branching.scores import best_places, fractionality
from aspprice.colgen.columns import Solution
from aspprice.colgen.node import Node
from aspprice.colgen.originals import OriginalRow, Terms
from aspprice.colgen.plugins import Candidate
from aspprice.kinds.paths.decisions import Prefix
from aspprice.kinds.paths.kind import PathKind, paths_of

#: How much a split counts for the number of paths and for a row, against one on the dearest arc.
_COUNT, _ROW = 8.0, 2.0
_LEAST_FRACTION = 1e-8  # Paths cannot branch on a column, so no fraction that SCIP sees may be passed over.


class _Split(NamedTuple):
    score: float
    #: `count`, `row` or `arc`; the kind's number; and that of the row or the arc.
    key: tuple[str, int, int]
    total: float


class ArcRule:
    def __init__(self, kinds: Mapping[int, PathKind]) -> None:
        self._kinds = kinds

    def candidates(self, node: Node, lp: Solution, wanted: int) -> list[Candidate]:
        fractional = set(lp.columns.kinds[fractionality(lp.values, _LEAST_FRACTION) > 0].tolist())
        parts = [(kind, lp.of_kind(number)) for number, kind in self._kinds.items() if number in fractional]
        splits = [split for kind, own in parts for split in _splits(kind, own, node.formulation.labelled, wanted)]
        if not splits:
            return [candidate for kind, own in parts for candidate in _shortest_prefix(kind, own)]
        return list(map(self._candidate, sorted(splits, key=lambda split: -split.score)[:wanted]))

    def _candidate(self, split: _Split) -> Candidate:
        what, number, place = split.key
        terms = {number: _terms(self._kinds[number], what, place)}
        up, down = OriginalRow(terms, lower=math.ceil(split.total)), OriginalRow(terms, upper=math.floor(split.total))
        return Candidate([[up], [down]], split.score, [split.key])


def _splits(kind: PathKind, lp: Solution, rows: int, wanted: int) -> Iterator[_Split]:
    count = lp.values.sum()
    if score := _COUNT * float(fractionality(count, _LEAST_FRACTION)):
        yield _Split(score, ("count", kind.number, 0), count)
    if kind.has_integer_coefficients:
        totals = lp.activity(max([rows - 1, *kind.place.count_rows]) + 1)[:rows]
        scores = _ROW * fractionality(totals, _LEAST_FRACTION)
        for row in best_places(scores, wanted).tolist():
            yield _Split(scores[row], ("row", kind.number, row), totals[row])
    paths, whole, reverse = paths_of(lp.columns), kind.network.whole, kind.network.reverse
    if reverse is not None:
        paths = paths._replace(steps=np.minimum(paths.steps, reverse[paths.steps]))
    arcs, flows = paths.flows(lp.values)
    # A path can often begin at another of its nodes for little more.
    lengths = np.abs(whole.costs[arcs]) * (np.maximum(whole.tails[arcs], whole.heads[arcs]) < whole.depot)
    scores = fractionality(flows, _LEAST_FRACTION) * (0.5 + 0.5 * lengths / max(1e-300, lengths.max()))
    for k in best_places(scores, wanted).tolist():
        yield _Split(scores[k], ("arc", kind.number, int(arcs[k])), flows[k])


def _terms(kind: PathKind, what: str, place: int) -> Terms:
    whole, reverse = kind.network.whole, kind.network.reverse
    if what == "row":
        by_row = kind.by_rows[place : place + 1]
        return Terms(kind.names, by_row.rows, by_row.values)
    if what == "count":
        arcs = np.arange(*whole.starts[-2:])
    else:
        arcs = np.array([place] if reverse is None else [place, reverse[place]])
    return Terms(kind.names, arcs, np.ones(len(arcs)))


def _shortest_prefix(kind: PathKind, lp: Solution) -> Iterator[Candidate]:
    paths = paths_of(lp.columns)
    walks = [tuple(paths.walk(j)) for j in range(paths.size)]
    for length in range(1, int(paths.lengths.max()) + 1):
        totals = Counter[tuple[int, ...]]()
        for walk, value in zip(walks, lp.values.tolist()):
            totals[walk[:length]] += value
        scores = fractionality(np.array(list(totals.values())), _LEAST_FRACTION)
        if scores.any():
            arcs, total = list(totals.items())[scores.argmax()]
            up = Prefix(kind.number, arcs, lower=math.ceil(total))
            down = Prefix(kind.number, arcs, upper=math.floor(total))
            yield Candidate([[up], [down]], float(scores.max()))
            return
