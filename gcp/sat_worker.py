"""The process that runs CaDiCaL, which holds the GIL and cannot be interrupted.

It reads pickled requests from its parent on standard input, and ends when that closes.
"""

import os
import pickle
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pysat.solvers import Cadical195

from gcp.sat_encoding import Encoding


def _requests() -> Iterator[Any]:
    with suppress(EOFError):
        while True:
            yield pickle.load(sys.stdin.buffer)


def _reply(answer: object) -> None:
    pickle.dump(answer, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def serve() -> None:
    """The first request is the encoding's arguments. Each later one is (most colors, k, seconds)."""
    requests, parent = _requests(), os.getppid()
    encoding, solver = Encoding(*next(requests)), Cadical195()
    for batch in encoding.clauses():
        if os.getppid() != parent:
            return
        solver.append_formula(batch)
    _reply(None)
    rate = 2000.0  # Conflicts a second.
    for most, k, seconds in requests:
        solver.add_clause([encoding.at_most(most)])
        budget, started = max(100, int(rate * seconds)), time.monotonic()
        solver.conf_budget(budget)
        satisfiable = solver.solve_limited([] if k == most else [encoding.at_most(k)])
        if satisfiable is None:
            rate = min(3 * rate, budget / max(1e-3, time.monotonic() - started))
        _reply(encoding.decode(solver.get_model()) if satisfiable else satisfiable)


if __name__ == "__main__":
    with suppress(BrokenPipeError, StopIteration):
        serve()
    os._exit(0)
