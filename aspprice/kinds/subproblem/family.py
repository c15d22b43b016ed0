"""Blocks as families of the master: the general ones, and those that another family prices for them."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Setup, Solvers
from aspprice.kinds.mixture import Mixture
from aspprice.kinds.subproblem.compact_cuts import CompactCuts
from aspprice.kinds.subproblem.compact_heuristic import CompactHeuristic
from aspprice.kinds.subproblem.mip import BlockMip
from aspprice.kinds.subproblem.node_problem import NodeProblem
from aspprice.kinds.subproblem.points import Points
from aspprice.kinds.subproblem.pricer import BlockPricer
from aspprice.kinds.subproblem.stages.registry import build_stages
from aspprice.search.blocks.tree import Goal


class BlockColumns(Family):
    """What all families of blocks do alike: they turn the user's columns into points, and back."""

    def __init__(self, points: Mapping[int, Points]) -> None:
        self.points = points
        #: The blocks of the compact model, in the one family that brings its plugins.
        self.compact: Sequence[Points] = ()
        self._mip = cache(lambda number: BlockMip(points[number].block, number))

    def refusal(self, number: int, column: Column) -> str | None:
        if (point := self._point(number, column)) is None:
            return "no solution of the Subproblem has these entries"
        block = self.points[number].block
        cost = self.points[number].rows.sign * (float(block.program.costs @ point) + block.offset)
        if column.kind is None and column.cost is not None and not math.isclose(column.cost, cost):
            return f"in the Subproblem it costs {cost:g}"
        return None

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        return self.points[number].columns(np.array([self._point(number, column) for column in columns]))

    def decode(self, columns: Columns) -> list[Column]:
        decoded: dict[int, Column] = {}
        for number in np.unique(columns.kinds).tolist():
            own = np.flatnonzero(columns.kinds == number)
            decoded.update(zip(own.tolist(), self.points[number].decode(columns[own])))
        return [decoded[j] for j in range(len(columns))]

    def named(self, number: int) -> OriginalVariables:
        return self.points[number]

    def _with_compact_model(self, solvers: Solvers, setup: Setup) -> Solvers:
        formulation, settings = setup.context.formulation, setup.settings
        if len(self.compact) < len(formulation.kinds) or formulation.shared:
            return solvers
        # Beside `solve`, SCIP searches the compact model itself; and other families' dives seldom need the help.
        needs_help = all(type(own) is Points and not own.block.is_part_of_model for own in self.compact)
        heuristics = [CompactHeuristic(self.compact)] * (settings.primal_heuristics and needs_help)
        separators = [CompactCuts(self.compact)] * settings.cuts
        return solvers._replace(
            heuristics=[*solvers.heuristics, *heuristics], separators=[*solvers.separators, *separators]
        )

    def _point(self, number: int, column: Column) -> Floats | None:
        """The cheapest point with the column's entries, if there is one. Those that `solve` gives bring theirs."""
        points = self.points[number]
        block = points.block
        if block.is_part_of_model:
            return np.asarray(column.data) if block.program.accepts(column.data[None])[0] else None
        entries = np.array([column.entries.get(label, 0.0) for label in points.rows.labels], dtype=np.float64)
        return self._cheapest_with(number, entries)

    def _cheapest_with(self, number: int, entries: Floats) -> Floats | None:
        block = self.points[number].block
        node = NodeProblem(block, number, Decisions())
        for row, entry in enumerate(entries.tolist()):
            node.require_entries({row: 1}, entry, entry)
        outcome = self._mip(number).solve(node, block.program.costs, Goal(math.inf, math.inf, 0.0), None, Clock())
        return next(iter(outcome.points), None)


class GeneralColumns(BlockColumns):
    """The blocks that are priced as MIPs, side by side if there are threads."""

    def __init__(self, points: Mapping[int, Points]) -> None:
        super().__init__(points)
        self.kinds = {number: own.block.facts(own.place) for number, own in points.items()}

    def variables(self, number: int) -> OriginalVariables:
        return self.points[number]

    def solvers(self, setup: Setup) -> Solvers:
        stages = build_stages(setup.settings.block_stages, setup.block_predictor)
        pricers = [BlockPricer(points, stages, setup.context) for points in self.points.values()]
        pricer = pricers[0] if len(pricers) == 1 else Mixture(pricers, setup.context)
        return self._with_compact_model(Solvers(pricer, mergers=[own.merged for own in self.points.values()]), setup)
