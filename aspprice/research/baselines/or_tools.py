"""OR-Tools' guided local search, in a process of its own because it bundles another SCIP."""

import importlib.metadata
import importlib.util
from collections.abc import Iterator

import numpy as np

from aspprice.base.errors import UnavailableError, missing_extra
from aspprice.base.units import ordinary_range
from aspprice.base.worker import WORKER_ERRORS, Worker
from aspprice.data.metric import full_matrix
from aspprice.problems.tours.methods import MAX_PAPER_CITIES, Iteration, Setting

_DEFAULT_SECONDS = 10.0
_MARGIN_SECONDS = 0.15  # For the answer to arrive before the clock runs out.
_LONGEST = 1e12  # Once scaled. A tour's length must not overflow.
_RESOLUTION = 1e7  # OR-Tools takes integers, so the longest of fractional distances becomes this.


def guided_local_search(setting: Setting) -> Iterator[Iteration]:
    cities, clock = setting.cities, setting.clock
    if not importlib.util.find_spec("ortools"):
        raise missing_extra("ortools", "bench")
    if int((release := importlib.metadata.version("ortools")).split(".")[0]) >= 10:
        raise UnavailableError(f"OR-Tools {release} has another interface for routing: install 'ortools<10'")
    if cities.n > MAX_PAPER_CITIES:
        raise ValueError(f"OR-Tools is given an n-by-n matrix, and is limited to {MAX_PAPER_CITIES} cities")
    lengths = full_matrix(cities.metric)
    scale = 1 if cities.integral else _RESOLUTION / ordinary_range(lengths)[1]
    lengths = np.minimum(lengths, _LONGEST / scale)
    budget = penalties = None
    if not setting.is_tour and cities.prizes is not None:
        # Lengths round up and the budget down, so a route is feasible. Any prize outweighs its detour.
        budget = int(min((cities.budget or 0), lengths.max() * cities.n) * scale)
        penalties = np.round(cities.prizes / (cities.prizes.max() or 1) * 100 * (budget + 1)).astype(np.int64).tolist()
    try:
        with Worker("aspprice.research.baselines.or_tools_worker", clock) as worker:
            worker.ask((np.ceil(lengths * scale).astype(np.int64), cities.depot, budget, penalties))
            seconds = max(0.01, clock.remaining - _MARGIN_SECONDS)
            order = worker.ask(_DEFAULT_SECONDS if seconds == np.inf else seconds)
    except WORKER_ERRORS as error:
        if not clock.expired():
            raise UnavailableError(f"the OR-Tools process ended ({error!r})") from None
        order = None
    yield Iteration([np.array(order)] if order else [])
