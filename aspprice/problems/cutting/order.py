"""One material's pieces and stocks in whole numbers, and the plans that cut them."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from aspprice.base import limits
from aspprice.data.cut_list import CutList, Piece, demands


class Pattern(NamedTuple):
    stock: int
    #: Pairs of an item and its copies, in the order of the items.
    cuts: tuple[tuple[int, int], ...]

    @staticmethod
    def of(stock: int, cuts: Iterable[tuple[int, int]]) -> "Pattern":
        return Pattern(stock, tuple(sorted((item, copies) for item, copies in cuts if copies)))


#: The number of bars of each pattern.
Plan = Counter[Pattern]


class Order(NamedTuple):
    """An item is all pieces of one length, the longest first. The kerf is added to sizes and capacities alike."""

    sizes: list[int]
    demands: list[int]
    capacities: list[int]
    #: In `cost_unit`s.
    costs: list[int]
    bars: list[int | None]

    @staticmethod
    def of(pieces: list[Piece], cut_list: CutList, costs: list[int]) -> "Order":
        totals, stocks, kerf = demands(pieces), cut_list.stocks, cut_list.kerf
        ratios = [x.as_integer_ratio() for x in (kerf, *totals, *(stock.length for stock in stocks))]
        common = math.lcm(*(denominator for _, denominator in ratios))
        cut, *lengths = (numerator * (common // denominator) for numerator, denominator in ratios)
        grain = math.gcd(*(length + cut for length in lengths[: len(totals)]))
        grains = [(length + cut) // grain for length in lengths]
        sizes, capacities = grains[: len(totals)], grains[len(totals) :]
        if max(capacities) > limits.MAX_GRAINS:
            raise ValueError("the lengths have more than 15 digits of the stock's length: round them")
        return Order(
            sizes,
            list(totals.values()),
            capacities,
            costs,
            [stock.bars if stock.serves(pieces[0].material) else 0 for stock in stocks],
        )

    def cost(self, plan: Plan) -> int:
        return sum(self.costs[pattern.stock] * bars for pattern, bars in plan.items())

    def least_cost(self) -> int | None:
        """A quick bound: if pieces could be cut anywhere, or by the number of bars. None for too little stock."""
        missing, total = sum(size * demand for size, demand in zip(self.sizes, self.demands)), Fraction(0)
        stocks = [stock for stock in zip(self.capacities, self.costs, self.bars) if stock[0] >= self.sizes[-1]]
        scale = max(self.capacities) ** 2  # Enough to tell any two prices apart in integers.
        for capacity, cost, bars in sorted(stocks, key=lambda stock: stock[1] * scale // stock[0]):
            if not missing:
                break
            taken = missing if bars is None else min(missing, bars * capacity)
            missing -= taken
            total += Fraction(taken * cost, capacity)
        return None if missing else max(math.ceil(total), min(self.costs) * self._least_bars())

    def _least_bars(self) -> int:
        """Martello and Toth's: ignore the pieces below some size. One that leaves less than that takes a whole bar."""
        capacity, sizes, demands = max(self.capacities), self.sizes[::-1], self.demands[::-1]
        counts = [0, *accumulate(demands)]
        lengths = [0, *accumulate(size * demand for size, demand in zip(sizes, demands))]
        short = bisect_right(sizes, capacity // 2)
        least = counts[-1] - counts[short]
        for first in range(short):
            end = bisect_right(sizes, capacity - sizes[first])
            least = max(least, counts[-1] - counts[end] - (lengths[first] - lengths[end]) // capacity)
        return least

    def without_surplus(self, plan: Plan) -> Plan | None:
        """The plan with each item exactly as often as it is wanted. None if it has too few."""
        surplus = [-demand for demand in self.demands]
        for pattern, bars in plan.items():
            for item, copies in pattern.cuts:
                surplus[item] += bars * copies
        if min(surplus) < 0:
            return None
        for item in [item for item, extra in enumerate(surplus) if extra]:
            plan = _with_fewer(plan, item, surplus[item])
        return Counter({pattern: bars for pattern, bars in plan.items() if pattern.cuts})


def cost_unit(cut_list: CutList) -> Fraction:
    """The largest number that divides the costs of all stocks."""
    numerators, denominators = zip(*(stock.cost.as_integer_ratio() for stock in cut_list.stocks))
    return Fraction(math.gcd(*numerators) or 1, math.lcm(*denominators))


def _with_fewer(plan: Plan, item: int, surplus: int) -> Plan:
    """The rarest patterns lose theirs first, which makes the fewest new ones."""
    plan = plan.copy()
    for pattern in sorted((pattern for pattern in plan if item in dict(pattern.cuts)), key=plan.__getitem__):
        cuts = dict(pattern.cuts)
        emptied = min(plan[pattern], surplus // cuts[item])
        surplus -= emptied * cuts[item]
        changes = [(emptied, 0)]
        if surplus and emptied < plan[pattern]:
            changes.append((1, cuts[item] - surplus))
            surplus = 0
        for bars, copies in changes:
            plan[pattern] -= bars
            plan[Pattern.of(pattern.stock, (cuts | {item: copies}).items())] += bars
    return +plan
