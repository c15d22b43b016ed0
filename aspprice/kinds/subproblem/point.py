"""A solution of a subproblem, which takes memory only for its nonzeros."""

from collections.abc import Iterator, Mapping

import numpy as np

from aspprice.base.arrays import Floats

_MOST_IN_A_DICT = 10_000


class Point(Mapping[str, float]):
    """Each variable's value, by name. `positions` numbers the names, and all points of a subproblem share it."""

    def __init__(self, positions: Mapping[str, int], values: Floats) -> None:
        self._positions = positions
        used = np.flatnonzero(values)
        self.nonzeros: dict[int, float] = dict(zip(used.tolist(), values[used].tolist()))

    def __getitem__(self, name: str) -> float:
        return self.nonzeros.get(self._positions[name], 0.0)

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)

    def for_user(self) -> Mapping[str, float]:
        """A plain dict, unless one for each column would fill the memory."""
        return dict(self) if len(self) <= _MOST_IN_A_DICT else self
