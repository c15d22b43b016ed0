"""The SAT companion, which wins on sparse graphs whose LP bound is weak."""

import itertools
import logging
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

import numpy as np

from aspprice import Clock
from gcp.bounds import Bounds

_MAX_CLAUSES = 8_000_000  # About 1.5 GB in CaDiCaL.
_FIRST_SLICE, _LAST_SLICE = 0.05, 2.0  # Seconds. CaDiCaL loses momentum at every pause, so they grow.
_BELOW_EVERY = 4  # With a wide gap, one slice in so many goes to raising the lower bound.


def fits(bounds: Bounds) -> bool:
    return (bounds.graph.num_edges + 3 * bounds.graph.n) * bounds.target <= _MAX_CLAUSES


def decide_by_sat(bounds: Bounds, clock: Clock) -> None:
    """Ask for one color fewer than the best, and now and then for as few as the lower bound."""
    graph, clique, most = bounds.graph, bounds.clique, bounds.target
    if bounds.closed:
        return
    try:
        with _Worker(clock) as worker:
            worker.ask((graph.n, graph.edges(), clique[:most], most))
            for turn in itertools.count(1):
                most, least = min(most, bounds.target), bounds.floor
                if clock.expired() or least > most:
                    return
                k = least if turn % _BELOW_EVERY == 0 else most
                answer = worker.ask((most, k, min(_LAST_SLICE, _FIRST_SLICE * 1.3 ** min(turn, 50))))
                if answer is False:
                    bounds.raise_lower(k + 1, "sat")
                elif isinstance(answer, np.ndarray):
                    bounds.offer(answer)
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        if not clock.expired():
            logging.getLogger("aspprice").warning("the SAT solver ended (%r); the other methods go on", error)


class _Worker:
    """A fresh interpreter, not a fork or a re-import of the main script, so it starts from anywhere."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "gcp.sat_worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        )
        self._pipe = ThreadPoolExecutor(1)

    def __enter__(self) -> "_Worker":
        return self

    def __exit__(self, *error: object) -> None:
        self._process.kill()
        self._pipe.shutdown()
        with suppress(BrokenPipeError):
            self._process.__exit__(None, None, None)

    def ask(self, request: object) -> Any:
        """The worker's answer, or None if the clock runs out first."""
        answer = self._pipe.submit(self._exchange, request)
        while not wait([answer], timeout=0.02).done:
            if self._clock.remaining <= 0:
                return None
        return answer.result()

    def _exchange(self, request: object) -> Any:
        assert self._process.stdin and self._process.stdout
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)
