"""The result of `solve`, and its forms as text, as a table and as SCIP's `.sol`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from aspprice.base.result import Result, format_number
from aspprice.io.writing import VALUES_HEADER, printable
from aspprice.problems.blocks.decomposition import Decomposition
from aspprice.problems.blocks.structure import Structure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ModelResult(Result):
    """The `Result` of `solve`.

    Its `status` may also be "infeasible" or "unbounded", or "unknown" if a limit came before any solution.

    Attributes:
        solution: Each variable's value, by name. It is None if there is no solution, and so is the objective.
        decomposition: The blocks. It is None if SCIP was to solve the model alone.
        structure: The same as arrays, for drawing the matrix.

    Examples:
        >>> import aspprice
        >>> result = aspprice.solve("instances/bins.lp", method="bp")
        >>> result.stats["groups"]
        [{'blocks': 4, 'pricer': 'knapsack'}]
    """

    problem = "model"

    solution: dict[str, float] | None
    decomposition: Decomposition | None
    structure: Structure | None = field(default=None, repr=False)

    def summary(self) -> dict[str, str]:
        proof = {"proved_by": self.stats["proved_by"]} if self.stats["proved_by"] else {}
        return super().summary() | proof

    def as_text(self) -> str:
        """List the variables that are not zero."""
        return "".join(f"{printable(name)} = {format_number(value)}\n" for name, value in self._nonzeros())

    def as_table(self) -> tuple[list[str], Iterator[list[object]]]:
        return list(VALUES_HEADER), ([name, value] for name, value in (self.solution or {}).items())

    def as_sol(self) -> str:
        """Return the text of a `.sol` file, which SCIP reads too."""
        if self.solution is None:
            return "no solution available\n"
        for name in (name for name, _ in self._nonzeros() if name.split() != [name]):
            raise ValueError(f"a .sol file cannot hold the variable's name {name!r}")
        return "".join([f"objective value: {self.objective!r}\n", *(f"{name} {x!r}\n" for name, x in self._nonzeros())])

    def _nonzeros(self) -> list[tuple[str, float]]:
        return [(name, value) for name, value in (self.solution or {}).items() if value]

    def _payload(self) -> dict[str, Any]:
        return {"solution": self.solution}
