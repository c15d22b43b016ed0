"""Files of numbers as arrays. A kernel finds the rows, and the value of each whole number."""

from typing import NamedTuple

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Array, Ints, widen
from aspprice.base.jit import inlined, kernel
from aspprice.io.graphs.scanning import line_end, skip_blanks
from aspprice.io.text import Text, quoted

#: What stands in for a field that is no whole number from 0 to 10^18: another number, or no number.
OTHER_NUMBER, WORD = -1, -2
_SPACE, _TAB, _COMMA, _SEMICOLON, _HASH, _PERCENT, _ZERO, _NINE, _POINT, _PLUS, _MINUS, _E = b" \t,;#%09.+-e"
_LOWER_CASE, _MAX_DIGITS = 0x20, 18


class Numbers(NamedTuple):
    """Row k is `values[starts[k] : starts[k + 1]]`, on line `lines[k]`. A blank line is an empty row."""

    values: Ints
    starts: Ints
    lines: Ints

    @staticmethod
    def of(text: Text, comment: bytes = b"#") -> "Numbers":
        """Read a text's numbers. `#`, `%` and the letter `comment` start comment lines."""
        data, nothing = np.frombuffer(text.data, dtype=np.uint8), np.empty(0, dtype=np.int64)
        fields, rows = _scan(data, comment[0], Numbers(nothing, nothing, nothing))
        text.check_limit(max(fields, rows), 5 * limits.MAX_EDGES, "fields and lines")
        numbers = Numbers(*(np.zeros(size, dtype=np.int64) for size in (fields, rows + 1, rows)))
        _scan(data, comment[0], numbers)
        return numbers

    @property
    def widths(self) -> Ints:
        return np.diff(self.starts)

    def row(self, k: int) -> list[int]:
        return self.values[self.starts[k] : self.starts[k + 1]].tolist()

    def rows_from(self, first: int) -> "Numbers":
        return Numbers(self.values[self.starts[first] :], self.starts[first:] - self.starts[first], self.lines[first:])

    def without_blanks(self) -> "Numbers":
        kept = self.widths > 0
        return Numbers(self.values, np.append(self.starts[:-1][kept], len(self.values)), self.lines[kept])

    def pairs(self, text: Text, least: int, most: tuple[int, int], widths: range) -> Ints:
        """The first two fields of each row, which must lie between `least` and `most`, counted from 0."""
        for k in np.flatnonzero((self.widths < widths[0]) | (self.widths > widths[-1]))[:1]:
            raise self.error(text, k, f"expected {widths[0]} fields")
        for index in np.flatnonzero(self.values == WORD)[:1]:
            raise self.error(text, int(np.searchsorted(self.starts, index, side="right")) - 1, "expected numbers")
        pairs = np.column_stack([self.values[self.starts[:-1]], self.values[self.starts[:-1] + 1]])
        for k, end in np.argwhere((pairs < least) | (pairs > most))[:1]:
            raise self.error(text, k, f"expected a number from {least} to {most[end]}")
        return pairs - least

    def error(self, text: Text, k: int, cause: str) -> Exception:
        line = int(self.lines[k])
        content = next((content for number, content in text.lines() if number == line), "")
        return text.error(f"{cause} in {quoted(content)}", line)


@kernel
def _scan(data: Array, comment: int, numbers: Numbers) -> tuple[int, int]:
    """Count the fields and the rows, and store them if there is room."""
    position = fields = rows = line_number = 0
    while position < len(data):
        start = skip_blanks(data, position)
        end = line_end(data, start)
        position, line_number = end + 1, line_number + 1
        if start < end and (data[start] == _HASH or data[start] == _PERCENT or data[start] | _LOWER_CASE == comment):
            continue
        while start < end and data[start] != _HASH and data[start] != _PERCENT:
            stop = start
            while stop < end and not _separates(data[stop]):
                stop += 1
            if stop > start and len(numbers.values):
                numbers.values[fields] = _value(data[start:stop])
            fields, start = fields + (stop > start), stop + 1
        if len(numbers.lines):
            numbers.lines[rows], numbers.starts[rows + 1] = line_number, fields
        rows += 1
    return fields, rows


@inlined
def _separates(octet: int) -> bool:
    return (octet == _SPACE) | (octet == _TAB) | (octet == _COMMA) | (octet == _SEMICOLON)


@inlined
def _value(field: Array) -> int:
    """Zero is 0 however it is written, as a matrix needs to tell it from the rest."""
    value = digits = 0
    whole, exponent, zero = len(field) <= _MAX_DIGITS, False, True
    for octet in field:
        if _ZERO <= octet <= _NINE:
            value, digits = 10 * value * whole + widen(octet) - _ZERO, digits + 1
            zero &= exponent or octet == _ZERO
        elif (octet == _POINT) | (octet == _PLUS) | (octet == _MINUS) or (digits > 0 and octet | _LOWER_CASE == _E):
            whole, exponent = False, exponent or octet | _LOWER_CASE == _E
        else:
            return WORD
    return WORD if digits == 0 else 0 if zero else value if whole else OTHER_NUMBER
