"""The user's model, and its linear part as arrays."""

from functools import cached_property
from os import PathLike
from typing import Any

import pyscipopt

from aspprice.base.scip_models import python_plugins, sign_of, unique_names
from aspprice.data.program import Program
from aspprice.io.models.programs import read_program
from aspprice.io.models.scip_files import read_model_file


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
        self.sign = sign_of(model)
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
    def is_from_file(self) -> bool:
        return self._format is not None

    @property
    def n(self) -> int:
        return len(self.variables)

    @cached_property
    def row_names(self) -> list[str]:
        return unique_names(self.constraints, in_order=True)

    @property
    def unsplittable(self) -> list[int]:
        """The constraints that are not plain linear rows. The `program` has an empty row for each."""
        return self._linear[1]

    @property
    def program(self) -> Program:
        return self._linear[0]

    def objective(self, cost: float) -> float:
        """A value of the `program`, in the model's own sense and with its offset."""
        return self.sign * cost + self.offset

    def describe(self) -> dict[str, Any]:
        facts = {"variables": self.n, "constraints": len(self.constraints), "sense": self.model.getObjectiveSense()}
        return facts | ({"format": self._format} if self._format else {})

    @cached_property
    def _linear(self) -> tuple[Program, list[int]]:
        return read_program(self.model, self.variables, self.sign)
