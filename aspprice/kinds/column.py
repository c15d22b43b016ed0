"""A column in the user's terms."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple


@dataclass(frozen=True, eq=False)
class Column:
    """A column of the master: a cost, and a coefficient in some rows.

    Two columns are equal if their kinds, entries and costs are. Routes also differ by their order.

    Args:
        entries: Its coefficients, by the label of the row. Zeros are left out.
        cost: Its cost, or its profit if the master maximizes. A built-in kind computes it if it is None.
        data: Anything of yours, which comes back in the result.
        kind: The position of its kind in `kinds`. By default the first kind that takes it.
        ordered: Whether the order of its entries tells it from other columns.

    Raises:
        ValueError: If a coefficient or the cost is not a finite number.

    Examples:
        >>> import aspprice
        >>> dict(aspprice.Column({"short": 2, "long": 0}, cost=1).entries)
        {'short': 2}
    """

    entries: Mapping[Any, float]
    cost: float | None = None
    data: Any = field(default=None, repr=False)
    kind: int | None = None
    ordered: bool = field(default=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.entries, Mapping):
            raise ValueError(f"a column's entries must be a dict from row labels to numbers, not {self.entries!r}")
        if not _are_finite(self.entries.values()) or not (self.cost is None or _are_finite([self.cost])):
            raise ValueError(f"the entries and the cost of {self} must be finite numbers")
        object.__setattr__(self, "entries", {label: entry for label, entry in self.entries.items() if entry})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Column):
            return NotImplemented
        in_order = not (self.ordered and other.ordered) or list(self.entries) == list(other.entries)
        return in_order and (self.kind, self.cost, self.entries) == (other.kind, other.cost, other.entries)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process hashes text differently."""
        return partial(Column, ordered=self.ordered), (self.entries, self.cost, self.data, self.kind)

    @cached_property
    def _hash(self) -> int:
        return hash((self.kind, self.cost, frozenset(self.entries.items())))


class _Fields(NamedTuple):
    vertices: frozenset[Any]
    value: float


class ChosenColumn(_Fields):
    """A column of a result. It unpacks as the labels of its rows and its value, and has a `Column`'s attributes."""

    entries: Mapping[Any, float]
    cost: float
    data: Any
    kind: int
    ordered: bool = False

    def __eq__(self, other: object) -> bool:
        same_column = not isinstance(other, ChosenColumn) or as_column(self) == as_column(other)
        return tuple.__eq__(self, other) is True and same_column

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    @staticmethod
    def of(column: Column, value: float) -> "ChosenColumn":
        chosen = ChosenColumn(frozenset(column.entries), value)
        vars(chosen).update(entries=dict(column.entries), cost=column.cost, data=column.data, kind=column.kind)
        chosen.ordered = column.ordered
        return chosen


def as_column(given: Column | ChosenColumn | Iterable[Hashable]) -> Column:
    """Read what the user gave as a column. Anything but a column is a set of labels."""
    if isinstance(given, Column):
        return given
    if isinstance(given, ChosenColumn):
        return Column(given.entries, given.cost, given.data, given.kind, ordered=given.ordered)
    if not isinstance(given, Iterable):
        raise ValueError(f"a column is a Column or a set of labels, not {given!r}")
    counts = given if isinstance(given, Mapping) else Counter(given)
    for label, count in counts.items():
        if count != 1:
            raise ValueError(f"a column holds {label!r} {count} times: for that, use an Oracle and give it Columns")
    return Column(counts)


def _are_finite(numbers: Iterable[Any]) -> bool:
    try:
        return math.isfinite(math.fsum(numbers))
    except (TypeError, ValueError, OverflowError):
        return False
