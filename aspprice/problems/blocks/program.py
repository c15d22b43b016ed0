"""The user's model, and its linear part as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pyscipopt
from scipy import sparse

from aspprice.base.arrays import Bools, Floats
from aspprice.base.scip_models import python_plugins, unique_names
from aspprice.io.models.scip_files import read_model_file

_MOST_ROUNDS = 200  # Of deriving bounds. A chain of balances needs one for each link.
_ROUNDING = 1e-13  # Of a row's terms, unless they are integers.
#: The bits of a derived bound. With so few, identical blocks get the same bounds, and one that is not exact is too
#: loose for a solver to take it for exact.
_DIGITS = 10


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize `costs @ x`, with `lower <= matrix @ x <= upper` and `least <= x <= most`."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    costs: Floats
    least: Floats
    most: Floats
    is_integer: Bools

    def inequalities(self) -> tuple[sparse.csr_array, Floats]:
        """The rows as `matrix @ x <= sides`."""
        has_upper, has_lower = np.isfinite(self.upper), np.isfinite(self.lower)
        matrix = sparse.vstack([self.matrix[has_upper], -self.matrix[has_lower]], format="csr")
        return matrix, np.append(self.upper[has_upper], -self.lower[has_lower])

    def bounded(self) -> "Program":
        """Replace infinite bounds by those that the rows imply, where they imply any."""
        least, most = self.least.copy(), self.most.copy()
        matrix, sides = self.inequalities()
        rows, columns, values = np.repeat(np.arange(len(sides)), np.diff(matrix.indptr)), matrix.indices, matrix.data
        for _ in range(_MOST_ROUNDS * (np.isinf(least).any() or np.isinf(most).any())):
            terms = values * np.where(values > 0, least[columns], most[columns])
            is_open, finite = np.isinf(terms), np.where(np.isinf(terms), 0, terms)
            sizes = np.abs(sides) + np.bincount(rows, np.abs(finite), len(sides))
            room = sides - np.bincount(rows, finite, len(sides))
            room = (room + _ROUNDING * sizes * (sizes % 1 > 0))[rows] + finite
            is_new = np.isinf(np.where(values > 0, most[columns], least[columns]))
            is_new &= np.bincount(rows, is_open, len(sides))[rows] == is_open
            if not is_new.any():
                break
            limits = _rounded_up(room / np.abs(values), self.is_integer[columns])
            np.minimum.at(most, columns[is_new & (values > 0)], limits[is_new & (values > 0)])
            np.maximum.at(least, columns[is_new & (values < 0)], -limits[is_new & (values < 0)])
        return replace(self, least=least, most=most)


def _rounded_up(limits: Floats, is_integer: Bools) -> Floats:
    mantissas, exponents = np.frexp(limits)
    coarse = np.ldexp(np.ceil(np.ldexp(mantissas, _DIGITS)), exponents - _DIGITS)
    return np.where(is_integer, np.floor(limits + 1e-6), coarse)


class UserModel:
    """A SCIP model, which is only read. Its variables are numbered in the order in which they were made."""

    def __init__(self, model: pyscipopt.Model, file_format: str | None = None) -> None:
        if plugins := python_plugins(model):
            raise ValueError(f"the model has the Python plugin {min(plugins)}, which a copy of it would lack")
        self.model = model
        self.variables = sorted(model.getVars(transformed=False), key=lambda x: x.getIndex())
        self.constraints = model.getConss(transformed=False)
        self.names = unique_names(self.variables)
        #: What its costs are multiplied by, to be minimized.
        self.sign = 1 if model.getObjectiveSense() == "minimize" else -1
        self.offset = float(model.getObjoffset())
        self._format = file_format

    @staticmethod
    def of(given: Any) -> "UserModel":
        if isinstance(given, UserModel):
            return given
        if isinstance(given, pyscipopt.Model):
            return UserModel(given)
        if isinstance(given, str | PathLike):
            return UserModel(*read_model_file(given))
        raise ValueError(f"expected a PySCIPOpt model or the path of a model's file, not {type(given).__name__}")

    @property
    def n(self) -> int:
        return len(self.variables)

    @cached_property
    def row_names(self) -> list[str]:
        return unique_names(self.constraints, in_order=True)

    @property
    def unsplittable(self) -> list[int]:
        """The constraints that are not plain linear rows. The `program` has an empty row for each."""
        return self._rows[2]

    @cached_property
    def program(self) -> Program:
        variables, (matrix, (lower, upper), _) = self.variables, self._rows
        is_integer = np.array([x.vtype() in ("BINARY", "INTEGER") for x in variables], dtype=bool)
        least, most = self._with_infinities([(x.getLbOriginal(), x.getUbOriginal()) for x in variables])
        least = np.where(is_integer, np.ceil(least - 1e-9), least)
        most = np.where(is_integer, np.floor(most + 1e-9), most)
        costs = self.sign * np.array([x.getObj() for x in variables], np.float64)
        return Program(matrix, lower, upper, costs + 0.0, least + 0.0, most + 0.0, is_integer)

    def objective(self, cost: float) -> float:
        """A value of the `program`, in the model's own sense and with its offset."""
        return self.sign * cost + self.offset

    def describe(self) -> dict[str, Any]:
        facts = {"variables": self.n, "constraints": len(self.constraints)}
        return facts | ({"format": self._format} if self._format else {})

    @cached_property
    def _rows(self) -> tuple[sparse.csr_array, Floats, list[int]]:
        model, position = self.model, {x.ptr(): j for j, x in enumerate(self.variables)}
        starts, columns, values, sides, skipped = [0], list[int](), list[float](), [], []
        for i, row in enumerate(self.constraints):
            is_plain = row.isLinear() and row.isChecked() and not row.isModifiable()
            own = [position.get(x.ptr(), -1) for x in model.getConsVars(row) or ()] if is_plain else []
            if is_plain and -1 not in own:  # That is a negated variable.
                columns += own
                values += model.getConsVals(row) or ()
                sides.append((model.getLhs(row), model.getRhs(row)))
            else:
                skipped.append(i)
                sides.append((-np.inf, np.inf))
            starts.append(len(columns))
        matrix = sparse.csr_array((np.array(values), np.array(columns, np.int64), starts), (len(sides), self.n))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix, self._with_infinities(sides), skipped

    def _with_infinities(self, pairs: list[tuple[float, float]]) -> Floats:
        numbers = np.array(pairs, np.float64).reshape(-1, 2).T
        return np.where(np.abs(numbers) >= self.model.infinity(), np.copysign(np.inf, numbers), numbers)
