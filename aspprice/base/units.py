"""Sizes and costs as whole numbers, and their ordinary range, so that no answer depends on a unit or an outlier."""

import math
from fractions import Fraction

import numpy as np

from aspprice.base.arrays import Floats, Ints

_SIZE_DIGITS = 12  # Sizes that are not integer are rounded down to this many digits of the capacity.
_COST_DIGITS = 14
_ROUNDING = 1e-15  # A few operations in floating point move a number by less than this share.
_LARGEST_INTEGER = 2.0**52  # Floating point still adds two such numbers exactly.
_GAP = 1e4
_SAMPLE = 100_000  # Numbers that the groups are found from.


def ordinary_range(numbers: Floats) -> tuple[float, float]:
    """The least and the largest magnitude among the ordinary numbers, which leave out 1e9 for "never" or noise for 0.

    Gaps of a factor of 10,000 split the magnitudes into groups. The ordinary group has the most distinct values, and
    of several such it is the nearest to 1. Without any number but 0, the range is from 1 to 1.
    """
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    if not len(sizes):
        return 1.0, 1.0
    distinct = np.unique(sizes[:: 1 + len(sizes) // _SAMPLE])
    groups = np.split(distinct, 1 + np.flatnonzero(distinct[1:] / _GAP > distinct[:-1]))
    group = max(groups, key=lambda own: (len(own), -abs(math.log(own[len(own) // 2]))))
    ordinary = sizes[(sizes >= group[0] / _GAP) & (sizes / _GAP <= group[-1])]
    return float(ordinary.min()), float(ordinary.max())


def without_outliers(numbers: Floats) -> Floats:
    """The numbers, with those beyond the ordinary ones cut down to the largest of these."""
    largest = ordinary_range(numbers)[1]
    return np.clip(numbers, -largest, largest)


def typical(numbers: Floats) -> float:
    """The numbers' mean magnitude, which no outlier sways; or 0 for no numbers."""
    return float(np.abs(without_outliers(numbers)).sum()) / max(1, numbers.size)


def integer_sizes(sizes: Floats, capacity: float) -> tuple[Ints, int]:
    """Sizes of 0 or more, and their capacity. A size that is too large stays too large."""
    if (sizes == np.round(sizes)).all() and capacity <= _LARGEST_INTEGER:
        most = math.floor(capacity)
        scaled = np.minimum(sizes, most + 1)
    elif not capacity:
        most, scaled = 0, np.sign(sizes)
    else:
        _check_digits(sizes, capacity)
        most, scaled = _to_digits(sizes, capacity)
    integers = scaled.astype(np.int64)
    divisor = int(np.gcd.reduce(integers, initial=0)) or 1
    return integers // divisor, most // divisor


def _to_digits(sizes: Floats, capacity: float) -> tuple[int, Floats]:
    exponent = _SIZE_DIGITS - math.ceil(math.log10(capacity))
    numbers = np.append(np.minimum(sizes, 2 * capacity), capacity)
    # In two steps, as the whole factor may overflow. The addition keeps 0.1 + 0.2 within 0.3.
    scaled = np.floor(numbers * 10.0 ** (exponent // 2) * 10.0 ** (exponent - exponent // 2) + 1e-3)
    return int(scaled[-1]), scaled[:-1]


def _check_digits(sizes: Floats, capacity: float) -> None:
    unit = common_unit(sizes) if capacity > _LARGEST_INTEGER and (sizes == np.round(sizes)).all() else None
    if unit and capacity / unit > 10**_SIZE_DIGITS and math.fsum(sizes) > capacity:
        raise ValueError(f"integer sizes are exact only up to a capacity of 2^52, not {capacity:.6g}: scale them down")


def common_unit(numbers: Floats) -> Fraction | None:
    """The largest decimal that divides them all, up to their rounding errors; or None. It is 1 for no numbers."""
    distinct = np.unique(np.abs(numbers[numbers != 0])).tolist()
    if all(x == round(x) and x <= _LARGEST_INTEGER for x in distinct):
        return Fraction(math.gcd(*map(int, distinct)) or 1)
    decimals = []
    for x in distinct:
        decimals.append(Fraction(f"{x:.{_COST_DIGITS - 1}e}"))
        if abs(decimals[-1] - x) > _ROUNDING * x:
            return Fraction(math.gcd(*map(int, distinct))) if all(x == round(x) for x in distinct) else None
    denominator = math.lcm(*(x.denominator for x in decimals))
    return Fraction(math.gcd(*(int(x * denominator) for x in decimals)), denominator)
