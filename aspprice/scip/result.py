"""What a solve with the pricer gives back."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from aspprice.colgen.rounds import Round
from aspprice.kinds.column import ChosenColumn


@dataclass(frozen=True, repr=False)
class MasterResult:
    #: `optimal` and `infeasible` are proved. `feasible` and `unknown` mean that the solve ended with no
    #: proof, with or without a solution. The others are `interrupted` and `unbounded`.
    status: str
    objective: float | None
    bound: float | None
    columns: tuple[ChosenColumn, ...]
    #: The user's own variables, by name. A name that repeats gets a number, as in `x#2`.
    values: Mapping[str, float]
    #: The root's duals: those of its best bound, or if there is none, the last LP's.
    duals: Mapping[Hashable, float]
    #: Whether no column has a negative reduced cost under `duals`, with no tolerance.
    certified: bool
    count_duals: tuple[float, ...]
    history: tuple[Round, ...]
    #: Calls, seconds and columns of each stage.
    stages: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    nodes: int = 0
    seconds: float = 0.0
    #: Whether the bound rests on the user's word that their `Oracle` or `Search` is exact, or their inequalities valid.
    trusted: bool = False
    #: The error that stopped the solve, if one did.
    error: BaseException | None = None

    def __repr__(self) -> str:
        objective, bound = ("none" if x is None else f"{x:.8g}" for x in (self.objective, self.bound))
        word = " if your functions are right" * (self.trusted and self.bound is not None)
        return (
            f"MasterResult({self.status}: objective {objective}, bound {bound}{word}, {len(self.columns)} columns, "
            f"{len(self.history)} rounds, {self.nodes} nodes, {self.seconds:.2f} s)"
        )
