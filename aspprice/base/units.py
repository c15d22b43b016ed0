"""Sizes and costs as whole numbers, so that no answer depends on the unit that they were given in."""

import math
from fractions import Fraction

import numpy as np

from aspprice.base.arrays import Floats, Ints

_SIZE_DIGITS = 12  # Sizes that are not whole are rounded down to this many digits of the capacity.
_COST_DIGITS = 14
_ROUNDING = 1e-15  # A few operations in floating point move a number by less than this share.
_LARGEST_WHOLE = 2.0**52  # Floating point still adds two such numbers exactly.


def whole_sizes(sizes: Floats, capacity: float) -> tuple[Ints, int]:
    """Sizes of 0 or more, and their capacity. A size that is too large stays too large."""
    if (sizes == np.round(sizes)).all() and capacity <= _LARGEST_WHOLE:
        most = math.floor(capacity)
        scaled = np.minimum(sizes, most + 1)
    elif not capacity:
        most, scaled = 0, np.sign(sizes)
    else:
        _check_digits(sizes, capacity)
        most, scaled = _to_digits(sizes, capacity)
    whole = scaled.astype(np.int64)
    divisor = int(np.gcd.reduce(whole, initial=0)) or 1
    return whole // divisor, most // divisor


def _to_digits(sizes: Floats, capacity: float) -> tuple[int, Floats]:
    exponent = _SIZE_DIGITS - math.ceil(math.log10(capacity))
    numbers = np.append(np.minimum(sizes, 2 * capacity), capacity)
    # In two steps, as the whole factor may overflow. The addition keeps 0.1 + 0.2 within 0.3.
    scaled = np.floor(numbers * 10.0 ** (exponent // 2) * 10.0 ** (exponent - exponent // 2) + 1e-3)
    return int(scaled[-1]), scaled[:-1]


def _check_digits(sizes: Floats, capacity: float) -> None:
    unit = common_unit(sizes) if capacity > _LARGEST_WHOLE and (sizes == np.round(sizes)).all() else None
    if unit and capacity / unit > 10**_SIZE_DIGITS and math.fsum(sizes) > capacity:
        raise ValueError(f"whole sizes are exact only up to a capacity of 2^52, not {capacity:.6g}: scale them down")


def common_unit(numbers: Floats) -> Fraction | None:
    """The largest decimal that divides them all, up to their rounding errors; or None. It is 1 for no numbers."""
    distinct = np.unique(np.abs(numbers[numbers != 0])).tolist()
    if all(x == round(x) and x <= _LARGEST_WHOLE for x in distinct):
        return Fraction(math.gcd(*map(int, distinct)) or 1)
    decimals = []
    for x in distinct:
        decimals.append(Fraction(f"{x:.{_COST_DIGITS - 1}e}"))
        if abs(decimals[-1] - x) > _ROUNDING * x:
            return Fraction(math.gcd(*map(int, distinct))) if all(x == round(x) for x in distinct) else None
    denominator = math.lcm(*(x.denominator for x in decimals))
    return Fraction(math.gcd(*(int(x * denominator) for x in decimals)), denominator)
