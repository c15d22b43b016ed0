"""Tables of deliveries: a row for the depot and each customer, with coordinates, a demand, and perhaps times."""

import math
import re
from functools import partial

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.deliveries import Deliveries, check_size, rounded
from aspprice.data.metric import full_matrix
from aspprice.data.tables import headings
from aspprice.io.routing import coordinates
from aspprice.io.tables.table import Columns
from aspprice.io.text import Text, is_number, quoted

_WINDOW = "((tw|time window|window|time) )?"
#: As plain words.
_HEADINGS = {
    "demand": "demands?|load|quantity|qty|q|weight|volume|pallets|parcels|units|deliver(y|ies)|bedarf|menge|demanda",
    "earliest": rf"{_WINDOW}(ready|earliest|early|opens?|opening|start|begin|from|von)( ?(time|arrival|at))?",
    "latest": rf"{_WINDOW}(due|latest|late|closes?|closing|end|until|to|bis|deadline)( ?(date|time|arrival|at))?",
    "service": "(service|unloading|stop)( ?(time|duration))?( min| minutes)?|duration",
}
ROLES = (*(role for role in coordinates.ROLES if role != "prize"), *_HEADINGS)
_CUSTOMER = "(cust|customer|client|stop|order|node|location|site|store)( ?(no|nr|id|number|name|#))?"
_OTHER_PROBLEMS = {"pick ?ups?( .*)?": "pickups", "backhauls?": "backhauls", "prizes?|profits?": "prizes"}
_DEPOT = re.compile(r"(main |central )?(depot|dépôt|deposito|warehouse|lager|hub|dc)( ?[0-9a-z])?", re.IGNORECASE)
_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)


class DeliveryTable:
    def __init__(self, text: Text, columns: Columns) -> None:
        self._text = text
        self._table, self._rows = coordinates.table_of_cities(text, columns)
        check_size(len(self._rows))
        if text.separator == ";":  # A spreadsheet writes those where the comma marks decimals.
            with_point = partial(coordinates.DECIMAL_COMMA.sub, r"\1.\2")
            self._rows = [(line, list(map(with_point, cells))) for line, cells in self._rows]
        if not self._table.header and not columns:
            raise text.error("it has no header: add one such as id,x,y,demand, or pass --columns")
        self._words = list(map(headings.plain_words, self._table.header))
        self._placing = {role: name for role, name in columns.items() if role not in _HEADINGS}
        self._roles = self._found(self._table.chosen_singly(columns))

    def deliveries(self, metric: str | None, rounding: str | None) -> Deliveries:
        """The nodes in the order of their rows."""
        table, named = self._table, headings.roles(self._table.header)
        if metric is None and ("latitude" in self._placing or ("latitude" in named and "x" not in named | self._roles)):
            self._text.warn("measuring kilometers on the Earth. For a plane, pass --metric plane")
            metric = "sphere"
        customers = [k for k, words in enumerate(self._words) if re.fullmatch(_CUSTOMER, words)]
        numbering = {"id": str(customers[0] + 1)} if customers and "id" not in named else {}
        cities = coordinates.cities_in(table, self._rows, False, metric, numbering | self._placing)
        columns = {**cities.origin["columns"], **table.names(self._roles)}
        self._warn_of_unused(set(columns.values()))
        has_windows = not {"earliest", "latest"}.isdisjoint(self._roles)
        return Deliveries(
            cities.labels,
            rounded(full_matrix(cities.metric), rounding or "none"),
            self._numbers("demand", 0),
            windows=np.column_stack([self._numbers("earliest", 0), self._numbers("latest", math.inf)])
            if has_windows
            else None,
            service=self._numbers("service", 0),
            rounding=rounding or "none",
            places=cities.places,
            has_clock=any(_CLOCK.fullmatch(cell) for role in ("earliest", "latest") for cell in self._cells(role)),
            origin={"format": "table", "columns": columns} | ({"metric": metric} if metric == "sphere" else {}),
        )

    def rows_named(self, name: str) -> list[int]:
        """The rows that have that name in any column of text."""
        return [k for k, (_, fields) in enumerate(self._rows) if name in fields and not is_number(name)]

    def depot(self, demands: Floats) -> int | None:
        """The row that is called so; or else the first or the only one with no demand."""
        flags = [k for k, words in enumerate(self._words) if re.fullmatch("(is )?depot", words)]
        marked = [k for k, (_, fields) in enumerate(self._rows) if _is_marked(fields, flags)]
        if len(marked) > 1:
            raise self._text.error(f"it has {len(marked)} depots, and only one is solved for", self._rows[marked[1]][0])
        if marked or not demands[0]:
            return marked[0] if marked else 0
        return int(np.argmin(demands)) if np.count_nonzero(demands == 0) == 1 else None

    def _found(self, chosen: dict[str, int]) -> dict[str, int]:
        free = {k: words for k, words in enumerate(self._words) if k not in chosen.values()}
        for pattern, feature in _OTHER_PROBLEMS.items():
            for k in [k for k, words in free.items() if re.fullmatch(pattern, words)][:1]:
                raise self._text.error(f"it has {feature} ({quoted(self._table.header[k])}), and those are not solved")
        roles = dict(chosen)
        for role in [role for role in _HEADINGS if role not in chosen]:
            found = [k for k, words in free.items() if re.fullmatch(_HEADINGS[role], words)]
            found = [k for k in found if free[k] == role] or found
            headings.check_single(self._table.header, role, found)
            roles |= {role: found[0]} if found else {}
        return dict(sorted(roles.items(), key=lambda entry: entry[1]))

    def _cells(self, role: str) -> list[str]:
        k = self._roles.get(role)
        return ["" if k is None else "".join(fields[k : k + 1]) for _, fields in self._rows]

    def _numbers(self, role: str, blank: float) -> Floats:
        """A time on the clock counts in minutes."""
        numbers, cells = [], self._cells(role)
        for (line, _), cell in zip(self._rows, cells):
            if role != "demand" and (clock := _CLOCK.fullmatch(cell)):
                hours = int(clock[1]) % 12 + 12 * (clock[4] in "pP") if clock[4] else int(clock[1])
                numbers.append(60 * hours + int(clock[2]) + int(clock[3] or 0) / 60)
            elif cell and role in ("earliest", "latest") and any(":" in other for other in cells[:1000]):
                raise self._text.error(f"the {role} time must be such as 08:30, not {quoted(cell)}", line)
            else:
                numbers.append(self._text.number(cell, f"the {role}", line) if cell else blank)
            if numbers[-1] < 0 and role == "demand":
                raise self._text.error("the demand is negative, and pickups are not solved", line)
        return np.array(numbers, dtype=np.float64)

    def _warn_of_unused(self, used: set[str]) -> None:
        """A column of numbers or times may be one that we should have known."""
        for k, heading in enumerate(self._table.header):
            cells = [fields[k] for _, fields in self._rows if "".join(fields[k : k + 1])]
            is_numeric = cells and all(is_number(cell) or _CLOCK.match(cell) for cell in cells)
            if is_numeric and heading and headings.name_of(self._table.header, k) not in used:
                self._text.warn(f"the column {quoted(heading)} is not used. To give it a role, pass --columns")


def _is_marked(cells: list[str], flags: list[int]) -> bool:
    return any(map(_DEPOT.fullmatch, cells)) or any(
        "".join(cells[k : k + 1]).lower() in ("1", "true", "yes") for k in flags
    )
