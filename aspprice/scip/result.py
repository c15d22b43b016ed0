"""What a solve with the pricer gives back."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from aspprice.colgen.rounds import Round
from aspprice.kinds.column import ChosenColumn


@dataclass(frozen=True, repr=False)
class MasterResult:
    """The outcome of a master's solve, which `ASPPricer.result` returns.

    Attributes:
        status: "optimal" and "infeasible" are proved. "feasible" and "unknown" mean that the solve ended with no
            proof, with or without a solution. The others are "interrupted" and "unbounded".
        objective: The value of the best solution, or None.
        bound: The proved bound, or None.
        columns: The columns of that solution. Each has its `value` and the attributes of a `Column`, and unpacks as
            its `vertices`, which are the labels of its rows, and its value.
        values: Your own variables, by name. A name that repeats gets a number, as in `x#2`.
        duals: The root's duals, by label: those of its best bound, or if there is none, the last LP's.
        certified: Whether no column has a negative reduced cost under `duals`, with no tolerance.
        count_duals: The root's duals of the convexity constraints.
        history: A `Round` for each round.
        stages: The calls, seconds and columns of each stage.
        nodes: The number of nodes.
        seconds: The wall time of the solve.
        trusted: Whether the bound rests on your word that an `Oracle` or a `Search` is exact, or an `Inequality` valid.
        error: The internal error that stopped the solve, if one did.

    Examples:
        >>> import aspprice, networkx, pyscipopt
        >>> graph, master = networkx.cycle_graph(5), pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {v: master.addCons(pyscipopt.Expr() >= 1, modifiable=True) for v in graph}
        >>> pricer = aspprice.attach_pricer(master, graph, rows)
        >>> master.optimize()
        >>> result = pricer.result()
        >>> result.status, round(result.duals[0], 6), len(result.columns)
        ('optimal', 0.5, 5)
    """

    status: str
    objective: float | None
    bound: float | None
    columns: tuple[ChosenColumn, ...]
    values: Mapping[str, float]
    duals: Mapping[Hashable, float]
    certified: bool
    count_duals: tuple[float, ...]
    history: tuple[Round, ...]
    stages: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    nodes: int = 0
    seconds: float = 0.0
    trusted: bool = False
    error: BaseException | None = None

    def __repr__(self) -> str:
        objective, bound = ("none" if x is None else f"{x:.8g}" for x in (self.objective, self.bound))
        word = " if your functions are right" * (self.trusted and self.bound is not None)
        return (
            f"MasterResult({self.status}: objective {objective}, bound {bound}{word}, {len(self.columns)} columns, "
            f"{len(self.history)} rounds, {self.nodes} nodes, {self.seconds:.2f} s)"
        )
