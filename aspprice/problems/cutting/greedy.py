"""First plans, pattern by pattern. They often meet the bound, and then neither SCIP nor a kernel is loaded."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice
from operator import neg

from aspprice.base.clock import Clock
from aspprice.problems.cutting.order import Order, Pattern, Plan

_MAX_WORK = 4e7  # Words that the subset sums of one plan may shift: about a tenth of a second.
_MAX_FILLS = 40_000  # Patterns that the first plan may try: about half a second.
_WORDS_A_SHIFT = 150  # What Python adds to each.

#: From the order, the items that are left, their missing copies and a room: the copies to put in.
Filler = Callable[[Order, list[int], list[int], int], dict[int, int]]


def first_plans(order: Order, clock: Clock) -> Iterator[Plan]:
    """Yield greedy plans. There may be none, if the stock is scarce."""
    words = sum(capacity // 30 + _WORDS_A_SHIFT for capacity in order.capacities)
    patterns = min(2 * len(order.sizes), sum(order.demands))
    is_quick = patterns * len(order.sizes) * words / 4 <= _MAX_WORK
    tries = 1 if clock.expired() else max(1, _MAX_FILLS // patterns)
    if plan := _plan(order, _longest_first, tries, Clock()):
        yield plan
    if is_quick and (plan := _plan(order, _fullest, len(order.capacities), clock)):
        yield plan


def _plan(order: Order, fill: Filler, tries: int, clock: Clock) -> Plan | None:
    """Make a plan in which each pattern has the longest piece that is left, and is cut as often as possible.

    It `tries` so many stocks, those that are cheapest by length, and takes the one that it uses best.
    """
    by_price = sorted(range(len(order.costs)), key=lambda k: order.costs[k] / max(1, order.capacities[k]))
    missing, bars, plan = list(order.demands), list(order.bars), Counter[Pattern]()
    left = list(range(len(missing)))
    while left:
        size = order.sizes[left[0]]
        stocks = sorted(islice((k for k in by_price if order.capacities[k] >= size and bars[k] != 0), tries))
        if not stocks or clock.expired():
            return None
        patterns = [Pattern.of(k, fill(order, left, missing, order.capacities[k]).items()) for k in stocks]
        pattern = min(patterns, key=lambda pattern: _price(order, pattern)) if len(stocks) > 1 else patterns[0]
        times = min(missing[item] // copies for item, copies in pattern.cuts)
        if (at_hand := bars[pattern.stock]) is not None:
            times = min(times, at_hand)
            bars[pattern.stock] = at_hand - times
        plan[pattern] += times
        for item, copies in pattern.cuts:
            missing[item] -= times * copies
            if not missing[item]:
                del left[bisect_left(left, item)]
    return plan


def _price(order: Order, pattern: Pattern) -> tuple[Fraction, int]:
    used = sum(order.sizes[item] * copies for item, copies in pattern.cuts)
    return Fraction(order.costs[pattern.stock], used), order.capacities[pattern.stock] - used


def _longest_first(order: Order, left: list[int], missing: list[int], room: int) -> dict[int, int]:
    cuts, place = {}, 0
    while (place := bisect_left(left, bisect_left(order.sizes, -room, key=neg), place)) < len(left):
        item = left[place]
        cuts[item] = min(missing[item], room // order.sizes[item])
        room -= cuts[item] * order.sizes[item]
        place += 1
    return cuts


def _fullest(order: Order, left: list[int], missing: list[int], room: int) -> dict[int, int]:
    """Fill a room with the least waste, and then the longest pieces.

    Bit s of a number says that some bundles add up to s.
    """
    room -= order.sizes[left[0]]
    sums, mask, bundles = [1], (2 << room) - 1, []
    for item in left:
        copies, bundle = min(missing[item] - (item == left[0]), room // order.sizes[item]), 1
        while copies and not sums[-1] >> room:
            bundles.append((item, bundle := min(bundle, copies)))
            sums.append((sums[-1] | sums[-1] << bundle * order.sizes[item]) & mask)
            copies -= bundle
            bundle *= 2
    cuts, total = Counter({left[0]: 1}), sums[-1].bit_length() - 1
    for (item, bundle), before in zip(bundles[::-1], sums[-2::-1]):
        if not before >> total & 1:
            cuts[item] += bundle
            total -= bundle * order.sizes[item]
    return cuts
