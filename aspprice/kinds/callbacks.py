"""The user's own separator and branching rule, which speak of original variables by name."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.branching.scores import fractionality
from aspprice.colgen.columns import Solution
from aspprice.colgen.cuts.rows import violations
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.node import Node
from aspprice.colgen.originals import OriginalRow, OriginalVariables
from aspprice.colgen.plugins import INTEGRALITY, Candidate
from aspprice.kinds.inequality import Inequality

#: The LP's solution, by `(kind's number, original variable)`.
Values: TypeAlias = dict[tuple[int, Any], float]
Separate: TypeAlias = Callable[[Values], Iterable[Inequality] | None]
Branch: TypeAlias = Callable[[Values], Iterable[Iterable[Inequality]] | None]

_ZERO = 1e-9


class Callbacks:
    """Calls the user's `separate` and `branch`, as a `Separator` and a `Rule`."""

    fixes = False

    def __init__(self, separate: Separate | None, branch: Branch | None, originals: Sequence[OriginalVariables]):
        self.separates = separate is not None
        self._separate = separate
        self._branch = branch
        self._originals = originals
        #: Whether a bound may rest on one of the user's inequalities.
        self.were_used = False

    def separate(self, node: Node, decisions: Decisions, lp: Solution, value: float, clock: Clock) -> Decisions:
        """Add those of the user's inequalities that the LP's solution breaks."""
        returned = self._ask("separate", self._separate, node, lp)
        rows = self._rows("separate", () if returned is None else returned, is_valid=True)
        added = {row.source: row for row, by in zip(rows, violations(rows, lp)) if by > INTEGRALITY}.values()
        node.context.statistics.add({"separate": {"inequalities": len(added)}})
        self.were_used |= bool(added)
        return decisions.plus(added)

    def candidates(self, node: Node, lp: Solution, wanted: int) -> list[Candidate]:
        if (returned := self._ask("branch", self._branch, node, lp)) is None:
            return []
        listed = _as_list(returned, "branch must return None, or a list of children that are lists of Inequalities")
        children = [self._rows("each child of branch", child, is_valid=False) for child in listed]
        if not children:
            raise ValueError("branch returned no children: to leave the node to the built-in rules, return None")
        known = {row.source for row in node.decisions.of(OriginalRow)}
        for k, child in enumerate(children):
            if all(row.source in known for row in child):
                raise ValueError(
                    f"child {k} of branch adds no inequality to its parent, so the tree would never end. "
                    "Each child must cut off the LP's solution"
                )
        self.were_used = True
        return [Candidate(children)]

    def _ask(self, name: str, function: Callable[[Values], Any] | None, node: Node, lp: Solution) -> Any:
        if function is None or not fractionality(lp.values).any():
            return None
        with node.context.statistics.timing(name):
            values = self._values(lp)
            try:
                returned = function(values)
                return list(returned) if hasattr(returned, "__next__") else returned
            except Exception as error:
                error.add_note(f"It was raised by the function that attach_pricer was given as `{name}`.")
                raise

    def _values(self, lp: Solution) -> Values:
        values = {}
        for kind in np.unique(lp.columns.kinds).tolist():
            variables = self._originals[kind]
            for number, total in zip(*(array.tolist() for array in variables.totals(lp.of_kind(kind)))):
                if abs(total) > _ZERO:
                    values[kind, variables.name(number)] = total
        return values

    def _rows(self, name: str, returned: Any, is_valid: bool) -> list[OriginalRow]:
        inequalities = _as_list(returned, f"{name} must be or give a list of Inequalities")
        for inequality in inequalities:
            if not isinstance(inequality, Inequality):
                raise ValueError(f"{name} gave {inequality!r}, which is not an Inequality")
        return [self._row(name, inequality, is_valid) for inequality in inequalities]

    def _row(self, name: str, inequality: Inequality, is_valid: bool) -> OriginalRow:
        by_kind: dict[int, dict[int, float]] = {}
        for (kind, variable), coefficient in inequality.terms.items():
            by_kind.setdefault(kind, {})[self._number(name, kind, variable)] = coefficient
        terms = {}
        for kind, own in by_kind.items():
            numbers = sorted(own)
            terms[kind] = self._originals[kind].terms(np.array(numbers), np.array([own[j] for j in numbers], float))
        source = frozenset(inequality.terms.items()), inequality.least, inequality.most
        return OriginalRow(terms, float(inequality.least), float(inequality.most), is_valid, source)

    def _number(self, name: str, kind: Any, variable: Hashable) -> int:
        if not isinstance(kind, Integral) or not 0 <= int(kind) < len(self._originals):
            raise ValueError(f"{name} gave a term for the kind {kind!r}, which is not a position in kinds")
        if (number := self._originals[int(kind)].number(variable)) is None:
            raise ValueError(f"{name} gave a term for {variable!r}, which is no original variable of kind {kind}")
        return number


def _as_list(given: Any, rule: str) -> list[Any]:
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        raise ValueError(f"{rule}, not {given!r}")
    return list(given)
