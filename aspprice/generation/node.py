"""What the driver shows its sources of the present node."""

from typing import Protocol

from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.generation.bounds import Accuracy
from aspprice.generation.formulation import Formulation
from aspprice.generation.master import LP
from aspprice.generation.source import Query
from aspprice.kinds.stable_sets.node_graph import NodeGraph
from aspprice.kinds.stable_sets.transcript import Transcript
from aspprice.pricing.problem import PricingProblem
from aspprice.pricing.settings import Settings


class NodeView(Protocol):
    formulation: Formulation
    settings: Settings
    accuracy: Accuracy
    graph: NodeGraph
    threads: int
    transcript: Transcript | None
    #: The last centered duals, for columns that cost 1.
    center: Floats | None

    @property
    def at_root(self) -> bool: ...

    @property
    def demands(self) -> Floats:
        """Of the vertices of the node's graph."""

    @property
    def bound(self) -> float: ...

    @property
    def cutoff(self) -> float: ...

    def seed(self) -> int: ...

    def enough(self, value: float) -> float: ...

    def problem(self, query: Query, clock: Clock) -> PricingProblem: ...

    def add(self, sets: Bits, kind: int = 0) -> int:
        """Add sets of the node's graph to the solver's master. Returns how many were new."""

    def lagrangian(self, lp: LP) -> float: ...
