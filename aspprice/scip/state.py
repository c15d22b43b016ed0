"""The pricer's state during one solve, and what all its parts do with it: add columns and raise bounds."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from aspprice.arrays import Bits, Floats
from aspprice.clock import Clock
from aspprice.graph import Graph
from aspprice.pricing.centered import GAP
from aspprice.pricing.engine import PricingEngine
from aspprice.pricing.problem import PricingProblem
from aspprice.scip.master import Master
from aspprice.scip.options import Options
from aspprice.scip.tree import Tree

_ROUNDING = 1e-6  # How far above an integer a bound must be to round up, relative to its size.


class SolveState:
    def __init__(
        self,
        graph: Graph,
        master: Master,
        tree: Tree,
        engine: PricingEngine,
        options: Options,
        report: Callable[[float, int], None],
    ) -> None:
        self.graph = graph
        self.master, self.tree, self.engine = master, tree, engine
        self.model, self.formulation = master.model, master.formulation
        self.options, self.report = options, report
        self.generator = np.random.default_rng(options.seed)
        self.integral = self.formulation.has_integral_objective(options.integer)
        self.clock = Clock()
        self.center: Floats | None = None
        self.started = False
        #: Sets to add in the next round, each batch with whether it is a whole solution.
        self.inbox: deque[tuple[Bits, bool]] = deque()
        #: The duals behind the root's bound, or None; then the last root LP's.
        self.root_certificate: Floats | None = None
        self.root_bound = -math.inf
        #: The LP value and the proved bound of each node at which SCIP may have taken a whole unit too much.
        self._doubts: list[tuple[float, float]] = []
        self.root_duals: tuple[Floats, Floats] = np.zeros(master.n), np.zeros(len(self.formulation.layout.count_rows))

    @property
    def at_root(self) -> bool:
        return bool(self.model.getDepth() == 0)

    def problem(self, weights: Floats, threshold: float, wanted: int) -> PricingProblem:
        graph, options = self.tree.graph, self.options
        wanted = options.theta or wanted
        return PricingProblem(
            graph.conflicts, weights, threshold, graph.active, wanted, self.generator, self.clock, options.threads
        )

    def enough(self, value: float) -> float:
        """The least bound that says all that a master of this value can say."""
        if not self.integral:
            return value - GAP * abs(value)
        tolerance = _ROUNDING * max(1, abs(value))
        return math.ceil(min(value - 2 * tolerance, self.model.getCutoffbound())) - 1 + tolerance

    def rounded(self, bound: float) -> float:
        if not self.integral or math.isinf(bound):
            return bound
        return math.ceil(bound - 1e-9 * max(1, abs(bound)))

    def overstates(self, value: float, proved: float) -> bool:
        """Whether SCIP, rounding this LP value up, would claim more than has been proved."""
        return self.integral and math.isfinite(value) and self.rounded(proved) < math.ceil(value - self.model.feastol())

    def accept(self, value: float) -> None:
        """Note that SCIP will take this LP value, which exact pricing has confirmed only within a tolerance."""
        proved = max(self.tree.node.bound, value - _ROUNDING * abs(value))
        if self.overstates(value, proved):
            self._doubts.append((value, self.rounded(proved)))

    def dual_bound(self) -> float:
        """SCIP's bound on the whole problem, less what rests on a doubtful node."""
        claimed, offset = self.model.getDualbound(), self.formulation.offset
        if self.model.isInfinity(abs(claimed)):
            return -math.inf
        # SCIP's bound never falls, so a node that it has passed stays harmless.
        self._doubts = [doubt for doubt in self._doubts if math.ceil(doubt[0]) + offset > claimed - 0.5]
        return min([claimed, *(self.formulation.rounded_up(proved + offset) for _, proved in self._doubts)])

    def certify(self, unit_duals: Floats) -> None:
        """Raise the node's bound by duals that weigh none of its stable sets above 1."""
        bound = self.formulation.safe_bound(unit_duals)
        if bound <= self.tree.node.bound:
            return
        self.tree.node.bound = bound
        if self.at_root:
            self.root_bound, self.root_certificate = bound, self.formulation.row_duals(unit_duals)
        self.model.updateNodeLowerbound(self.model.getCurrentNode(), self.rounded(bound))

    def new(self, sets: Bits) -> Bits:
        return self.master.unknown(self.tree.graph.expanded(sets))

    def add(self, sets: Bits) -> bool:
        """Add the node's sets to the master. Returns whether any was new."""
        columns = self.new(sets)
        if len(columns):
            self.add_columns(columns)
        return len(columns) > 0

    def add_columns(self, columns: Bits, values: Floats | None = None) -> None:
        with self.engine.timing("add_columns") as stats:
            stats.columns += len(columns)
            indices = self.master.add(columns)
            self.tree.fix_columns()
            if values is not None:
                self.master.try_solution(indices, values)

    def take_inbox(self) -> None:
        while self.inbox:
            sets, is_solution = self.inbox.popleft()
            self.engine.remember(sets)
            self.add_columns(sets, np.ones(len(sets)) if is_solution else None)
