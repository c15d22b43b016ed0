"""Poses the pricing problems of a node: its graph, and what each kind allows there."""

from functools import cached_property
from typing import Any

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Floats
from aspprice.base.clock import Clock
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.originals import Prizes
from aspprice.colgen.restrictions import Pair, barred_by, capped_columns
from aspprice.kinds.stable_sets.node_graph import NodeGraph
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.search.stable_sets.packing import Limits


class NodeProblem:
    def __init__(self, sets: StableSets, generator: np.random.Generator, threads: int, height: int = 0) -> None:
        """The cuts' duals follow `height` others."""
        self.sets = sets
        self.graph = NodeGraph(sets.conflicts)
        self.generator = generator
        self.threads = threads
        self._costs = np.array([kind.cost for kind in sets.kinds])
        self._disallowed = ~np.array([kind.allowed for kind in sets.kinds])
        self._height = height
        self.focus(Decisions())

    def focus(self, decisions: Decisions) -> None:
        self.decisions = decisions
        self.capped_columns = capped_columns(decisions)
        self.prizes = Prizes(decisions, self._height)
        self.graph.move_to(decisions.of(Pair))
        for name in ("limits", "usable"):
            vars(self).pop(name, None)

    @cached_property
    def limits(self) -> list[Limits]:
        """The limits of each kind, on the merged vertices."""
        graph, merged = self.graph, []
        for sizes, capacity, peaks in (kind.limits for kind in self.sets.kinds):
            if len(capacity) and graph.pairs:
                sizes = np.minimum(graph.merged_sums(sizes.T * 1.0).T, capacity + 1).astype(np.int64, order="C")
            merged.append(Limits(sizes, capacity, graph.merged_maxima(peaks) if len(peaks) else peaks))
        return merged

    @cached_property
    def usable(self) -> Bools:
        """For each kind, the vertices that its columns may hold."""
        barred = barred_by(self.decisions)
        usable = self.graph.usable(self._disallowed if barred is None else self._disallowed | barred[self.sets.numbers])
        for row, (sizes, capacity, _) in zip(usable, self.limits if self.graph.pairs else ()):
            if len(capacity):
                row &= (sizes <= capacity).all(axis=1)
        return usable

    def weights(self, duals: Floats, cost_weight: float) -> tuple[Floats, Floats]:
        """For each kind, the merged vertices' weights, and the weight at which a set's reduced cost is zero."""
        weights = duals[: self.sets.n] - cost_weight * self.sets.vertex_costs
        thresholds = cost_weight * self._costs - np.append(duals, 0)[self.sets.count_rows].sum(axis=1)
        for k, number in enumerate(self.sets.numbers.tolist() if self.prizes else ()):
            prizes, per_column = self.prizes.of(number, duals, self.sets.n)
            weights[k] += prizes
            thresholds[k] -= per_column
        return self.graph.merged_sums(weights), thresholds

    def problem(
        self, k: int, weights: Floats, threshold: float, wanted: int, clock: Clock, cost_weight: float = 1, **more: Any
    ) -> PricingProblem:
        limits = self.limits[k]
        if len(limits.peaks):
            limits = limits._replace(peaks=limits.peaks * cost_weight)
        return PricingProblem(
            self.graph.conflicts,
            weights,
            threshold,
            self.usable[k],
            wanted,
            self.generator,
            clock,
            self.threads,
            limits=limits,
            kind=int(self.sets.numbers[k]),
            cost_weight=cost_weight,
            surcharge=limits.levels if len(limits.peaks) else None,
            **more,
        )

    def capped(self, k: int) -> Bits | None:
        """The kind's capped columns, as sets of merged vertices; or None."""
        capped = self.capped_columns
        capped = (
            capped[(capped.kinds == self.sets.numbers[k]) & self.decisions.allows(capped)] if len(capped) else capped
        )
        return self.sets.sets_of(capped) & bitset.pack(self.graph.active) if len(capped) else None
