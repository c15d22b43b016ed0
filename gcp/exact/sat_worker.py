"""The process that runs CaDiCaL, which holds the GIL and cannot be interrupted."""

import os
import time
from collections.abc import Iterator
from typing import Any

from pysat.solvers import Cadical195

from aspprice.extension import serve
from gcp.exact.sat_encoding import Encoding


def _answers(requests: Iterator[Any]) -> Iterator[object]:
    """The first request is the encoding's arguments. Each later one is (most colors, k, seconds)."""
    parent = os.getppid()
    encoding, solver = Encoding(*next(requests)), Cadical195()
    for batch in encoding.clauses():
        if os.getppid() != parent:
            return
        solver.append_formula(batch)
    yield None
    rate = 2000.0  # Conflicts a second.
    for most, k, seconds in requests:
        solver.add_clause([encoding.at_most(most)])
        budget, started = max(100, int(rate * seconds)), time.monotonic()
        solver.conf_budget(budget)
        satisfiable = solver.solve_limited([] if k == most else [encoding.at_most(k)])
        if satisfiable is None:
            rate = min(3 * rate, budget / max(1e-3, time.monotonic() - started))
        yield encoding.decode(solver.get_model()) if satisfiable else satisfiable


if __name__ == "__main__":
    serve(_answers)
