"""Exact lengths, from numbers and from what people write: 43.2, 1.500,5, 48 1/2" and 10'-6 1/4"."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import NamedTuple

_DIGITS = 14  # A float has a few more, and those are the noise of arithmetic.
_MAX_CHARACTERS = 60
_SIGNS = {"¼": " 1/4", "½": " 1/2", "¾": " 3/4", "⅛": " 1/8", "⅜": " 3/8", "⅝": " 5/8", "⅞": " 7/8"}
_SIGNS |= {"\u2044": "/", "\u2032": "'", "\u2019": "'", "\u2033": '"', "\u201d": '"', "\u202f": " ", "\u2009": " "}
_PLAIN = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,2})?"
_AMOUNT = rf"(?:(?P<whole>[0-9]+)[ -]+)?(?P<top>[0-9]+)/(?P<bottom>0*[1-9][0-9]*)|(?P<plain>{_PLAIN})"
_UNIT = r"""(?P<metric>[cm]?m)|(?P<inches>"|''|in\.?|inch|inches)"""
_LENGTH = re.compile(rf"\+?(?:(?P<feet>{_PLAIN}) *(?:'(?!')|ft\.?|feet|foot)[ -]*)?(?:(?:{_AMOUNT}) *(?:{_UNIT})?)?")
#: For each decimal mark, the numbers whose thousands are grouped.
_GROUPED = {
    mark: re.compile(rf"(?<![0-9.,])[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+(?![0-9/{other}])")
    for mark, other in (".,", ",.")
}


class Length(NamedTuple):
    amount: Fraction
    #: Feet count as inches. It is empty if none is given.
    unit: str = ""
    #: Whether it was written with feet.
    has_feet: bool = False


def parse_length(written: str, mark: str = ".") -> Length | None:
    """Read a length whose decimal mark is `mark`. The other mark may group thousands."""
    if len(written) > _MAX_CHARACTERS:
        return None
    if written.isascii() and written.isdigit():  # Most cells, and ten times quicker.
        return Length(Fraction(int(written)))
    text = written.translate(str.maketrans(_SIGNS)).strip().lower()
    text = _GROUPED[mark].sub(lambda number: re.sub("[^0-9]", "", number[0]), text)
    if mark == "," and re.search(r"\.[0-9]", text):
        return None
    match = _LENGTH.fullmatch(text.replace(mark, "."))
    if not match or not re.search("[0-9]", text) or (match["feet"] and match["metric"]):
        return None
    amount = 12 * Fraction(match["feet"] or 0) + _decimal(match["plain"] or "0") + int(match["whole"] or 0)
    amount += Fraction(int(match["top"] or 0), int(match["bottom"] or 1))
    return Length(amount, match["metric"] or ("in" if match["feet"] or match["inches"] else ""), bool(match["feet"]))


def decimal_marks(cells: Iterable[str]) -> list[str]:
    """The decimal marks with which all the cells are lengths."""
    distinct = set(cells)
    return [mark for mark in ".," if all(parse_length(cell, mark) for cell in distinct)]


def exact(value: object, what: str) -> Fraction:
    """A number of 0 or more, as its user means it: the float 0.1 is a tenth."""
    if isinstance(value, str):
        readings = {length for mark in ".," if (length := parse_length(value, mark))}
        if "," in value and len(readings) > 1:
            raise ValueError(f"the comma of {what} {value!r} may mark decimals or thousands: write it without")
        if length := parse_length(value) or parse_length(value, ","):
            if length.unit not in ("", "in"):
                raise ValueError(f"{what} must be in the unit of the pieces, and with no unit after it, not {value!r}")
            return length.amount
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool) and 0 <= float(value) < 1e100:
        if isinstance(value, Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        return _decimal(str(value))
    raise ValueError(f"{what} must be a number of 0 or more, not {value!r}")


def measured(value: object, what: str) -> Length:
    """The same for a length, which may have a unit."""
    length = (parse_length(value) or parse_length(value, ",")) if isinstance(value, str) else None
    if length and length.unit not in ("", "in"):
        return length._replace(amount=exact(str(value).lower().rstrip(" cm"), what))
    return (length or Length(Fraction(0)))._replace(amount=exact(value, what))


def in_fractions(inches: Fraction) -> str:
    """A length as a tape in inches shows it, such as `48 3/16"`."""
    whole, part = divmod(inches, 1)
    return " ".join(str(own) for own in (whole, part) if own) + '"' if inches else '0"'


def plain(number: Fraction) -> int | float:
    return int(number) if number.denominator == 1 else float(number)


def _decimal(digits: str) -> Fraction:
    number = Fraction(digits)
    return number if number.denominator == 1 else Fraction(f"{Decimal(digits):.{_DIGITS - 1}e}")


def total(multiples: Iterable[tuple[Fraction, int]]) -> Fraction:
    """The sum of each length times its count. It adds integers, which is many times faster than adding fractions."""
    numerators: dict[int, int] = {}
    for length, count in multiples:
        numerator, denominator = length.as_integer_ratio()
        numerators[denominator] = numerators.get(denominator, 0) + numerator * count
    common = math.lcm(*numerators)
    return Fraction(sum(numerator * (common // own) for own, numerator in numerators.items()), common)
