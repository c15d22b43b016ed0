"""A bound from the duals of SCIP's LP that does not rest on that LP's tolerances (Neumaier and Shcherbina, 2004).

Any multipliers of the rows give a bound: each row counts at the side that its sign asks for, and each
variable at the bound that its reduced cost asks for. With Farkas multipliers and no costs, a positive
result proves that the node is infeasible.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.scip_models import with_infinities
from aspprice.colgen.cuts.rows import sides_with
from aspprice.colgen.decisions import Cut
from aspprice.colgen.formulation import least_products
from aspprice.colgen.lagrangian import safe_sum
from aspprice.colgen.master import LP
from aspprice.scip.layout import Layout


class LPBound:
    """A Lagrangian bound from an LP's duals.

    It starts with the pricer's rows and the user's variables. Columns count as having no negative reduced cost.
    """

    def __init__(self, model: pyscipopt.Model, layout: Layout, lp: LP, own: Sequence[Any], cuts: Sequence[Cut]) -> None:
        formulation = layout.formulation
        self._model = model
        self._lp = lp
        self._feasible = math.isfinite(lp.value)
        self._least_price = layout.accuracy.least_price * layout.accuracy.solver_scale
        self._sides = least_products(lp.duals, *sides_with(formulation, cuts)).tolist()
        #: For each variable, the terms of its reduced cost.
        self._terms: dict[int, tuple[Any, list[float]]] = {}
        for j, variable in enumerate(own):
            self.add_column(variable, formulation.own.matrix.column(j))

    def add_row(self, row: Any) -> None:
        dual = row.getDualsol() if self._feasible else row.getDualfarkas()
        side = row.getLhs() if dual > 0 else row.getRhs()
        if dual and not self._model.isInfinity(abs(side)):
            self._sides.append(dual * (side - row.getConstant()))
            for column, coefficient in zip(row.getCols(), row.getVals()):
                self._terms_of(column.getVar()).append(-dual * coefficient)

    def add_column(self, variable: Any, coefficients: Iterable[tuple[int, float]]) -> None:
        """Count a variable of the user's, or a column that has bounds."""
        self._terms_of(variable).extend(-self._lp.duals[row] * coefficient for row, coefficient in coefficients)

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
