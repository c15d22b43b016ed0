"""Tries candidates' children on a copy of the node's LP. What it finds steers branching, and proves nothing."""

import math
from collections.abc import Sequence

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.columns import NO_COLUMNS, Columns
from aspprice.colgen.cuts.rows import sides_with, with_cut_rows
from aspprice.colgen.decisions import Decision, Decisions
from aspprice.colgen.master import LP, Master
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.node import Inherited, Node
from aspprice.colgen.plugins import Candidate

_COLUMNS_A_ROW = 8  # The copy has so many, those of least reduced cost.
_PENALTY = 5.0  # Times the largest dual: what it costs to miss a row by 1, so that every child has a value.
_WANTED = 20  # Columns of each kind in a round.


class Trials:
    """The copy has the rows of all children from the start, with no sides while they are not tried."""

    def __init__(self, node: Node, master: Master, candidates: Sequence[Candidate]) -> None:
        assert node.simplex_duals is not None
        self._node, formulation = node, node.formulation
        tried = Decisions(tuple(own for candidate in candidates for child in candidate.children for own in child))
        self._cuts = (*node.decisions.cuts, *tried.cuts)
        self._place = {cut: place for place, cut in enumerate(self._cuts, formulation.height)}
        lower, upper = sides_with(formulation, node.decisions.cuts)
        self._kept, height = len(lower), len(lower) + len(tried.cuts)
        free = np.full(len(tried.cuts), np.inf)
        self._lp = master.linear_program(np.append(lower, -free), np.append(upper, free))
        self._lp.add_columns(formulation.own.costs, formulation.own.matrix, formulation.own.least, formulation.own.most)
        penalty = _PENALTY * float(np.abs(node.simplex_duals).max(initial=node.context.accuracy.least_price))
        artificials = Matrix.joined(*(Matrix.singletons(np.arange(height), sign) for sign in (1, -1)))
        self._lp.add_columns(
            np.full(2 * height, penalty), artificials, np.zeros(2 * height), np.full(2 * height, np.inf)
        )
        self._first = len(formulation.own.costs) + 2 * height
        self._columns = NO_COLUMNS
        usable = master.usable()
        order = np.argsort(node.reduced_costs(usable, node.simplex_duals), kind="stable")
        cheapest = order[: _COLUMNS_A_ROW * self._kept]
        self._add(Columns.joined(master.solution().columns, usable[cheapest]))
        self._base = self._lp.solve()

    def rise(self, child: Sequence[Decision], rounds: int, clock: Clock) -> float:
        """How far the child's LP is above the node's, after so many rounds of heuristic pricing."""
        decisions = Decisions(tuple(child))
        forbidden = self._first + np.flatnonzero(~decisions.allows(self._columns))
        self._lp.set_upper_bounds(forbidden, 0)
        for cut in decisions.cuts:
            self._lp.set_sides(self._place[cut], cut.lower, cut.upper)
        lp = self._lp.solve()
        if lp and rounds:
            lp = self._priced(lp, decisions, rounds, clock)
        self._lp.set_upper_bounds(forbidden, math.inf)
        for cut in decisions.cuts:
            self._lp.set_sides(self._place[cut], -math.inf, math.inf)
        return lp.value - self._base.value if lp and self._base else 0.0

    def _priced(self, lp: LP, decisions: Decisions, rounds: int, clock: Clock) -> LP:
        node = self._node.trial(self._node.formulation, Inherited(self._node.decisions.plus(decisions.made)))
        places = np.array([*range(self._kept), *map(self._place.__getitem__, decisions.cuts)])
        lower, upper = sides_with(node.formulation, node.decisions.cuts)
        try:
            for _ in range(rounds):
                duals = lp.duals[places]
                duals[np.isinf(np.where(duals > 0, lower, upper))] = 0
                if not self._add(node.propose(node.query(duals, _WANTED), clock).columns):
                    break
                lp = self._lp.solve() or lp
        finally:
            node.pricer.focus(self._node.decisions)
        return lp

    def _add(self, columns: Columns) -> int:
        columns = columns.without(set(self._columns.keys.tolist()))
        matrix = with_cut_rows(columns, self._cuts, self._node.formulation.height).matrix
        self._lp.add_columns(columns.costs, matrix, np.zeros(len(columns)), np.full(len(columns), np.inf))
        self._columns = Columns.joined(self._columns, columns)
        return len(columns)
