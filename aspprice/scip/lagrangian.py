"""A bound from the duals of SCIP's LP that does not rest on that LP's tolerances (Neumaier and Shcherbina, 2004).

Any multipliers of the rows give a bound: each row counts at the side that its sign asks for, and each
variable at the bound that its reduced cost asks for. With Farkas multipliers and no costs, a positive
result proves that the node is infeasible.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt

from aspprice.generation.formulation import Formulation, least_products, safe_sum
from aspprice.generation.master import LP
from aspprice.scip.layout import with_infinities


class Lagrangian:
    """It starts with the pricer's rows and the user's variables. Columns count as having no negative reduced cost."""

    def __init__(self, model: pyscipopt.Model, formulation: Formulation, lp: LP, own: Sequence[Any]) -> None:
        self._model, self._lp = model, lp
        self._feasible, self._least_price = math.isfinite(lp.value), formulation.least_price * formulation.solver_scale
        self._sides = least_products(lp.duals, formulation.lower, formulation.upper).tolist()
        #: For each variable, the terms of its reduced cost.
        self._terms: dict[int, tuple[Any, list[float]]] = {}
        for variable in own:
            self._terms_of(variable)
        entries = formulation.own
        for j, charge in zip(entries.variables.tolist(), (entries.coefficients * lp.duals[entries.rows]).tolist()):
            self._terms_of(own[j]).append(-charge)

    def add_row(self, row: Any) -> None:
        dual = row.getDualsol() if self._feasible else row.getDualfarkas()
        side = row.getLhs() if dual > 0 else row.getRhs()
        if dual and not self._model.isInfinity(abs(side)):
            self._sides.append(dual * (side - row.getConstant()))
            for column, coefficient in zip(row.getCols(), row.getVals()):
                self._terms_of(column.getVar()).append(-dual * coefficient)

    def add_column(self, variable: Any, rows: list[int]) -> None:
        """Count a column that has bounds, and that pricing leaves out."""
        self._terms_of(variable).extend((-self._lp.duals[rows]).tolist())

    def bound(self) -> float:
        variables, terms = zip(*self._terms.values()) if self._terms else ((), ())
        reduced_costs = np.array(list(map(math.fsum, terms)))
        sizes = np.array([sum(map(abs, parts)) for parts in terms])
        least = with_infinities(self._model, [x.getLbLocal() for x in variables])
        most = with_infinities(self._model, [x.getUbLocal() for x in variables])
        products = least_products(reduced_costs, least, most)
        # A basic variable's reduced cost is zero only up to rounding. With no bound to hold it, that is all we have.
        noise = np.maximum(1e-13 * sizes, 1e-9 * np.minimum(sizes, self._least_price if self._feasible else 1))
        products[np.isinf(products) & (np.abs(reduced_costs) <= noise)] = 0
        return safe_sum(np.array(self._sides), products)

    def _terms_of(self, variable: Any) -> list[float]:
        return self._terms.setdefault(variable.ptr(), (variable, [variable.getObj() * self._feasible]))[1]
