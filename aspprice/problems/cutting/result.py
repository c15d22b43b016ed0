"""The result of `pack`: a plan in the user's labels, and its forms as text and as a table."""

from collections import Counter, deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from aspprice.base.result import Result, format_number
from aspprice.data.cut_list import CutList, Piece, demands
from aspprice.data.lengths import plain, total
from aspprice.io.writing import PLAN_HEADER, printable
from aspprice.problems.cutting.order import Plan

_AS_WRITTEN = ("stock as written", "length as written", "waste as written")


class Bars(NamedTuple):
    """Bars that are all cut alike."""

    number: int
    material: str
    stock: int
    length: Fraction
    #: Their quantities are the copies in one bar.
    pieces: tuple[Piece, ...]

    @property
    def waste(self) -> Fraction:
        """The waste of one bar. It includes what the saw takes."""
        return total([(self.length, 1), *((piece.length, -piece.quantity) for piece in self.pieces)])


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PackResult(Result):
    """The `Result` of `pack`. Its objective is the cost of the stock.

    Attributes:
        patterns: The plan, by the positions of pieces and stocks. `solution` has it by their labels.
        cut_list: The pieces and the stocks, as they were read.

    Examples:
        >>> import aspprice
        >>> result = aspprice.pack({"shelf": (760, 3)}, capacity=2400)
        >>> result.solution
        [{'count': 1, 'stock': 0, 'length': 2400, 'pieces': {'shelf': 3}}]
    """

    problem = "cutting_stock"

    patterns: tuple[Bars, ...]
    cut_list: CutList

    @property
    def solution(self) -> list[dict[str, Any]]:
        """For each pattern its `count`, `stock`, `length` and `pieces`; and `material`, if there are several."""
        return [self._entry(bars, {piece.label: piece.quantity for piece in bars.pieces}) for bars in self.patterns]

    @property
    def bars(self) -> int:
        """The number of bars that are cut."""
        return sum(bars.number for bars in self.patterns)

    @cached_property
    def waste(self) -> float:
        """The length of those bars that is in no piece."""
        return plain(total((bars.waste, bars.number) for bars in self.patterns))

    @property
    def purchase(self) -> list[dict[str, Any]]:
        """What to buy: for each `material` and `stock`, its `length`, the `bars` and their `cost`."""
        counts: Counter[tuple[str, int]] = Counter()
        for bars in self.patterns:
            counts[bars.material, bars.stock] += bars.number
        stocks = self.cut_list.stocks
        return [
            {"material": material, "stock": k, "length": plain(stocks[k].length)}
            | {"bars": count, "cost": plain(count * stocks[k].cost)}
            for (material, k), count in counts.items()
        ]

    def summary(self) -> dict[str, str]:
        return super().summary() | {"bars": str(self.bars), "waste": format_number(self.waste)}

    def as_text(self) -> str:
        """Return the plan, for someone at a saw, and then what to buy."""
        spelled, stocks = self.cut_list.spelled, self.cut_list.stocks
        plan = [("bars", "material", "stock", "waste", "pieces")]
        for bars in self.patterns:
            pieces = ", ".join(_cut(piece, spelled(piece.length)) for piece in bars.pieces)
            plan.append((str(bars.number), printable(bars.material), spelled(bars.length), spelled(bars.waste), pieces))
        purchase = [("buy", "material", "stock", "cost", "")]
        for own in self.purchase:
            length, cost = spelled(stocks[own["stock"]].length), format_number(own["cost"])
            purchase.append((str(own["bars"]), printable(own["material"]), length, cost, ""))
        return f"{_aligned(plan)}\n{_aligned(purchase)}"

    def as_table(self) -> tuple[list[str], Iterator[list[object]]]:
        """The header, and a row for each piece of each pattern. Lengths with units or fractions also come as text."""
        is_spelled, spelled = bool(self.cut_list.spellings), self.cut_list.spelled
        rows: Iterator[list[object]] = (
            [k, bars.number, bars.material, bars.stock, plain(bars.length), *_cells(piece), plain(bars.waste)]
            + [spelled(length) for length in (bars.length, piece.length, bars.waste) * is_spelled]
            for k, bars in enumerate(self.patterns, 1)
            for piece in bars.pieces
        )
        return [*PLAN_HEADER, *_AS_WRITTEN * is_spelled], rows

    def _entry(self, bars: Bars, pieces: dict[Any, int]) -> dict[str, Any]:
        entry = {"count": bars.number, "stock": bars.stock, "length": plain(bars.length), "pieces": pieces}
        return entry | ({"material": bars.material} if "materials" in self.stats["input"] else {})

    def _payload(self) -> dict[str, Any]:
        solution = [self._entry(bars, {str(p.label): p.quantity for p in bars.pieces}) for bars in self.patterns]
        return {"solution": solution, "bars": self.bars, "waste": self.waste, "purchase": self.purchase}


def labelled(plan: Plan, pieces: list[Piece], cut_list: CutList) -> list[Bars]:
    """Pieces of one length are handed out in turn, so that few patterns are split by their labels."""
    queues: dict[Fraction, deque[Piece]] = {length: deque() for length in demands(pieces)}
    for piece in pieces:
        queues[piece.length].append(piece)
    waiting, groups = list(queues.values()), []
    for (stock, cuts), missing in sorted(plan.items()):
        while missing:
            number = min(missing, *(max(1, waiting[item][0].quantity // copies) for item, copies in cuts))
            own = tuple(piece for item, copies in cuts for piece in _taken(waiting[item], copies, number))
            groups.append(Bars(number, pieces[0].material, stock, cut_list.stocks[stock].length, own))
            missing -= number
    return groups


def _taken(queue: deque[Piece], copies: int, bars: int) -> list[Piece]:
    """Take one bar's pieces. Several bars all take theirs from the first in the queue."""
    taken: Counter[Hashable] = Counter()
    first = queue[0]
    while copies:
        piece = queue.popleft()
        taken[piece.label] = share = min(copies, piece.quantity // bars)
        copies -= share
        if left := piece.quantity - share * bars:
            queue.appendleft(piece._replace(quantity=left))
    return [first._replace(label=label, quantity=share) for label, share in taken.items()]


def _cells(piece: Piece) -> tuple[object, ...]:
    return piece.label, plain(piece.length), piece.quantity


def _cut(piece: Piece, length: str) -> str:
    label = "" if piece.label == plain(piece.length) else f" ({printable(str(piece.label))})"
    return f"{piece.quantity} x {length}{label}"


def _aligned(rows: list[tuple[str, str, str, str, str]]) -> str:
    """The rows under their header, without the columns that are empty. The last is not aligned."""
    widths = {k: max(len(row[k]) for row in rows) for k in range(4) if any(row[k] for row in rows[1:])}
    return "".join(
        "  ".join([*(row[k].rjust(width) for k, width in widths.items()), row[-1]]).rstrip() + "\n" for row in rows
    )
