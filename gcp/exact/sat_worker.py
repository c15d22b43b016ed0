"""The process that runs CaDiCaL, which holds the GIL and cannot be interrupted."""

import ctypes
import os
from collections.abc import Iterator
from typing import Any

from pysat.solvers import Cadical195

from aspprice import Clock
from aspprice.extension import Ints, serve, work
from gcp.exact.sat_encoding import Encoding

_MAX_LEMMA_BYTES = 1 << 28  # What the checker takes.
#: The work of starting the process, of adding a clause, of a conflict and of a propagation.
_START_WORK, _CLAUSE_WORK, _CONFLICT_WORK, _PROPAGATION_WORK = 0.2, 7e-7, 2e-5, 7e-8


def _flush_c_streams() -> None:
    ctypes.CDLL(None).fflush(None)


class _Solver:
    def __init__(self, encoding: Encoding, proving: bool) -> None:
        self.encoding = encoding
        self.cadical = Cadical195(with_proof=proving)
        self._rate = 2000.0  # Conflicts for a unit of work.
        for batch in encoding.clauses():
            self.cadical.append_formula(batch)
            work.spend(_CLAUSE_WORK * len(batch))

    def run(self, allowed: float, assumptions: list[int]) -> Any:
        """A coloring, False if there is none, or None."""
        budget, before = max(100, int(self._rate * allowed)), self._work()
        self.cadical.conf_budget(budget)
        satisfiable = self.cadical.solve_limited(assumptions)
        work.spend(spent := self._work() - before)
        if satisfiable is None:
            self._rate = min(3 * self._rate, budget / max(1e-3, spent))
        return self.encoding.decode(self.cadical.get_model()) if satisfiable else satisfiable

    def _work(self) -> float:
        counts = self.cadical.accum_stats()
        return float(_CONFLICT_WORK * counts["conflicts"] + _PROPAGATION_WORK * counts["propagations"])

    def __del__(self) -> None:
        """CaDiCaL writes as it is freed, to a stream that PySAT never closes.

        Those bytes must leave C's buffers while the file is open, or they go to the next file with its descriptor.
        """
        if file := self.cadical.prfile:
            close, file.close = file.close, _flush_c_streams
            self.cadical.delete()
            close()

    @property
    def lemma_bytes(self) -> int:
        _flush_c_streams()
        return os.fstat(self.cadical.prfile.fileno()).st_size

    def lemmas(self) -> bytes:
        return os.pread(self.cadical.prfile.fileno(), self.lemma_bytes, 0)


def _answers(requests: Iterator[Any]) -> Iterator[object]:
    """The first request is an encoding, or a graph and a clique to prove with. Later ones are (most, k, work)."""
    if not isinstance(encoding := next(requests), Encoding):
        yield None
        yield from _proved_answers(requests, *encoding)
        return
    solver = _Solver(encoding, proving=False)
    yield None
    for most, k, allowed in requests:
        solver.cadical.add_clause([encoding.at_most(most)])
        yield solver.run(allowed, [] if k == most else [encoding.at_most(k)])


def _proved_answers(requests: Iterator[Any], n: int, edges: Ints, clique: Ints) -> Iterator[object]:
    """A formula that grows between calls has no plain proof, so each k has its own solver. False comes as steps."""
    solvers: dict[int, _Solver] = {}
    for most, k, allowed in requests:
        solvers = {colors: solver for colors, solver in solvers.items() if colors in (most, k) or k == most > colors}
        if k not in solvers:
            solvers[k] = _Solver(Encoding(n, edges, clique, k, lowerable=False), proving=True)
        answer = solvers[k].run(allowed, [])
        if solvers[k].lemma_bytes > _MAX_LEMMA_BYTES:
            raise OverflowError
        if answer is False:
            fields = {"colors": k, "clique": clique[:k], "order": solvers[k].encoding.order}
            answer = [{"rule": "sat", **fields, "bytes": len(lemmas := solvers.pop(k).lemmas())}, lemmas]
        yield answer


def _with_work(requests: Iterator[Any]) -> Iterator[tuple[object, float]]:
    """Pair each answer with the work that it took."""
    watch = Clock()
    work.spend(_START_WORK)
    for answer in _answers(requests):
        yield answer, watch.work
        watch = Clock()


if __name__ == "__main__":
    serve(_with_work)
