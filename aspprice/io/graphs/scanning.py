"""What the kernels that read lines of whole numbers share. They work on a file's bytes."""

from aspprice.base.arrays import Array, widen
from aspprice.base.jit import inlined

_NEWLINE, _SPACE, _TAB, _ZERO, _NINE = b"\n \t09"
_MAX_DIGITS = 9  # So a number fits in 32 bits.


@inlined
def line_end(data: Array, position: int) -> int:
    while position < len(data) and data[position] != _NEWLINE:
        position += 1
    return position


@inlined
def skip_blanks(data: Array, position: int) -> int:
    while position < len(data) and (data[position] == _SPACE or data[position] == _TAB):
        position += 1
    return position


@inlined
def take_number(line: Array, start: int) -> tuple[int, int]:
    """The number at `start`, and the position after it. It is -1 if there is none, or it has a leading zero."""
    value, end = 0, start
    while end < min(len(line), start + _MAX_DIGITS) and _ZERO <= line[end] <= _NINE:
        value = 10 * value + widen(line[end]) - _ZERO
        end += 1
    return -1 if end == start or (line[start] == _ZERO and end > start + 1) else value, end
