"""`pack`: a first plan for each material, and branch-and-price for those that it leaves open."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from typing import Any

from aspprice.base.clock import Clock, catching_signals, run_until_expired
from aspprice.base.errors import check_choice
from aspprice.base.names import PRESETS
from aspprice.base.result import Progress, Tracker
from aspprice.data.cut_list import CutList, Piece, Stock
from aspprice.data.lengths import plain
from aspprice.io.cutting.cut_lists import read_cut_list
from aspprice.io.tables.table import ColumnsOption
from aspprice.problems.cutting.greedy import first_plans
from aspprice.problems.cutting.order import Order, Plan, cost_unit
from aspprice.problems.cutting.result import PackResult, labelled

_MAX_COST = 10**13  # In the costs' common unit. That is as far as bounds are proved.


def pack(
    pieces: Any,
    *,
    capacity: float | str | None = None,
    stock: Any = None,
    kerf: float | str | None = None,
    instance: str | None = None,
    columns: ColumnsOption = None,
    sheet: str | None = None,
    preset: str = "default",
    model: None = None,
    time_limit: float | Clock | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> PackResult:
    """Cut pieces from the stock of least cost, or pack items into the fewest bins.

    Args:
        pieces: The path of a file; a list of lengths; a dict from lengths to quantities; or a dict from labels to
            tuples of a length, a quantity and perhaps a material.
        capacity: The length of the one stock, in place of the file's. Each bar costs 1.
        stock: A list of stocks instead, each a length, a tuple `(length, cost, count, material)` or those between
            colons. By default it costs 1, has no limit, and serves all materials. A count is for each material.
        kerf: What each cut takes. A bar of n pieces has n - 1.
        instance: Which problem to read, from a file that has several.
        columns: For a table, the heading for each role, such as `{"quantity": "Needed"}`.
        sheet: The sheet of a workbook, if several hold tables.
        preset: "paper" turns off centered duals, column enumeration and the primal heuristics.
        model: It must be None: patterns are priced exactly, with no model.
        time_limit: Seconds, or a `Clock`.
        seed: Seeds all random choices.
        threads: Cores to use; by default all, up to 8.
        progress: Called with a `Progress` at each improvement.
        settings: Fields of `Settings` to change, by name.

    Returns:
        The cheapest plan that was found.

    Raises:
        InputError: If the file cannot be read, or leaves a unit or a column's role in doubt.
        ValueError: If a piece fits no stock, or there is too little stock.

    Examples:
        >>> import aspprice
        >>> result = aspprice.pack({"shelf": (760, 5), "side": (1800, 2)}, capacity=2400, kerf=3)
        >>> result.bars, result.status
        (4, 'optimal')
    """
    check_choice("preset", preset, PRESETS)
    if model is not None:
        raise ValueError("pack takes no model: its patterns are priced exactly")
    tracker = Tracker(time_limit, progress)
    cut_list = pose(pieces, capacity, stock, kerf, instance=instance, columns=columns, sheet=sheet)
    cutting = _Cutting(cut_list, tracker)
    with catching_signals(tracker.clock):
        cutting.solve({"preset": preset, "seed": seed, "threads": threads, "settings": settings})
    described = {"preset": preset, **cut_list.settings(), **(settings or {})}
    return cutting.result(seed, settings=described, input=cut_list.describe())


def pose(pieces: Any, capacity: Any = None, stock: Any = None, kerf: Any = None, **reading: Any) -> CutList:
    """The instance that `pack` solves for these arguments."""
    stocks = Stock.all_of(capacity, stock)
    if isinstance(pieces, str | PathLike):
        return read_cut_list(pieces, stocks=stocks, **reading).posed(stocks, kerf)
    for name in [name for name, value in reading.items() if value is not None][:1]:
        raise ValueError(f"{name} is for files, and the pieces are given directly")
    return (pieces if isinstance(pieces, CutList) else CutList.from_python(pieces)).posed(stocks, kerf)


class _Material:
    """The best plan and the bound of one material."""

    def __init__(self, pieces: list[Piece], cut_list: CutList, costs: list[int]) -> None:
        self.pieces = pieces
        self.order = order = Order.of(pieces, cut_list, costs)
        if sum(order.demands) * max(order.costs) > _MAX_COST:
            raise ValueError("the stocks' costs have too many digits for so many pieces: round them")
        self.best: tuple[float, Plan | None] = (math.inf, None)
        self.bound = math.inf if (least := order.least_cost()) is None else least

    @property
    def closed(self) -> bool:
        return self.bound >= self.best[0]

    def learn(self, plan: Plan | None, bound: float) -> None:
        if plan and (plan := self.order.without_surplus(plan)) and self.order.cost(plan) < self.best[0]:
            self.best = self.order.cost(plan), plan
        self.bound = max(self.bound, round(bound) if math.isfinite(bound) else bound)

    def plan(self, stocks: tuple[Stock, ...]) -> Plan:
        if plan := self.best[1]:
            return plan
        pieces = "the pieces" + f" of {self.pieces[0].material!r}" * bool(self.pieces[0].material)
        at_hand = ", ".join(f"{stock.bars} of {plain(stock.length)}" for stock in stocks if stock.bars is not None)
        if self.bound == math.inf:
            raise ValueError(f"there is too little stock for {pieces}: no plan makes do with {at_hand}")
        raise ValueError(f"no plan was found in time that cuts {pieces} with only {at_hand}")


class _Cutting:
    def __init__(self, cut_list: CutList, tracker: Tracker) -> None:
        self._cut_list = cut_list
        self._tracker = tracker
        self._unit = cost_unit(cut_list)
        costs = [stock.cost // self._unit for stock in cut_list.stocks]
        self._materials = [_Material(pieces, cut_list, costs) for pieces in cut_list.by_material.values()]
        self._stages: dict[str, Any] = {}

    def solve(self, options: dict[str, Any]) -> None:
        clock = self._tracker.clock
        for material in self._materials:
            for plan in () if material.closed else first_plans(material.order, clock):
                material.learn(plan, 0)
                if material.closed:
                    break
        self._report()
        if not all(material.closed for material in self._materials) and not clock.expired():
            run_until_expired(clock, partial(self._close, options))

    def result(self, seed: int, **stats: Any) -> PackResult:
        cut_list, activity = self._cut_list, self._tracker.activity
        plans = [material.plan(cut_list.stocks) for material in self._materials]
        cost = sum(material.order.cost(plan) for material, plan in zip(self._materials, plans))
        bound = min(cost, sum(int(material.bound) for material in self._materials))
        patterns = [bars for own, plan in zip(self._materials, plans) for bars in labelled(plan, own.pieces, cut_list)]
        stats |= {"nodes": activity.nodes, "rounds": activity.rounds, "stages": self._stages}
        fields = self._tracker.finish(plain(cost * self._unit), plain(bound * self._unit), cost == bound, seed, **stats)
        return PackResult(patterns=tuple(patterns), cut_list=cut_list, **fields)

    def _close(self, options: dict[str, Any]) -> None:
        """Solve the open materials, each in an equal share of the time that is left, the likely slowest last."""
        from aspprice.colgen.rounds import RoundStream
        from aspprice.problems.cutting.master import branch_and_price

        clock, activity = self._tracker.clock, self._tracker.activity
        waiting = sorted((own for own in self._materials if not own.closed), key=lambda own: len(own.order.sizes))
        rounds = RoundStream([self._on_round])
        activity.method = "branch_and_price"
        for k, material in enumerate(waiting):
            if clock.expired() or any(own.bound == math.inf for own in waiting):
                return
            result = branch_and_price(material, rounds, clock.within(clock.remaining / (len(waiting) - k)), **options)
            self._report()
            activity.nodes += result.nodes
            self._stages = rounds.stages()

    def _on_round(self, round: object) -> None:
        self._tracker.activity.rounds += 1
        self._report()

    def _report(self) -> None:
        totals = sum(own.best[0] for own in self._materials), sum(own.bound for own in self._materials)
        self._tracker.update(*(plain(int(total) * self._unit) if math.isfinite(total) else None for total in totals))
