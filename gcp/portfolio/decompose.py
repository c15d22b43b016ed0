"""Breaks a graph down by presolve, components and joins, and solves what will not break.

A graph needs as many colors as its neediest component. A join, whose parts are completely connected
to each other, needs the sum of what its parts need.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import Ints
from gcp.base import evidence
from gcp.base.bounds import Bounds
from gcp.base.greedy import classes_of, dsatur, first_fit
from gcp.exact.lower_bounds import find_clique
from gcp.portfolio.methods import Portfolio
from gcp.presolve.reductions import Presolved, presolve

_WORTH_RESTART = 0.85  # Start over if a higher bound lets presolve cut the graph to this share.
_MAX_JOIN_VERTICES = 3000
_MAX_DEPTH = 60  # Nested splits. Deeper ones would only exhaust the stack.


@dataclass
class Decomposer:
    portfolio: Portfolio
    reduce: bool

    def solve(self, bounds: Bounds, clock: Clock, depth: int = 0) -> None:
        """Improve the bounds until they are closed or the clock runs out."""
        portfolio, reduce = self.portfolio, self.reduce and depth < _MAX_DEPTH
        if portfolio.plan.opening and not bounds.closed:
            self._start(bounds, clock)
        opened = not portfolio.plan.opening
        while not bounds.closed and not clock.expired():
            if reduce and self._split(bounds, clock, depth + 1):
                return
            if not opened:
                portfolio.open(bounds, clock)
                opened = True
            elif not self._close(bounds, clock, reduce):
                return

    def _start(self, bounds: Bounds, clock: Clock) -> None:
        pricing = self.portfolio.pricing
        bounds.offer_clique(find_clique(bounds.graph, clock, pricing.seed, pricing.threads))
        if not bounds.closed and not clock.expired():
            bounds.offer(dsatur(bounds.graph, clock))

    def _close(self, bounds: Bounds, clock: Clock, reduce: bool) -> bool:
        """Run the portfolio. Returns whether it was stopped to presolve again."""
        inner, floor, restart = clock.for_work(), bounds.floor, False

        def watch(_: Bounds) -> None:
            nonlocal floor, restart
            if reduce and bounds.floor > floor and not bounds.closed:
                floor = bounds.floor
                if presolve(bounds.graph, floor, Clock(0)).core.n < _WORTH_RESTART * bounds.graph.n:
                    restart = True
                    inner.finish()

        bounds.listeners.append(watch)
        self.portfolio.close(bounds, inner)
        bounds.listeners.remove(watch)
        return restart

    def _split(self, bounds: Bounds, clock: Clock, depth: int) -> bool:
        """Solve the graph through smaller ones, if there are any."""
        graph = bounds.graph
        if (reduced := presolve(graph, bounds.floor, clock)).core.n < graph.n:
            self._solve_core(bounds, reduced, clock, depth)
        elif (roots := graph.components()).any():
            self._solve_components(bounds, roots, clock, depth)
        elif _may_be_join(graph) and (roots := graph.complement().components()).any():
            self._solve_join(bounds, [np.array(part) for part in classes_of(roots)], clock, depth)
        else:
            return False
        return True

    def _solve_core(self, bounds: Bounds, reduced: Presolved, clock: Clock, depth: int) -> None:
        def lift(core: Bounds) -> None:
            if max(core.upper, core.enough) < bounds.upper:
                bounds.offer(reduced.lift(core.colors))
            bounds.raise_lower(core.lower, core.proof, evidence.within(reduced.kept, core.evidence))

        core = bounds.part(reduced.core, reduced.kept, lift, alone=True)
        lift(core)
        self.solve(core, clock, depth)

    def _solve_components(self, bounds: Bounds, roots: Ints, clock: Clock, depth: int) -> None:
        colors = first_fit(bounds.graph, np.full(len(roots), -1), np.argsort(bounds.colors, kind="stable"))
        most = np.zeros(len(roots), dtype=np.int32)
        np.maximum.at(most, roots, colors + 1)
        needy = np.flatnonzero(most[roots] > bounds.floor)
        parts = sorted((needy[part] for part in classes_of(roots[needy])), key=lambda part: -most[roots[part[0]]])
        bounds.offer(colors)

        def solve_part(index: int, limit: Clock) -> bool:
            vertices = parts[index]

            def merge(part: Bounds) -> None:
                colors[vertices], most[roots[vertices[0]]] = part.colors, part.upper
                if most.max() < bounds.upper:
                    bounds.offer(colors)
                bounds.raise_lower(part.lower, part.proof, evidence.within(vertices, part.evidence))

            part = Bounds(
                bounds.graph.subgraph(vertices),
                colors[vertices],
                merge,
                bounds.floor,
                bounds.ceiling,
                bounds.origin[vertices],
            )
            merge(part)
            self.solve(part, limit, depth)
            return part.closed

        _take_turns(solve_part, len(parts), bounds, clock)

    def _solve_join(self, bounds: Bounds, pieces: list[Ints], clock: Clock, depth: int) -> None:
        inner = clock.for_work()

        def merge(_: object) -> None:
            colors, used = np.empty(bounds.graph.n, dtype=np.int32), 0
            for vertices, part in zip(pieces, parts):
                colors[vertices] = used + part.colors
                used += part.upper
            if used < bounds.upper:
                bounds.offer(colors)
            proofs = {part.proof for part in parts} - {"clique"}
            lower, grounds = sum(part.lower for part in parts), evidence.join(pieces, [part.evidence for part in parts])
            bounds.raise_lower(lower, "+".join(sorted(proofs)) or "clique", grounds)
            if bounds.closed:
                inner.finish()

        def solve_part(index: int, limit: Clock) -> bool:
            self.solve(parts[index], limit, depth)
            return parts[index].closed

        parts = [bounds.part(bounds.graph.subgraph(vertices), vertices, merge, alone=False) for vertices in pieces]
        merge(None)
        _take_turns(solve_part, len(parts), bounds, inner)


def _may_be_join(graph: Graph) -> bool:
    """The smaller side of a join is adjacent to at least half of the graph."""
    return graph.n <= _MAX_JOIN_VERTICES and 2 * graph.degrees.max() >= graph.n


def _take_turns(solve_part: Callable[[int, Clock], bool], count: int, bounds: Bounds, clock: Clock) -> None:
    """Give the open parts longer and longer turns, so that a hard one cannot starve the rest."""
    waiting, turn_work = list(range(count)), 1.0
    while waiting:
        still_open: list[int] = []
        for index in waiting:
            if bounds.closed or clock.expired():
                return
            alone = not still_open and index == waiting[-1]
            limit = clock.for_work(np.inf if alone else turn_work)
            # A part that gives up with time to spare has no method left to try.
            if not solve_part(index, limit) and limit.remaining <= 0:
                still_open.append(index)
        waiting, turn_work = still_open, 4 * turn_work
