"""The SAT companion, which wins on sparse graphs whose LP bound is weak."""

import itertools
import logging

import numpy as np

from aspprice import Clock
from aspprice.extension import WORKER_ERRORS, Worker
from gcp.base.bounds import Bounds

_MAX_CLAUSES = 8_000_000  # About 1.5 GB in CaDiCaL.
_FIRST_SLICE, _LAST_SLICE = 0.05, 2.0  # Seconds. CaDiCaL loses momentum at every pause, so they grow.
_BELOW_EVERY = 4  # With a wide gap, one slice in so many goes to raising the lower bound.


def fits(bounds: Bounds) -> bool:
    return (bounds.graph.num_edges + 3 * bounds.graph.n) * bounds.target <= _MAX_CLAUSES


def decide_by_sat(bounds: Bounds, clock: Clock, proving: bool = False) -> None:
    """Ask for one color fewer than the best, and now and then for as few as the lower bound."""
    graph, clique, most = bounds.graph, bounds.clique, bounds.target
    if bounds.closed:
        return
    try:
        with Worker("gcp.exact.sat_worker", clock) as worker:
            worker.ask((proving, graph.n, graph.edges(), clique[:most], most))
            for turn in itertools.count(1):
                most, least = min(most, bounds.target), bounds.floor
                if clock.expired() or least > most:
                    return
                k = least if turn % _BELOW_EVERY == 0 else most
                answer = worker.ask((most, k, min(_LAST_SLICE, _FIRST_SLICE * 1.3 ** min(turn, 50))))
                if answer is False:
                    bounds.raise_lower(k + 1, "sat")
                elif isinstance(answer, list):
                    bounds.raise_lower(k + 1, "sat", answer.copy)
                elif isinstance(answer, np.ndarray):
                    bounds.offer(answer)
    except WORKER_ERRORS as error:
        if not clock.expired():
            logging.getLogger("aspprice").warning("the SAT solver ended (%r); the other methods go on", error)
