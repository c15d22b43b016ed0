"""What every solver returns, and how it reports on the way."""

import html
import math
import platform
import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from aspprice import __version__
from aspprice.base.clock import Clock
from aspprice.base.names import Status

FORMAT = 1


@dataclass
class Activity:
    """What a solve is doing. It changes as the solve goes on."""

    method: str = ""
    nodes: int = 0
    rounds: int = 0


class _Point(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None


class Progress(_Point):
    """An improvement of the objective or the bound. It unpacks as its first three attributes.

    A solver's `progress` function is called with each, perhaps from another thread.

    Attributes:
        seconds: The time since the solve began.
        objective: The value of the best solution, or None.
        bound: The proved bound, or None.
        activity: For a `progress` function: the running `method`, and the `nodes` and `rounds` so far.

    Examples:
        >>> import gcp, networkx
        >>> seconds, objective, bound = gcp.color(networkx.petersen_graph()).history[-1]
        >>> objective == bound == 3
        True
    """

    activity: Activity | None = None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """What every solver returns, also at a time limit or after Ctrl-C. It cannot be changed.

    Attributes:
        status: "optimal" if the bound proves the solution best, "interrupted" after Ctrl-C, and else "feasible".
        objective: The value of the solution, recomputed from the input.
        bound: A proved bound on the optimum, or None.
        seconds: The wall time of the solve.
        seed: The seed of its random choices.
        stats: Counts and times by stage, the `settings`, and the `versions` of the libraries.
        history: A `Progress` for each improvement of the objective or the bound.

    Examples:
        >>> import aspprice
        >>> result = aspprice.pack([6, 5, 4, 3], capacity=9)
        >>> result.status, result.to_dict()["problem"]
        ('optimal', 'cutting_stock')
    """

    problem: ClassVar[str]

    status: Status
    objective: float
    bound: float | None
    seconds: float
    seed: int
    stats: Mapping[str, Any]
    history: tuple[Progress, ...]

    def _payload(self) -> dict[str, Any]:
        """The solution, and what else is particular to the problem, as JSON values."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return {
            "format": FORMAT,
            "problem": self.problem,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            **self._payload(),
            "seconds": self.seconds,
            "seed": self.seed,
            "stats": dict(self.stats),
            "history": [list(point) for point in self.history],
        }

    def summary(self) -> dict[str, str]:
        return {
            "status": self.status,
            "objective": format_number(self.objective),
            "bound": format_number(self.bound),
            "seconds": f"{self.seconds:.2f}",
        }

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{key}={value}' for key, value in self.summary().items())})"

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{key}</th><td>{html.escape(value)}</td></tr>" for key, value in self.summary().items())
        return f"<table><caption>{type(self).__name__}</caption>{rows}</table>"


def format_number(value: float | None) -> str:
    return "none" if value is None else str(value) if isinstance(value, int) else f"{value:.8g}"


class _SolveClock(Clock):
    """The clock of a whole solve, which an internal error in any of its parts stops."""

    fault: BaseException | None = None

    def report_fault(self, error: BaseException) -> None:
        self.fault = error
        self.stop()


class Tracker:
    """Follows one solve: its clock, and the best objective and bound so far."""

    def __init__(
        self, time_limit: float | Clock | None, progress: Callable[[Progress], object] | None, maximize: bool = False
    ) -> None:
        self._outer = Clock.of(time_limit)
        self.clock = _SolveClock(parent=self._outer)
        self._progress, self._sign = progress, -1 if maximize else 1
        self._history: list[Progress] = []
        self._lock = threading.Lock()
        self.activity = Activity()

    @property
    def elapsed(self) -> float:
        return self._outer.elapsed

    def update(self, objective: float | None = None, bound: float | None = None) -> None:
        with self._lock:
            last = self._history[-1] if self._history else Progress(0, None, None)
            best = (self._best(last.objective, objective, self._sign), self._best(last.bound, bound, -self._sign))
            if best != last[1:]:
                self._history.append(Progress(round(self._outer.elapsed, 4), *best))
                if self._progress:
                    point = Progress(*self._history[-1])
                    point.activity = self.activity
                    self._progress(point)

    @staticmethod
    def _best(old: float | None, new: float | None, sign: int) -> float | None:
        return new if new is not None and math.isfinite(new) and (old is None or sign * new < sign * old) else old

    def finish(
        self, objective: float | None, bound: float | None, proved: bool, seed: int, **stats: Any
    ) -> dict[str, Any]:
        """The fields that all results share."""
        self.update(objective, bound)
        if self.clock.fault:
            stats["error"] = repr(self.clock.fault)
        return {
            "status": "optimal" if proved else "interrupted" if self.clock.interrupted else "feasible",
            "objective": objective,
            "bound": bound,
            "seconds": self._outer.elapsed,
            "seed": seed,
            "stats": {**stats, "versions": versions()},
            "history": tuple(self._history),
        }


def versions() -> dict[str, str]:
    """The versions of the libraries that this process has used."""
    loaded = {name: sys.modules.get(name) for name in ("numpy", "numba", "pyscipopt", "ortools")}
    found = {name: module.__version__ for name, module in loaded.items() if hasattr(module, "__version__") and module}
    return {"aspprice": __version__, "python": platform.python_version(), **found}
