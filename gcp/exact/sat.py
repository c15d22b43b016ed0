"""The SAT companion, which wins on sparse graphs whose LP bound is weak."""

import itertools
import logging

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import WORKER_ERRORS, Ints, Worker, work
from gcp.base.bounds import Bounds
from gcp.exact.cost_encoding import CostEncoding, CostRange
from gcp.exact.lower_bounds import find_clique
from gcp.exact.sat_encoding import Encoding

_MAX_CLAUSES = 8_000_000  # About 1.5 GB in CaDiCaL.
_MAX_COST_CLAUSES = 2_000_000
_FIRST_SLICE, _LAST_SLICE = 0.05, 2.0  # In work. CaDiCaL loses momentum at every pause, so they grow.
_BELOW_EVERY = 4  # With a wide gap, one slice in so many goes to raising the lower bound.


def fits(bounds: Bounds) -> bool:
    return _clauses(bounds.graph, bounds.target) <= _MAX_CLAUSES


def _clauses(graph: Graph, colors: int) -> int:
    return (graph.num_edges + 3 * graph.n) * colors


def decide_by_sat(bounds: Bounds, clock: Clock, proving: bool = False) -> None:
    graph, most = bounds.graph, bounds.target
    if not bounds.closed:
        instance = graph.n, graph.edges(), bounds.clique
        _descend(bounds, instance if proving else Encoding(*instance, most), most, clock)


def decide_cost_by_sat(bounds: Bounds, levels: Ints, clock: Clock) -> None:
    """Decide a max-coloring by SAT, given that its dearest classes cost at least `levels`."""
    graph, costs, most = bounds.graph, bounds.variant.costs, bounds.target
    if bounds.closed:
        return
    span = CostRange.of(costs, levels, graph.degrees, most)
    if _clauses(graph, len(span.levels)) + span.clauses <= _MAX_COST_CLAUSES:
        dearest = np.flatnonzero(costs == costs.max())
        clique = dearest[find_clique(graph.subgraph(dearest), clock, 0, 1)]
        _descend(bounds, CostEncoding(graph.n, graph.edges(), clique, span), most, clock)


def _descend(bounds: Bounds, formula: object, most: int, clock: Clock) -> None:
    """Ask for one less than the best, and now and then for as little as the lower bound."""
    try:
        with Worker("gcp.exact.sat_worker", clock) as worker:
            _ask(worker, formula)
            for turn in itertools.count(1):
                most, least = min(most, bounds.target), bounds.floor
                if clock.expired() or least > most:
                    return
                k = least if turn % _BELOW_EVERY == 0 else most
                answer = _ask(worker, (most, k, min(_LAST_SLICE, _FIRST_SLICE * 1.3 ** min(turn, 50))))
                if answer is False:
                    bounds.raise_lower(k + 1, "sat")
                elif isinstance(answer, list):
                    bounds.raise_lower(k + 1, "sat", answer.copy)
                elif isinstance(answer, np.ndarray):
                    bounds.offer(answer)
    except WORKER_ERRORS as error:
        if not clock.expired():
            logging.getLogger("aspprice").warning("the SAT solver ended (%r); the other methods go on", error)


def _ask(worker: Worker, request: object) -> object:
    """Get the worker's answer, or None if the clock runs out, and count its work."""
    answer, spent = worker.ask(request) or (None, 0.0)
    work.spend(spent)
    return answer
