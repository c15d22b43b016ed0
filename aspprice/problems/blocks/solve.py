"""`solve`: any model, by branch-and-price on its Dantzig-Wolfe reformulation, by SCIP, or by both."""

import logging
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from aspprice.asp.model import ModelSource
from aspprice.base.clock import Clock, catching_signals, run_until_expired
from aspprice.base.errors import check_choice
from aspprice.base.names import MODEL_METHODS, PRESETS
from aspprice.base.result import Progress, Tracker
from aspprice.base.scip_work import Size
from aspprice.base.threads import resolve_threads
from aspprice.kinds.settings import Settings
from aspprice.problems.blocks import compact, pricing
from aspprice.problems.blocks.best import Best
from aspprice.problems.blocks.check import Checker
from aspprice.problems.blocks.compact import CompactSolve
from aspprice.problems.blocks.decomposition import decomposition_of, structure_of
from aspprice.problems.blocks.model import UserModel
from aspprice.problems.blocks.pricing import NotSplittable, PricedSolve
from aspprice.problems.blocks.result import ModelResult
from aspprice.problems.blocks.structure import Structure
from aspprice.problems.blocks.turns import Turns

#: The work that branch-and-price does on one core before SCIP begins, under each method. Many models need no more.
_HEAD_STARTS = {"auto": 1.0, pricing.METHOD: 0.5}
#: SCIP's presolve cannot be paused, so it also waits for so many times its setup: the second with identical blocks.
_SETUPS, _SYMMETRIC_SETUPS = 2, 10
_LONGEST_WAIT = 0.25  # As a share of the time limit.
_FAVOR = 3.0  # On one core, the method that seems nearer to a proof gets this many times the other's work.
#: Under `bp`, what SCIP's root gets for each unit of work: while the gap is wider than the last, and after that.
_ROOT_SHARES, _WIDE_GAP = (0.6, 0.15), 0.03


