"""SAME/DIFFER branching (Ryan and Foster), for masters with an optimum that covers no vertex twice.

Such a solution puts any two vertices in the same column or it does not, so the two children keep it.
A pair cuts the LP's solution off in both children if one positive column holds both and another just
one. With covering rows or variables of the user's own there may be no such pair: the positive columns
are then disjoint. Decisions about a fractional column's vertices still make progress, until it is the
only column left for them, and then it is safe to branch on its variable.

With several kinds of column, a vertex must also be left with one kind. If a vertex may have to be covered twice, the
branching is on the columns' variables from the start, and exact pricing looks past those that have an upper bound.
"""

import math
from collections import defaultdict

import numpy as np
from pyscipopt import SCIP_RESULT

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.kinds.stable_sets.node_graph import Decision, NodeGraph, Rule
from aspprice.scip.master import ScipMaster
from aspprice.scip.tree import Tree

_MAX_VERTICES = 400  # Pairs are sought among this many of the most constrained vertices.

_Children = list[list[Decision]]


class Brancher:
    def __init__(self, master: ScipMaster, tree: Tree, graph: NodeGraph) -> None:
        self._master, self._tree, self._graph, self._model = master, tree, graph, master.model
        #: For each rule and vertex: the total gain in the master's value, and the count.
        self._gains: defaultdict[Rule, Floats] = defaultdict(lambda: np.zeros((2, master.width)))

    def branch_on_lp(self) -> int:
        variables = self._model.getLPBranchCands()[0]
        if own := self._master.own_among(variables):
            self._model.branchVar(own[0])
            return SCIP_RESULT.BRANCHED
        variables = [x for x in variables if self._master.index_of(x) is not None]
        if not variables:  # Only another pricer's columns are fractional, and it has its own way to branch.
            return SCIP_RESULT.DIDNOTFIND
        value = self._model.getLPObjVal()
        if not self._master.formulation.branches_on_pairs:
            self._bound_column(max(variables, key=lambda x: self._model.getSolVal(None, x) % 1), None, value)
            return SCIP_RESULT.BRANCHED
        self._learn(value)
        column = self._master.columns[self._master.index_of(variables[0])]
        u, solution = int(self._graph.representative[bitset.members(column)[0]]), self._master.solution()
        cutting = self._by_pair(self._best_pair(*solution)) or self._by_kind(*solution)
        if children := cutting or self._by_pair(self._pair_around(column)) or self._to_one_kind(u, column):
            self._split(children, value)
        else:
            self._bound_column(variables[0], u, value)
        return SCIP_RESULT.BRANCHED

    def _learn(self, value: float) -> None:
        """Pseudo-costs: credit the last decision's vertices with the rise in the master's value."""
        node = self._master.node
        if node.parent_value is not None:
            rule, u, v = node.decisions[-1]
            self._gains[rule][:, [u, v]] += np.array([[max(0.0, value - node.parent_value)], [1]])

    def _expected_gain(self, rule: Rule) -> Floats:
        """Each vertex's mean gain, relative to that of all. One imagined average gain steadies it."""
        totals, counts = self._gains[rule]
        mean = totals.sum() / counts.sum() if totals.any() else 1.0
        return (totals / mean + 1) / (counts + 1)

    def _best_pair(self, columns: Bits, values: Floats) -> tuple[int, int] | None:
        graph = self._graph
        holds = bitset.unpack(columns, self._master.width) & graph.active
        degrees = bitset.sizes(graph.conflicts & bitset.pack(graph.active)) + 1.0
        fractional = holds[np.abs(values - np.round(values)) > 1e-6].any(axis=0)
        split = np.flatnonzero(fractional & (holds.sum(axis=0) > 1))
        split = split[np.argsort(-degrees[split], kind="stable")[:_MAX_VERTICES]]
        if not len(split):
            return None
        incidence = holds.astype(np.float32)
        weighted = incidence * values[:, None].astype(np.float32)
        together = weighted[:, split].T @ incidence
        cover = weighted.sum(axis=0)
        apart = (cover[split, None] + cover) / 2 - together
        strength = degrees * np.sqrt(self._expected_gain(Rule.SAME) * self._expected_gain(Rule.DIFFER))
        score = np.where(np.minimum(together, apart) > 1e-5, together * apart, 0) * (strength[split, None] * strength)
        row, v = np.unravel_index(np.argmax(score), score.shape)
        return (int(split[row]), int(v)) if score[row, v] > 0 else None

    def _pair_around(self, column: Bits) -> tuple[int, int] | None:
        """A vertex of the column and one that may yet share a column with it, inside it if possible."""
        graph = self._graph
        inside = bitset.unpack(column, self._master.width) & graph.active
        if not inside.any():
            return None
        u = int(np.argmax(inside))
        free = graph.active & ~bitset.unpack(graph.conflicts[u], self._master.width)
        free[u] = False
        return (u, int(np.argmax(free * (1 + inside)))) if free.any() else None

    @staticmethod
    def _by_pair(pair: tuple[int, int] | None) -> _Children:
        return [[Decision(rule, *pair)] for rule in (Rule.SAME, Rule.DIFFER)] if pair else []

    def _by_kind(self, columns: Bits, values: Floats) -> _Children:
        """On the vertex and the kind of column that the solution leaves most undecided."""
        n, holds = self._master.n, bitset.unpack(columns, self._master.width)
        shares = (holds[:, :n] & self._graph.active[:n]).T * values @ holds[:, n:]
        doubt = np.minimum(shares, shares.sum(axis=1, keepdims=True) - shares)
        if doubt.max(initial=0) < 1e-5:
            return []
        u, kind = np.unravel_index(np.argmax(doubt), doubt.shape)
        return self._in_kind_or_not(int(u), n + int(kind))

    def _to_one_kind(self, u: int, column: Bits) -> _Children:
        several = self._master.width > self._master.n and self._graph.active[u]
        return self._in_kind_or_not(u, int(bitset.members(column)[-1])) if several else []

    def _in_kind_or_not(self, u: int, marker: int) -> _Children:
        barred = bitset.unpack(self._graph.conflicts[u], self._master.width)
        others = [k for k in range(self._master.n, self._master.width) if k != marker and not barred[k]]
        return [[Decision(Rule.DIFFER, u, k) for k in kinds] for kinds in (others, [marker])] if others else []

    def _split(self, children: _Children, value: float) -> None:
        for priority, decisions in zip((1, 0), children):
            self._tree.add_child(self._model.createChild(priority, self._model.getLocalEstimate()), decisions, value)

    def _bound_column(self, variable: object, u: int | None, value: float) -> None:
        """`u` is a vertex that has no other column left, if there is one."""
        level, index = self._model.getSolVal(None, variable), self._master.index_of(variable) or 0
        up, down = (self._model.createChild(priority, self._model.getLocalEstimate()) for priority in (1, 0))
        self._model.chgVarLbNode(up, variable, math.ceil(level))
        self._model.chgVarUbNode(down, variable, math.floor(level))
        for child, rule in ((up, Rule.RAISED), (down, Rule.CAPPED)):
            if u is None:
                self._tree.add_child(child, [Decision(rule, index, index)], value)
            elif self._graph.active[u]:
                self._tree.add_child(child, [Decision(Rule.CLOSED, u, u)], value)
