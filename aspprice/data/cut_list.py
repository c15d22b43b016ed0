"""An instance of cutting stock: the pieces, and the stock that they are cut from."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Number
from typing import Any, NamedTuple

from aspprice.base import limits
from aspprice.data.lengths import exact, plain


class Piece(NamedTuple):
    #: None if it has no name.
    label: Hashable
    length: Fraction
    quantity: int
    #: Pieces of different materials share no bar.
    material: str = ""


class Stock(NamedTuple):
    length: Fraction
    cost: Fraction = Fraction(1)
    #: The bars at hand of each material, or None for as many as it takes.
    bars: int | None = None

    @staticmethod
    def of(given: Any) -> "Stock":
        """Make a stock from a length, a tuple with its cost and count, or `LENGTH:COST:COUNT`."""
        parts = given.split(":") if isinstance(given, str) else list(given) if isinstance(given, Iterable) else [given]
        if not 1 <= len(parts) <= 3:
            raise ValueError(f"a stock is LENGTH[:COST[:COUNT]], not {given!r}")
        length, cost, bars = [*parts, None, None][:3]
        if not (length := exact(length, "a stock's length")):
            raise ValueError("a stock's length must be above 0")
        cost = exact(1 if cost in (None, "") else cost, "a stock's cost")
        return Stock(length, cost, None if bars in (None, "") else whole(bars, "a stock's count"))

    @staticmethod
    def all_of(capacity: Any, stock: Any) -> tuple["Stock", ...]:
        """Make the stocks that the two options give. `stock` is a list, or just one."""
        given = [] if stock is None else [stock] if isinstance(stock, str | Number | Stock) else list(stock)
        if given and capacity is not None:
            raise ValueError("give either --capacity or --stock: a capacity is one stock that costs 1")
        if len(given) > limits.MAX_STOCKS:
            raise ValueError(f"{len(given):,} stocks are more than the limit of {limits.MAX_STOCKS}")
        return tuple(map(Stock.of, given if capacity is None else [(capacity,)]))

    def written(self) -> list[Any]:
        return [_written(self.length), _written(self.cost), self.bars]


@dataclass(frozen=True)
class CutList:
    #: No two of one material have the same label.
    pieces: tuple[Piece, ...]
    stocks: tuple[Stock, ...] = ()
    #: What each cut takes. A bar of n pieces has n - 1.
    kerf: Fraction = Fraction(0)
    origin: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(pieces: Iterable[Piece], capacity: Fraction | None = None, **origin: Any) -> "CutList":
        """A piece with no name is called by its length, and so is told from namesakes of other lengths."""
        totals: Counter[tuple[str, Hashable, Fraction]] = Counter()
        for label, length, quantity, material in pieces:
            if not length and quantity:
                raise ValueError("a piece has a length of 0" if label is None else f"piece {label!r} has a length of 0")
            totals[material, plain(length) if label is None else label, length] += quantity
        namesakes = Counter((material, str(label)) for material, label, _ in +totals)
        taken, merged = set(namesakes), []
        for (material, label, length), quantity in (+totals).items():
            if namesakes[material, str(label)] > 1:
                label = f"{label} ({plain(length)})"
                while (material, label) in taken:
                    label += "'"
                taken.add((material, label))
            merged.append(Piece(label, length, quantity, material))
        cut_list = CutList(tuple(merged), () if capacity is None else (Stock.of(capacity),), origin=origin)
        cut_list._check_size()
        return cut_list

    @staticmethod
    def from_python(given: Any) -> "CutList":
        """Lengths; pairs or a dict of lengths and quantities; or a dict from labels to lengths or such pairs."""
        if isinstance(given, Mapping):
            return CutList.of(_piece_of(key, value) for key, value in given.items())
        if not isinstance(given, Iterable):
            raise ValueError(f"the pieces must be a file, a list of lengths or a dict, not {given!r}")
        return CutList.of(_piece(None, entry) for entry in given)

    @property
    def n(self) -> int:
        return len(self.pieces)

    @property
    def by_material(self) -> dict[str, list[Piece]]:
        groups = defaultdict(list)
        for piece in self.pieces:
            groups[piece.material].append(piece)
        return dict(groups)

    def posed(self, stocks: tuple[Stock, ...], kerf: Any = None) -> "CutList":
        """The cut list with these in place of its own, where given. It must then have stock that each piece fits."""
        if not (stocks := stocks or self.stocks):
            raise ValueError("the length of the stock is not known: pass --capacity or --stock")
        longest = max((stock.length for stock in stocks if stock.bars != 0), default=Fraction(0))
        for piece in [piece for piece in self.pieces if piece.length > longest][:1]:
            raise ValueError(f"{named(piece)} fits no stock: the longest at hand is {plain(longest)}")
        return replace(self, stocks=stocks, kerf=self.kerf if kerf is None else exact(kerf, "the kerf"))

    def settings(self) -> dict[str, Any]:
        return {"stock": [stock.written() for stock in self.stocks], "kerf": _written(self.kerf)}

    def describe(self) -> dict[str, Any]:
        facts = {"pieces": sum(piece.quantity for piece in self.pieces)}
        facts["lengths"] = len({(piece.material, piece.length) for piece in self.pieces})
        if (materials := len(self.by_material)) > 1:
            facts["materials"] = materials
        return {"format": "python", **facts, **self.origin}

    def _check_size(self) -> None:
        if not self.pieces:
            raise ValueError("there are no pieces")
        for pieces in self.by_material.values():
            if len(totals := demands(pieces)) > limits.MAX_LENGTHS:
                raise ValueError(f"{len(totals):,} distinct lengths are more than the limit of {limits.MAX_LENGTHS:,}")
            if (most := max(totals.values())) > limits.MAX_COPIES:
                raise ValueError(f"{most:,} pieces of one length are more than the limit of {limits.MAX_COPIES:,}")


def demands(pieces: Iterable[Piece]) -> dict[Fraction, int]:
    """The quantity of each length, the longest first."""
    totals: dict[tuple[int, int], list[Any]] = {}  # Fractions are slow to hash and to compare.
    for piece in pieces:
        ratio = piece.length.as_integer_ratio()
        totals.setdefault(ratio, [ratio[0] / ratio[1], piece.length, 0])[2] += piece.quantity
    return {length: quantity for _, length, quantity in sorted(totals.values(), reverse=True)}


def named(piece: Piece) -> str:
    name = "the piece" if piece.label == plain(piece.length) else f"piece {piece.label!r}"
    return f"{name} of length {plain(piece.length)}" + f" in {piece.material!r}" * bool(piece.material)


def whole(value: object, what: str) -> int:
    if (number := exact(value, what)).denominator != 1:
        raise ValueError(f"{what} must be a whole number, not {value!r}")
    return int(number)


def _piece_of(key: Hashable, value: Any) -> Piece:
    return _piece(None, (key, value)) if isinstance(key, Number) and isinstance(value, Number) else _piece(key, value)


def _piece(label: Hashable, entry: Any) -> Piece:
    parts: Sequence[Any] = list(entry) if isinstance(entry, Iterable) and not isinstance(entry, str) else [entry, 1]
    if len(parts) not in (2, 3):
        raise ValueError(f"a piece is a length, or its length, its quantity and perhaps its material, not {entry!r}")
    return Piece(label, exact(parts[0], "a length"), whole(parts[1], "a quantity"), *map(str, parts[2:]))


def _written(number: Fraction) -> int | float | str:
    """The number as JSON can hold it. One with no exact decimals, such as a third, becomes text."""
    return plain(number) if exact(plain(number), "") == number else str(number)
