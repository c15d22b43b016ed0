"""`ASPPricer` and its two companions: the thin layer that SCIP calls.

SCIP reads SUCCESS with no new column as "this LP is optimal". The pricer says so only on the verdict
SOLVED. Everything else that adds no column is DIDNOTRUN, which makes SCIP ignore the LP's value.
"""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, SCIP_STAGE

from aspprice import bitset
from aspprice.arrays import Bits
from aspprice.graph import Graph
from aspprice.guard import Guard
from aspprice.pricing.engine import PricingEngine
from aspprice.pricing.pipelines import build_stages
from aspprice.scip.branching import Brancher
from aspprice.scip.formulation import Formulation, Layout
from aspprice.scip.generation import Generation, Verdict
from aspprice.scip.master import Master
from aspprice.scip.options import Options
from aspprice.scip.readout import read_result, restricted_result
from aspprice.scip.result import MasterResult, Round
from aspprice.scip.tree import Tree
from aspprice.stable.greedy import are_stable

_MAX_RETRIES = 50


class ASPPricer(pyscipopt.Pricer):
    """Prices stable sets into a master. `attach_pricer` makes one."""

    def __init__(self, graph: Graph, layout: Layout, options: Options, columns: Iterable[Iterable[Hashable]]) -> None:
        self._graph, self._layout, self._options = graph, layout, options
        self._conflicts = graph.bit_rows()
        self._starts = [(self._as_sets(columns), False)]
        self._guard_variable: Any = None
        self._guard: Guard | None = None
        self._generation: Generation | None = None
        self._brancher: Brancher | None = None
        self._history: list[Round] = []

    def result(self) -> MasterResult:
        """The outcome of `model.optimize()`. Raises what a stage or the callback raised during it.

        Called from `on_round`, it gives the best solution so far.
        """
        generation, guard = self._solved()
        return read_result(generation, tuple(self._history), guard.interrupted)

    def restricted_result(self, time_limit: float | None = None) -> MasterResult:
        """The best integer solution over the columns generated so far, with the bound of `result()`.

        It is optimal only if the two meet.
        """
        return restricted_result(self._solved()[0], self.result(), time_limit)

    def suggest(self, solution: Iterable[Iterable[Hashable]]) -> None:
        """Add these sets as columns, and offer them, each at value 1, as an incumbent.

        It may be called before the solve, from `on_round`, or from another thread.
        """
        generation = self._generation
        (generation.inbox if generation else self._starts).append((self._as_sets(solution), True))

    def generated(self) -> list[frozenset[Hashable]]:
        """Every column of the master so far, as a start for a similar one."""
        master = self._solved()[0].master
        return [master.labelled(bits) for bits in master.columns]

    def _solved(self) -> tuple[Generation, Guard]:
        if self._guard and self._guard.error:
            raise self._guard.error
        if self._generation is None or self._guard is None:
            raise RuntimeError("there is no result: call model.optimize() first, and freeTransform() after")
        return self._generation, self._guard

    def _as_sets(self, columns: Iterable[Iterable[Hashable]]) -> Bits:
        lists = [vertices for column in columns if (vertices := list(column))]
        try:
            sets = bitset.from_lists(([self._graph.position[v] for v in column] for column in lists), self._graph.n)
        except KeyError as error:
            raise ValueError(f"a column holds {error}, which is not a vertex of the conflict graph") from None
        for column, stable in zip(lists, are_stable(self._conflicts, sets)):
            if not stable:
                raise ValueError(f"the column {column!r} holds two vertices that conflict")
        return sets

    def _include(self, model: pyscipopt.Model) -> None:
        """Check the master, and only then change the model."""
        self._read(model)
        build_stages(self._options.stages, self._options.preset, self._options.predictor)
        if self._layout.least_cost < 0:
            # SCIP bounds each node by its known variables at their best bounds, which a new column of
            # negative cost undercuts. This variable, held at zero by a row, makes that bound infinite.
            self._guard_variable = model.addVar("aspprice_guard", obj=-1.0)
            model.addCons(self._guard_variable <= 0, "aspprice_guard")
        model.includePricer(self, "aspprice", "stable sets by Adaptive Solution Prediction")
        model.includeEventhdlr(_NodeWatch(self), "aspprice", "follows the focus node")
        if self._options.integer:
            rule = _SameDiffer(self)
            model.includeBranchrule(rule, "aspprice", "SAME/DIFFER", 10_000_000, maxdepth=-1, maxbounddist=1.0)

    def _read(self, model: pyscipopt.Model) -> Formulation:
        formulation = Formulation(model, self._layout, self._guard_variable)
        if self._options.integer and (obstacle := formulation.branching_obstacle()):
            raise ValueError(
                f"SAME/DIFFER branching does not suffice for this master: {obstacle}. Attach the pricer with "
                "integer=False and call pricer.restricted_result() after the solve, for the LP bound with "
                "the best integer solution over the generated columns"
            )
        return formulation

    def pricerinit(self) -> None:
        self._guard = Guard(self.model, self._options.clock)
        self._history = []
        self._guard.run(self._begin, None)

    def _begin(self) -> None:
        options, formulation = self._options, self._read(self.model)
        stages = build_stages(options.stages, options.preset, options.predictor, options.integer)
        engine = PricingEngine(stages, options.threads, maximal=formulation.covering, paper=options.paper)
        master = Master(self.model, formulation, options.integer)
        tree = Tree(master, self._conflicts)
        self._brancher = Brancher(master, tree)
        self._generation = Generation(self._graph, master, tree, engine, options, self._report)
        self._generation.inbox.extend(self._starts)

    def pricerexit(self) -> None:
        if self._guard:
            self._guard.release_ctrl_c()
        self._generation = self._brancher = self._guard = None

    def pricerredcost(self) -> dict[str, int]:
        return self._guarded(lambda: self._price(farkas=False), SCIP_RESULT.DIDNOTRUN)

    def pricerfarkas(self) -> dict[str, int]:
        return self._guarded(lambda: self._price(farkas=True), SCIP_RESULT.DIDNOTRUN)

    def _guarded(self, callback: Any, fallback: int) -> dict[str, int]:
        assert self._guard
        return {"result": self._guard.run(callback, fallback)}

    def _price(self, farkas: bool) -> int:
        generation, guard = self._solved()
        guard.catch_ctrl_c()
        clock = guard.clock()
        verdict = generation.price(farkas, clock)
        guard.clock()
        if verdict is Verdict.GAVE_UP or clock.expired():
            guard.stop_solve()
        return SCIP_RESULT.SUCCESS if verdict in (Verdict.ADDED, Verdict.SOLVED) else SCIP_RESULT.DIDNOTRUN

    def _report(self, value: float, columns: int) -> None:
        generation, model = self._solved()[0], self.model
        offset = generation.master.formulation.offset
        incumbent = model.getPrimalbound() if model.getNSols() else math.inf
        bound = max(generation.root_bound + offset, generation.dual_bound())
        node, stage = model.getCurrentNode().getNumber(), generation.engine.last_stage
        self._history.append(Round(model.getSolvingTime(), node, value + offset, bound, incumbent, columns, stage))
        if self._options.on_round:
            self._options.on_round(self._history[-1])