def solve(
    model: Any,
    blocks: Any = None,
    *,
    method: str = "auto",
    relax: bool = False,
    preset: str = "default",
    predictor: ModelSource = None,
    time_limit: float | Clock | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> ModelResult:
    """Solve a mixed-integer model, by its Dantzig-Wolfe reformulation where it has blocks.

    Args:
        model: A PySCIPOpt model, which is left unchanged, or the path of a file that SCIP reads.
        blocks: As for `decompose`. By default they are found from the matrix.
        method: "bp" is branch-and-price, "compact" is SCIP on the model as it is, and "auto" runs both.
        relax: Solve only the reformulation's LP, which gives the Dantzig-Wolfe bound. The solution may be fractional.
        preset: "paper" prices stable sets as published.
        predictor: A model file, or an object with `predict(features)`, for ASP to price general blocks or stable sets.
        time_limit: Seconds, or a `Clock`.
        seed: Seeds all random choices.
        threads: Cores to use; by default all, up to 8.
        progress: Called with a `Progress` at each improvement.
        settings: Fields of `Settings` to change, by name.

    Returns:
        The best solution, which has been checked on the model, and a proved bound.

    Raises:
        InputError: If the model's file or the `.dec` file is damaged.
        ValueError: If the model has a plugin written in Python. Under "bp" or `relax`, also if it has no blocks, an
            unbounded block, or a constraint that is not linear.

    Examples:
        >>> import aspprice
        >>> result = aspprice.solve("instances/bins.lp", time_limit=60)
        >>> result.objective, result.status
        (4.0, 'optimal')
    """
    check_choice("method", method, MODEL_METHODS)
    check_choice("preset", preset, PRESETS)
    if relax and method == compact.METHOD:
        raise ValueError("relax gives the bound of the reformulation, so it cannot go with the method compact")
    clock, threads = Clock.of(time_limit), resolve_threads(threads)
    recognize = Settings.of(preset, "asp", not relax, **dict(settings or {})).recognize
    own = UserModel.of(model)
    best = Best(own, Tracker(clock, progress, maximize=own.sign < 0))
    structure = None if method == compact.METHOD and blocks is None else structure_of(own, blocks)
    options: dict[str, Any] = {"preset": preset, "predictor": predictor, "seed": seed, "settings": settings}
    methods = _Methods(best, pricing.METHOD if relax else method, threads, seed)
    with catching_signals(best.tracker.clock):
        if structure and methods.may_price(structure):
            options["threads"] = max(1, threads - (methods.name == "auto"))
            methods.priced = PricedSolve(best, structure, recognize, methods.name == "auto", options)
        methods.relax() if relax else methods.run()
    chosen = {"method": method, "relax": relax, "preset": preset, **(settings or {})}
    return _result(best, structure, seed, methods.stats(structure) | {"input": own.describe(), "settings": chosen})


class _Methods:
    """Runs branch-and-price and SCIP: side by side on two cores, and in turns on one."""

    def __init__(self, best: Best, name: str, threads: int, seed: int) -> None:
        self.name = name
        self.priced: PricedSolve | None = None
        self._best = best
        self._threads = threads
        self._compact = CompactSolve(best, seed, only_root=name == pricing.METHOD)
        #: Why SCIP has solved the model alone, if that was not asked for.
        self._reason: str | None = None

    def may_price(self, structure: Structure) -> bool:
        model = self._best.model
        if self.name == compact.METHOD:
            return False
        for i in model.unsplittable[:1]:
            handler = model.constraints[i].getConshdlrName()
            self._give_up(f"the constraint {model.row_names[i]!r}, of the type {handler}, is not a plain linear row")
        if not (structure.count or self._reason):
            self._give_up("the model has no blocks that were given or could be found")
        return self._reason is None

    def run(self) -> None:
        clock, searches = self._best.tracker.clock, {compact.METHOD: self._compact.run}
        if self.priced:
            searches = {pricing.METHOD: self._price, **searches}
        self._best.tracker.activity.method = " + ".join(searches) if self.name == "auto" else self.name
        if self._threads > 1:
            tasks = [partial(search, clock) for search in searches.values()]
        else:
            starts = {compact.METHOD: self._head_start(self.priced.structure)} if self.priced else {}
            turns = Turns({name: partial(self._weight, name) for name in searches}, starts)
            tasks = [partial(turns.run, name, search, clock) for name, search in searches.items()]
        run_until_expired(clock, *tasks, cores=min(self._threads, len(tasks)))

    def relax(self) -> None:
        assert self.priced
        best = self._best
        self.priced.run(best.tracker.clock, integer=False)
        if (result := self.priced.result) is None or not self.priced.reformulation:
            return
        best.bound = -math.inf if result.bound is None else result.bound
        if result.objective is not None:
            point = self.priced.reformulation.point(result, integer=False)
            if Checker(best.model, relax=True).accepts(point):
                best.point, best.cost = point, math.fsum((best.model.program.costs * point).tolist())
        if result.status in ("infeasible", "unbounded") or (result.status == "optimal" and best.point is not None):
            best.conclude(result.status, pricing.METHOD)

    def stats(self, structure: Structure | None) -> dict[str, Any]:
        forms = self.priced.reformulation.forms if self.priced and self.priced.reformulation else []
        sizes = map(len, structure.groups if structure else ())
        groups = [{"blocks": size, "pricer": form.name} for size, form in zip(sizes, forms)]
        stats = {"blocks": structure.count if structure else 0, "groups": groups, "reason": self._reason}
        stats |= {"proved_by": self._best.verdict and self._best.verdict[1], "compact_nodes": self._compact.nodes}
        if self.priced:
            rounds = self.priced.rounds
            stats |= {"nodes": self._best.tracker.activity.nodes, "rounds": rounds.count, "stages": rounds.stages()}
        return stats

    def _price(self, clock: Clock) -> None:
        assert self.priced
        try:
            self.priced.run(clock)
        except NotSplittable as reason:
            self._give_up(str(reason))
        if self.name == pricing.METHOD:
            self._best.tracker.clock.stop()

    def _give_up(self, reason: str) -> None:
        if self.name == pricing.METHOD:
            raise NotSplittable(f"branch-and-price cannot solve this model: {reason}")
        self._reason = reason
        logging.getLogger("aspprice").warning("SCIP solves this model alone: %s", reason)

    def _head_start(self, structure: Structure) -> float:
        matrix = structure.program.matrix
        setups = _SYMMETRIC_SETUPS if structure.count > 2 * len(structure.groups) else _SETUPS
        wait = _HEAD_STARTS[self.name] + setups * Size(matrix.shape[0], matrix.shape[1], matrix.nnz).setup_work
        return min(wait, _LONGEST_WAIT * self._best.tracker.clock.work_left)

    def _weight(self, name: str, work: float) -> float:
        best = self._best
        if self.name == pricing.METHOD:
            is_near = best.point is not None and best.cost - best.bound <= _WIDE_GAP * abs(best.cost)
            return 1.0 if name == pricing.METHOD else _ROOT_SHARES[is_near]
        best.outlooks[name].note(work)
        return _FAVOR if name == best.favorite() else 1.0


def _result(best: Best, structure: Structure | None, seed: int, stats: dict[str, Any]) -> ModelResult:
    model, status = best.model, best.verdict and best.verdict[0]
    point = None if status == "unbounded" else best.point
    objective = None if point is None else model.objective(best.cost)
    bound = model.objective(best.cost if status == "optimal" else min(best.bound, best.cost))
    has_bound = math.isfinite(bound) and status in (None, "optimal")
    fields = best.tracker.finish(objective, bound if has_bound else None, status == "optimal", seed, **stats)
    fields["status"] = status or ("unknown" if point is None and fields["status"] == "feasible" else fields["status"])
    solution = None if point is None else dict(zip(model.names, point.tolist()))
    decomposition = decomposition_of(model, structure) if structure else None
    return ModelResult(solution=solution, decomposition=decomposition, structure=structure, **fields)
