"""What a solve with the pricer gives back."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from aspprice.generation.rounds import Round


class _Fields(NamedTuple):
    vertices: frozenset[Any]
    value: float


class Column(_Fields):
    """It unpacks as two values."""

    #: Its position in `kinds`.
    kind: int = 0

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and getattr(other, "kind", self.kind) == self.kind

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    @staticmethod
    def of(vertices: frozenset[Any], value: float, kind: int) -> "Column":
        column = Column(vertices, value)
        column.kind = kind
        return column


@dataclass(frozen=True, repr=False)
class MasterResult:
    #: `optimal` and `infeasible` are proved. `feasible` and `unknown` mean that the solve ended with no
    #: proof, with or without a solution. The others are `interrupted` and `unbounded`.
    status: str
    objective: float | None
    bound: float | None
    columns: tuple[Column, ...]
    #: The user's own variables, by name.
    values: Mapping[str, float]
    #: The root's duals: if `certified`, those that prove its bound, or else the last LP's.
    duals: Mapping[Hashable, float]
    #: Whether no column has a negative reduced cost under `duals`, with no tolerance.
    certified: bool
    count_duals: tuple[float, ...]
    history: tuple[Round, ...]
    #: Calls, seconds and columns of each stage.
    stages: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    nodes: int = 0
    seconds: float = 0.0
    #: Whether the bound rests on the user's word that their `Search` is exact.
    trusted: bool = False

    def __repr__(self) -> str:
        objective, bound = ("none" if x is None else f"{x:.8g}" for x in (self.objective, self.bound))
        word = " if the search is exact" * self.trusted
        return (
            f"MasterResult({self.status}: objective {objective}, bound {bound}{word}, {len(self.columns)} columns, "
            f"{len(self.history)} rounds, {self.nodes} nodes, {self.seconds:.2f} s)"
        )
