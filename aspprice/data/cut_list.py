"""An instance of cutting stock: the pieces, and the stock that they are cut from."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from numbers import Number
from typing import Any, NamedTuple

from aspprice.base import limits
from aspprice.data.cut_units import common_unit, is_spelled, kerf_in
from aspprice.data.lengths import exact, in_fractions, measured, plain
from aspprice.data.tables.units import factor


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
    #: The one material that it is of, if it does not serve all.
    material: str = ""
    #: Its length as the user wrote it, if that has a unit or a fraction.
    spelling: str = ""

    @staticmethod
    def of(given: Any) -> "Stock":
        """Make a stock from a length, a tuple with its cost, count and material, or `LENGTH:COST:COUNT:MATERIAL`."""
        if isinstance(given, Stock):
            return given
        if isinstance(given, str):
            parts: list[Any] = given.split(":", 3)
        else:
            parts = list(given) if isinstance(given, Iterable) else [given]
        if not 1 <= len(parts) <= 4:
            raise ValueError(f"a stock is LENGTH[:COST[:COUNT[:MATERIAL]]], not {given!r}")
        written, cost, bars, material = [*parts, None, None, None][:4]
        if not (length := measured(written, "a stock's length").amount):
            raise ValueError("a stock's length must be above 0")
        cost = exact(1 if cost in (None, "") else cost, "a stock's cost")
        bars = None if bars in (None, "") else whole(bars, "a stock's count")
        return Stock(length, cost, bars, str(material or ""), str(written).strip() if is_spelled(written) else "")

    def serves(self, material: str) -> bool:
        return not self.material or folded(self.material) == folded(material)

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
        return [_written(self.length), _written(self.cost), self.bars, *[self.material] * bool(self.material)]


@dataclass(frozen=True)
class CutList:
    #: No two of one material have the same label.
    pieces: tuple[Piece, ...]
    stocks: tuple[Stock, ...] = ()
    #: What each cut takes. A bar of n pieces has n - 1.
    kerf: Fraction = Fraction(0)
    origin: Mapping[str, Any] = field(default_factory=dict)
    #: That of all its lengths, if the file has one.
    unit: str = ""
    #: How the user wrote the lengths that have a unit or a fraction.
    spellings: Mapping[Fraction, str] = field(default_factory=dict)
    #: The kerf as its file gives it. It counts once the cut list is posed with no other.
    noted_kerf: str | None = None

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

    def posed(self, stocks: tuple[Stock, ...], kerf: Any = None, are_settled: bool = False) -> "CutList":
        """The cut list with these in place of its own, where given. It must then have stock that each piece fits.

        Their lengths are put into its unit. Those that `are_settled` are in it already, however odd they look.
        """
        if not (stocks or self.stocks):
            raise ValueError("the length of the stock is not known: pass --capacity or --stock")
        posed = self._with_stocks(stocks, are_settled) if stocks and stocks is not self.stocks else self
        if kerf is None:
            kerf, are_settled = self.noted_kerf, False
        if kerf is not None:
            is_mixed = "units" in self.origin
            width = exact(kerf, "the kerf") if are_settled else kerf_in(posed.unit, is_mixed, kerf)
            posed = replace(posed, kerf=width, noted_kerf=None)
        for material, pieces in posed.by_material.items():
            at_hand = [stock.length for stock in posed.stocks if stock.bars != 0 and stock.serves(material)]
            longest = max(at_hand, default=Fraction(0))
            for piece in [piece for piece in pieces if piece.length > longest][:1]:
                raise ValueError(f"{named(piece)} fits no stock: the longest at hand is {plain(longest)}")
        return posed

    def spelled(self, length: Fraction) -> str:
        """A length as its user would write it."""
        if (spelling := self.spellings.get(length)) is not None:
            return spelling
        if self._has_fractions and (128 * length).denominator == 1:
            return in_fractions(length).removesuffix('"' * (self.unit != "in"))
        return f"{plain(length):.12g}" * (length.denominator > 1) or str(length)

    @cached_property
    def _has_fractions(self) -> bool:
        is_imperial = self.unit in ("", "in")
        return is_imperial and any(
            re.search("[/\u00bc-\u00be\u215b-\u215e\u2044]", own) for own in self.spellings.values()
        )

    def _with_stocks(self, stocks: tuple[Stock, ...], are_settled: bool) -> "CutList":
        longest = max(piece.length for piece in self.pieces)
        lengths = [measured(stock.spelling or stock.length, "a stock's length") for stock in stocks]
        unit = self.unit if are_settled else common_unit(self.unit, "units" in self.origin, longest, lengths)
        converted = [
            own._replace(length=length.amount * factor(length.unit, unit)) for own, length in zip(stocks, lengths)
        ]
        spellings = {stock.length: stock.spelling for stock in converted if stock.spelling}
        return replace(self, stocks=tuple(converted), unit=unit, spellings=spellings | dict(self.spellings))

    def settings(self) -> dict[str, Any]:
        return {"stock": [stock.written() for stock in self.stocks], "kerf": _written(self.kerf)}

    def describe(self) -> dict[str, Any]:
        facts = {"pieces": sum(piece.quantity for piece in self.pieces)}
        facts["lengths"] = len({(piece.material, piece.length) for piece in self.pieces})
        if (materials := len(self.by_material)) > 1:
            facts["materials"] = materials
        return {"format": "python", **facts, **({"unit": self.unit} if self.unit else {}), **self.origin}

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


def folded(material: str) -> str:
    """Oak and oak are one material."""
    return "".join(material.casefold().split())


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