class _NodeWatch(pyscipopt.Eventhdlr):
    def __init__(self, pricer: ASPPricer) -> None:
        self._pricer = pricer

    def eventinitsol(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexitsol(self) -> None:
        if self.model is not None and self.model.getStage() != SCIP_STAGE.FREE:
            self.model.dropEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event: Any) -> None:
        self._pricer._guarded(lambda: self._pricer._solved()[0].tree.focus(event.getNode()), 0)


class _SameDiffer(pyscipopt.Branchrule):
    def __init__(self, pricer: ASPPricer) -> None:
        self._pricer = pricer
        self._retries = self._retry_depth = 0

    def branchexeclp(self, allowaddcons: bool) -> dict[str, int]:
        brancher = self._pricer._brancher
        answer = self._pricer._guarded(lambda: brancher and brancher.branch_on_lp(), SCIP_RESULT.DIDNOTRUN)
        return answer if answer["result"] == SCIP_RESULT.BRANCHED else self.branchexecps(allowaddcons)

    def branchexecps(self, allowaddcons: bool) -> dict[str, int]:
        """The LP or its pricing was cut short. One child with the same decisions takes it up again."""
        self._pricer._guarded(self._count_retry, 0)
        self.model.createChild(0, self.model.getLocalEstimate())
        return {"result": SCIP_RESULT.BRANCHED}

    def _count_retry(self) -> None:
        depth = self.model.getDepth()
        self._retries = self._retries + 1 if depth == self._retry_depth + 1 else 0
        self._retry_depth = depth
        if self._retries > _MAX_RETRIES:
            raise RuntimeError("SCIP cannot solve a node's LP: the master may be badly scaled")

    def branchexecext(self, allowaddcons: bool) -> dict[str, int]:
        return {"result": SCIP_RESULT.DIDNOTRUN}
