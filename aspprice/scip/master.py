"""The restricted master during one solve: its columns, duals and solutions."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pyscipopt

from aspprice import bitset
from aspprice.arrays import Bits, Floats, Ints
from aspprice.scip.formulation import Formulation


class Master:
    def __init__(self, model: pyscipopt.Model, formulation: Formulation, integer: bool) -> None:
        self.model, self.formulation, self.integer = model, formulation, integer
        self._layout = layout = formulation.layout
        self.n = len(layout.rows)
        self._rows = [model.getTransformedCons(row) for row in layout.rows]
        self._count_rows = [model.getTransformedCons(row) for row in layout.count_rows]
        self.variables: list[Any] = []
        self._storage = bitset.empty_sets(64, self.n)
        self._index_of_set: dict[bytes, int] = {}
        self._index_of_variable: dict[int, int] = {}

    @property
    def columns(self) -> Bits:
        return self._storage[: len(self.variables)]

    def index_of(self, variable: Any) -> int | None:
        return self._index_of_variable.get(variable.ptr())

    def labelled(self, column: Bits) -> frozenset[Hashable]:
        return frozenset(map(self._layout.labels.__getitem__, bitset.members(column).tolist()))

    def unknown(self, sets: Bits) -> Bits:
        return sets[[bits.tobytes() not in self._index_of_set for bits in sets]] if len(sets) else sets

    def add(self, sets: Bits) -> Ints:
        """Make sure that the sets are columns, and return their positions."""
        costs = self._layout.costs_of(sets)
        for bits, vertices, cost in zip(sets, bitset.to_indices(sets), costs):
            if bits.tobytes() not in self._index_of_set:
                self._add_column(bits, vertices[vertices >= 0].tolist(), cost)
        return np.array([self._index_of_set[bits.tobytes()] for bits in sets], dtype=np.int64)

    def _add_column(self, bits: Bits, vertices: list[int], cost: float) -> None:
        index = len(self.variables)
        # No upper bound, even for integers: its dual would be missing from the reduced cost.
        variable = self.model.addVar(f"column_{index}", "I" if self.integer else "C", obj=cost, pricedVar=True)
        add_coefficient = self.model.addCoefLinear
        for v in vertices:
            add_coefficient(self._rows[v], variable, 1.0)
        for row in self._count_rows:
            add_coefficient(row, variable, 1.0)
        if index == len(self._storage):
            self._storage = np.concatenate([self._storage, np.zeros_like(self._storage)])
        self._storage[index] = bits
        self._index_of_set[bits.tobytes()] = self._index_of_variable[variable.ptr()] = index
        self.variables.append(variable)

    def duals(self, farkas: bool) -> tuple[Floats, Floats]:
        """The duals, or the Farkas multipliers, of the vertex rows and of the count rows."""
        dual = self.model.getDualfarkasLinear if farkas else self.model.getDualsolLinear
        return np.array([dual(row) for row in self._rows]), np.array([dual(row) for row in self._count_rows])

    def lp_support(self) -> tuple[Ints, Floats]:
        """The columns that are positive in the LP's solution, and their values."""
        positive = [(column.getVar(), x) for column in self.model.getLPColsData() if (x := column.getPrimsol()) > 1e-9]
        pairs = [(index, x) for variable, x in positive if (index := self.index_of(variable)) is not None]
        indices, values = np.array(pairs).reshape(-1, 2).T
        return indices.astype(np.int64), values

    def try_solution(self, indices: Ints, values: Floats) -> None:
        """Offer SCIP these columns, with the user's variables at zero. SCIP checks feasibility."""
        solution = self.model.createSol()
        for index, value in enumerate(np.bincount(indices, values).tolist()):
            if value:
                self.model.setSolVal(solution, self.variables[index], value)
        self.model.trySol(solution, printreason=False)

    def try_lp_solution(self) -> None:
        """SCIP would keep an LP solution only once pricing ends, which a limit may prevent."""
        self.model.trySol(self.model.createSol(initlp=True), printreason=False)

    def touch_lp(self) -> None:
        """Add an empty row. SCIP never takes up an LP that a time limit stopped, unless it changes."""
        self.model.addCons(pyscipopt.Expr() >= -1, modifiable=True)
