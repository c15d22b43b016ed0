"""Which unit a stock's length or the kerf is in, beside the pieces'. Where that is in real doubt, the user is asked."""

import re
from collections.abc import Sequence
from fractions import Fraction

from aspprice.data.lengths import Length, measured, plain
from aspprice.data.tables.units import factor

#: For pieces in a large unit: the small unit that a bare option may well be in, and from which size on.
_SMALLER = {"m": ("mm", 100), "ft": ("in", 60)}
_WIDEST_KERF = Fraction(1, 25)  # Of a meter or a foot. A bare kerf above it is likely in a smaller unit.


def is_spelled(written: object) -> bool:
    """Whether a length is written with more than a plain number."""
    return isinstance(written, str) and re.fullmatch(r"[-+0-9.,e \u202f\u2009]*", written) is None


def common_unit(unit: str, is_mixed: bool, longest_piece: Fraction, stocks: Sequence[Length]) -> str:
    """The unit of pieces and stocks together. The pieces are in `unit`, if they have one."""
    bare = [stock.amount for stock in stocks if not stock.unit]
    if not unit:
        return _of_bare_pieces(longest_piece, stocks) if len(bare) < len(stocks) else ""
    for amount in bare:
        smaller, least = _SMALLER.get(unit, ("", 0))
        if is_mixed or (smaller and amount >= least and amount * factor(smaller, unit) >= longest_piece):
            raise ValueError(_lacks_unit("the stock", amount, unit, is_mixed))
    return unit


def kerf_in(unit: str, is_mixed: bool, given: object) -> Fraction:
    kerf = measured(given, "the kerf")
    if kerf.unit not in ("", "in") and not unit:
        raise ValueError(f"the kerf is in {kerf.unit}, and neither pieces nor stock have a unit: give it without one")
    if kerf.amount and not kerf.unit and (is_mixed or (unit in _SMALLER and kerf.amount > _WIDEST_KERF)):
        raise ValueError(_lacks_unit("the kerf", kerf.amount, unit, is_mixed))
    return kerf.amount * factor(kerf.unit, unit)


def _lacks_unit(what: str, amount: Fraction, unit: str, is_mixed: bool) -> str:
    pieces, likely = "in several units" if is_mixed else f"in {unit}", _SMALLER.get(unit, (unit,))[0]
    return f"{what} has no unit, and the pieces are {pieces}: give it one, such as {plain(amount)}{likely}"


def _of_bare_pieces(longest_piece: Fraction, stocks: Sequence[Length]) -> str:
    """The one unit of the stock's system in which the pieces fit it."""
    longest = max((stock for stock in stocks if stock.unit), key=lambda own: own.amount * factor(own.unit, "mm"))
    units = ["in", "ft"][: 1 + longest.has_feet] if longest.unit == "in" else ["mm", "cm", "m"]
    fitting = [unit for unit in units if longest_piece <= longest.amount * factor(longest.unit, unit)]
    if len(fitting) > 1:
        lengths = " or ".join(f"{plain(longest.amount * factor(longest.unit, unit))} for {unit}" for unit in fitting)
        raise ValueError(
            f"the pieces have no unit, and could be in several. Give the stock in theirs, with none: {lengths}"
        )
    return units[0]
