"""All the families of a master, and the way between the user's columns and the loop's."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.formulation import Kind
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column, as_column
from aspprice.kinds.family import Family, Rows, Setup, Solvers
from aspprice.kinds.mixture import Mixture


class Catalog:
    def __init__(self, rows: Rows, families: Sequence[Family]) -> None:
        self.rows = rows
        self.families = families
        self._family_of = dict(sorted((number, family) for family in families for number in family.kinds))

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(family.kinds[number] for number, family in self._family_of.items())

    def solvers(self, setup: Setup) -> Solvers:
        each = [family.solvers(setup) for family in self.families]
        if len(each) == 1:
            return each[0]
        pricers, *lists, _ = zip(*each)
        return Solvers(Mixture(pricers), *(list(itertools.chain(*own)) for own in lists))  # type: ignore[arg-type]

    @cached_property
    def originals(self) -> list[OriginalVariables]:
        """The original variables of each kind."""
        return [family.variables(number) for number, family in self._family_of.items()]

    @cached_property
    def named(self) -> list[OriginalVariables]:
        """The variables that the user knows each kind by."""
        return [family.named(number) for number, family in self._family_of.items()]

    def encode(self, given: Iterable[Any]) -> Solution:
        """Turn the user's columns into the loop's.

        Each column gets its own kind, or else the first that takes it. Values are 1, unless a dict has them.
        """
        pairs = given.items() if isinstance(given, Mapping) else ((column, 1.0) for column in given)
        by_kind: dict[int, list[tuple[Column, float]]] = {}
        for item, value in pairs:
            if (column := as_column(item)).entries or column.cost is not None or column.kind is not None:
                by_kind.setdefault(self._kind_for(column), []).append((column, value))
        batches = [self._family_of[k].encode(k, [column for column, _ in part]) for k, part in by_kind.items()]
        values = np.array([value for part in by_kind.values() for _, value in part], dtype=np.float64)
        if not (np.isfinite(values) & (values >= 0)).all():
            raise ValueError("the values of a solution's columns must be finite numbers of 0 or more")
        return Solution(Columns.joined(*batches), values)

    def decode(self, columns: Columns) -> list[Column]:
        decoded: dict[int, Column] = {}
        for family in self.families:
            own = np.flatnonzero(np.isin(columns.kinds, list(family.kinds)))
            decoded.update(zip(own.tolist(), family.decode(columns[own])))
        return [decoded[j] for j in range(len(columns))]

    def briefly(self, columns: Columns) -> list[Any]:
        kinds = columns.kinds.tolist()
        briefs = (self._family_of[kind].brief(column) for kind, column in zip(kinds, self.decode(columns)))
        return [brief for brief in briefs if brief is not None]

    def _kind_for(self, column: Column) -> int:
        for label in column.entries.keys() - self.rows.position.keys():
            raise ValueError(f"a column holds {label!r}, which is not a vertex or the label of a row")
        if column.kind is not None and column.kind not in self._family_of:
            raise ValueError(f"{column} has a kind that is not a position in kinds")
        reasons = []
        for number in self._family_of if column.kind is None else [column.kind]:
            if (reason := self._family_of[number].refusal(number, column)) is None:
                return number
            reasons.append(reason)
        raise ValueError(f"no kind takes the column {column.entries}: {'; '.join(dict.fromkeys(reasons))}")
