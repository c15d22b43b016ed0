"""The Dantzig-Wolfe master of a structure, and the way between its solutions and the model's.

Identical blocks are one kind, whose convexity constraint counts them. A variable in no block is a variable of the
master. So is a linking variable, and a further row makes each block's copy of it equal to that.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt
from scipy import sparse

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.data.graph import Graph
from aspprice.kinds.column import Column
from aspprice.problems.blocks.forms.choice import choose_forms
from aspprice.problems.blocks.forms.form import Block, Form, General, add_row, linear_sum
from aspprice.problems.blocks.forms.packing import Packing
from aspprice.problems.blocks.structure import LINKING, Structure
from aspprice.scip.attach import attach_pricer
from aspprice.scip.pricer import ASPPricer
from aspprice.scip.result import MasterResult


class Reformulation:
    def __init__(self, structure: Structure, recognize: bool, clock: Clock) -> None:
        self._structure, self._program = structure, structure.program
        is_linking = structure.variable_blocks == LINKING
        #: The variable that each further row makes a copy of, and each block's first such row.
        self._copied = np.concatenate([own[is_linking[own]] for own in structure.variables])
        counts = [int(is_linking[own].sum()) for own in structure.variables]
        self._first_copies = len(structure.linking_rows) + np.cumsum([0, *counts])
        self._lower = np.append(self._program.lower[structure.linking_rows], np.zeros(len(self._copied)))
        self._upper = np.append(self._program.upper[structure.linking_rows], np.zeros(len(self._copied)))
        blocks = [self._block(group[0]) for group in structure.groups]
        #: One for each group of identical blocks.
        self.forms: list[Form] = choose_forms(blocks, clock) if recognize else list(map(General, blocks))
        #: For each group whose setups stay in the master: the setup of each of its blocks.
        self._setups = {k: self._variables(k)[:, f.setup] for k, f in enumerate(self.forms) if f.setup is not None}
        #: The variables of the master. A group's setups count as that of its first block.
        firsts = np.array([setups[0] for setups in self._setups.values()], np.int64)
        self._own = np.append(np.flatnonzero(structure.variable_blocks < 0), firsts)

    def master(self, integer: bool, **options: Any) -> tuple[pyscipopt.Model, ASPPricer]:
        """Build the master. `options` are for `attach_pricer`."""
        model = pyscipopt.Model("reformulation")
        model.hideOutput()
        own = self._add_variables(model, integer)
        rows = self._add_rows(model, own)
        setups = dict(zip(self._setups, own[len(own) - len(self._setups) :]))
        kinds = [form.kind(self._add_count_row(model, k, setups.get(k))) for k, form in enumerate(self.forms)]
        return model, attach_pricer(model, self._conflicts(list(rows)), rows, kinds=kinds, integer=integer, **options)

    def point(self, result: MasterResult, integer: bool) -> Floats:
        """The model's variables in a solution of the master. Identical blocks share a fractional one evenly."""
        point = np.zeros(len(self._program.costs))
        for k, form in enumerate(self.forms):
            variables, taken = self._variables(k), 0
            for column in (column for column in result.columns if column.kind == k):
                if integer:
                    point[variables[taken : taken + round(column.value)]] = form.point(column)
                    taken += round(column.value)
                else:
                    point[variables] += column.value * form.point(column) / len(variables)
        point[self._own] = [result.values[f"x{j}"] for j in self._own.tolist()]
        for setups in self._setups.values():
            point[setups] = np.arange(len(setups)) < point[setups[0]] if integer else point[setups[0]] / len(setups)
        return point

    def solution(self, point: Floats) -> tuple[list[Column], dict[str, float]]:
        """The columns and the values of the master's variables, for a solution of the model."""
        columns = [form.column(own, k) for k, form in enumerate(self.forms) for own in point[self._variables(k)]]
        values = {f"x{j}": float(point[j]) for j in self._own.tolist()}
        values |= {f"x{setups[0]}": float(point[setups].sum()) for setups in self._setups.values()}
        return [column for column in columns if column is not None], values

    def _variables(self, group: int) -> np.ndarray:
        """A row for each of the group's blocks, with its variables."""
        return np.array([self._structure.variables[block] for block in self._structure.groups[group]])

    def _block(self, number: int) -> Block:
        """The master's own variable has the cost and the coefficients of a linking one."""
        structure, variables = self._structure, self._structure.variables[number]
        program, is_own = structure.block(number), structure.variable_blocks[variables] != LINKING
        links, copies = structure.links[:, variables].tocoo(), np.flatnonzero(~is_own)
        kept = is_own[links.col]
        rows = np.append(links.row[kept], self._first_copies[number] + np.arange(len(copies)))
        entries = np.append(links.data[kept], np.ones(len(copies))), (rows, np.append(links.col[kept], copies))
        return Block(
            replace(program, costs=program.costs * is_own),
            sparse.csc_array(entries, (len(self._lower), len(variables))),
            self._lower,
        )

    def _own_links(self) -> sparse.csr_array:
        count = len(self._copied)
        places = np.searchsorted(np.flatnonzero(self._structure.variable_blocks < 0), self._copied)
        copies = sparse.csr_array((-np.ones(count), (np.arange(count), places)), (count, len(self._own)))
        return sparse.vstack([self._structure.links[:, self._own], copies], format="csr")

    def _add_variables(self, model: pyscipopt.Model, integer: bool) -> list[Any]:
        program, copies = self._program, {int(setups[0]): len(setups) for setups in self._setups.values()}
        return [
            model.addVar(
                f"x{j}",
                "I" if integer and program.is_integer[j] else "C",
                program.least[j],
                copies.get(j, program.most[j]),
                program.costs[j],
            )
            for j in self._own.tolist()
        ]

    def _add_rows(self, model: pyscipopt.Model, own: list[Any]) -> dict[int, Any]:
        """Add the linking rows. Returns those that columns may enter."""
        links, labels = self._own_links(), set().union(*(form.rows() for form in self.forms))
        sides = enumerate(zip(self._lower.tolist(), self._upper.tolist()))
        rows = [add_row(model, linear_sum(links, row, own), *pair, modifiable=row in labels) for row, pair in sides]
        if not labels:  # A master needs a labelled row, even if nothing links its blocks.
            return {-1: add_row(model, pyscipopt.Expr(), 0, 1, modifiable=True)}
        return {row: rows[row] for row in sorted(labels)}

    def _add_count_row(self, model: pyscipopt.Model, group: int, setup: Any) -> Any:
        if setup is not None:
            return add_row(model, -setup, -np.inf, 0, modifiable=True)
        count = len(self._structure.groups[group])
        least = -np.inf if self.forms[group].may_idle else count
        return add_row(model, pyscipopt.Expr(), least, count, modifiable=True)

    def _conflicts(self, labels: list[int]) -> Graph | None:
        edges = next((form.conflicts for form in self.forms if isinstance(form, Packing) and form.conflicts), None)
        return Graph.from_edges(labels, np.searchsorted(labels, sorted(edges))) if edges else None
