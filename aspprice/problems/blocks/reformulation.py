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
from aspprice.io.models.programs import add_row, linear_sum
from aspprice.kinds.column import Column
from aspprice.kinds.subproblem.block import Block
from aspprice.kinds.subproblem.description import RecognizedBlock
from aspprice.kinds.subproblem.forms.choice import choose_forms
from aspprice.kinds.subproblem.forms.form import Surroundings
from aspprice.kinds.subproblem.forms.packing import Packing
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
        #: The rows that columns may enter. A master needs one, even if nothing links its blocks.
        entered = structure.links[:, np.flatnonzero(structure.variable_blocks >= 0)].indices
        self._labels = np.union1d(entered, len(structure.linking_rows) + np.arange(len(self._copied))).astype(np.int64)
        asking = np.isfinite(self._lower[self._labels]) if len(self._labels) else np.ones(1, dtype=bool)
        around = Surroundings(asking, integer=True, may_recognize=recognize, may_keep_setups=True)
        #: One for each group of identical blocks.
        self.forms = choose_forms([self._block(group[0]) for group in structure.groups], around, clock)
        #: For each group whose setups stay in the master: the setup of each of its blocks.
        setups = ((k, form.master_setup) for k, form in enumerate(self.forms) if form.master_setup is not None)
        self._setups = {k: self._variables(k)[:, setup] for k, setup in setups}
        #: The variables of the master. A group's setups count as that of its first block.
        firsts = np.array([setups[0] for setups in self._setups.values()], np.int64)
        self._own = np.append(np.flatnonzero(structure.variable_blocks < 0), firsts)

    def master(self, integer: bool, is_raced: bool = False, **options: Any) -> tuple[pyscipopt.Model, ASPPricer]:
        """Build the master. `options` are for `attach_pricer`."""
        model = pyscipopt.Model("reformulation")
        model.hideOutput()
        own = self._add_variables(model, integer)
        rows = self._add_rows(model, own)
        setups = dict(zip(self._setups, own[len(own) - len(self._setups) :]))
        kinds = [
            RecognizedBlock(form, [self._add_count_row(model, k, setups.get(k))], is_raced)
            for k, form in enumerate(self.forms)
        ]
        return model, attach_pricer(model, rows=rows, kinds=kinds, integer=integer, **options)

    def first_duals(self, duals: Floats) -> dict[int, float]:
        """A guess of the master's duals, from those of the model's rows.

        The copies of a linking variable share its cost evenly. That is a better center than the LP's own extreme split.
        """
        shares = -self._program.costs[self._copied] / np.bincount(self._copied)[self._copied]
        guess = np.append(duals[self._structure.linking_rows], shares)
        return dict(zip(self._labels.tolist(), guess[self._labels].tolist()))

    def point(self, result: MasterResult, integer: bool) -> Floats:
        """The model's variables in a solution of the master. Identical blocks share a fractional one evenly."""
        point = np.zeros(len(self._program.costs))
        taken = [0] * len(self.forms)
        for column in result.columns:
            variables, values = (
                self._variables(column.kind)[:, list(column.data.nonzeros)],
                [*column.data.nonzeros.values()],
            )
            if integer:
                point[variables[taken[column.kind] :][: round(column.value)]] = values
                taken[column.kind] += round(column.value)
            else:
                point[variables] += column.value * np.array(values) / len(variables)
        point[self._own] = [result.values[f"x{j}"] for j in self._own.tolist()]
        for setups in self._setups.values():
            point[setups] = np.arange(len(setups)) < point[setups[0]] if integer else point[setups[0]] / len(setups)
        return point

    def solution(self, point: Floats) -> tuple[list[Column], dict[str, float]]:
        """The columns and the values of the master's variables, for a solution of the model."""
        columns = []
        for k, form in enumerate(self.forms):
            for own in point[self._variables(k)]:
                own = np.clip(own, form.block.program.least, form.block.program.most)
                if not isinstance(form, Packing) or form.column(own, k).entries:
                    entries = dict(zip(self._labels.tolist(), (form.block.links @ own).tolist()))
                    columns.append(Column(entries, float(form.block.program.costs @ own), own, k))
        values = {f"x{j}": float(point[j]) for j in self._own.tolist()}
        return columns, values | {f"x{setups[0]}": float(point[setups].sum()) for setups in self._setups.values()}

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
        places = np.searchsorted(self._labels, rows), np.append(links.col[kept], copies)
        shape = max(1, len(self._labels)), len(variables)
        matrix = sparse.csc_array((np.append(links.data[kept], np.ones(len(copies))), places), shape)
        return Block(replace(program, costs=program.costs * is_own), 0.0, matrix, np.zeros(shape[0]), range(shape[1]))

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
        links, labels = self._own_links(), set(self._labels.tolist())
        sides = enumerate(zip(self._lower.tolist(), self._upper.tolist()))
        rows = [add_row(model, linear_sum(links, row, own), *pair, modifiable=row in labels) for row, pair in sides]
        if not labels:
            return {-1: add_row(model, pyscipopt.Expr(), 0, 1, modifiable=True)}
        return {row: rows[row] for row in sorted(labels)}

    def _add_count_row(self, model: pyscipopt.Model, group: int, setup: Any) -> Any:
        if setup is not None:
            return add_row(model, -setup, -np.inf, 0, modifiable=True)
        count = len(self._structure.groups[group])
        least = -np.inf if isinstance(self.forms[group], Packing) else count
        return add_row(model, pyscipopt.Expr(), least, count, modifiable=True)
