"""Tables of deliveries: a row for each depot and customer, with a place, a demand, and perhaps times."""

import math
import re
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.cities import Cities
from aspprice.data.city_names import city_names
from aspprice.data.deliveries import check_size
from aspprice.data.tables import headings
from aspprice.data.tables.units import unit_in
from aspprice.io.graphs.fit import as_labels
from aspprice.io.routing import cells, coordinates
from aspprice.io.routing.cells import Column
from aspprice.io.routing.matrices import Matrix
from aspprice.io.tables.table import Columns
from aspprice.io.text import Text, is_number, quoted

_WINDOW = "((tw|time window|window|time) )?"
_VOLUME = "volumes?|volumen|vol|cube|cbm|m3"
#: As plain words.
_HEADINGS = {
    "demand": "demands?|load|quantity|qty|q|weight|kg|pallets|parcels|units|deliver(y|ies)|bedarf|menge|gewicht|"
    f"demand[ae]|quantite|cantidad|poids|peso|{_VOLUME}",
    "volume": _VOLUME,
    "earliest": rf"{_WINDOW}(ready|earliest|early|opens?|opening|start|begin|from|von|desde|ouverture)( ?(time|"
    r"arrival|at))?",
    "latest": rf"{_WINDOW}(due|latest|late|closes?|closing|end|until|to|bis|deadline|hasta|fermeture)( ?(date|time|"
    r"arrival|at))?",
    "window": "((time|delivery) ?)?(window|slot)|zeitfenster|creneau|horario",
    "service": "(service|unloading|stop)( ?(time|duration))?|duration|servicezeit|dauer|servicio|duree",
    "penalty": r"((skip|drop|unserved) )?penalt(y|ies)( cost)?|(skip|drop) cost|strafe|strafkosten|penalite|"
    r"penalizacion",
}
ROLES = (*(role for role in coordinates.ROLES if role != "prize"), *_HEADINGS, "ignore")
_CUSTOMER = (
    r"(cust|customer|client|stop|order|node|point|location|site|store|kunde|cliente|nom|nombre)( ?(no|nr|id|number|"
    r"name|#))?"
)
_OTHER_PROBLEMS = {
    "pick ?ups?( .*)?|abholung\\w*|recogidas?": "pickups",
    "backhauls?": "backhauls",
    "prizes?|profits?": "prizes",
}
_PICKUP = re.compile(
    r"pick[ -]?ups?|collect(ions?)?|backhauls?|abholung|recogida|collecte|ramassage|enl[eè]vement", re.IGNORECASE
)
_DEPOT_WORDS = (
    r"depot|dépôt|dep[oó]sito|warehouse|\w*lager|hub|dc|distribution cent(er|re)|entrep[oô]t|almac[eé]n|magazzino"
)
_DEPOT = re.compile(rf"(main |central )?({_DEPOT_WORDS})([ _-]?([0-9]+|[a-z]))?", re.IGNORECASE)
_SOME_DEPOT = re.compile(rf"(?<![a-z])({_DEPOT_WORDS})(?![a-z])", re.IGNORECASE)


class DeliveryTable:
    """Its rows are the nodes. Beside a `matrix`, it need not have coordinates."""

    def __init__(self, text: Text, columns: Columns, matrix: Matrix | None) -> None:
        self._text = text
        self._matrix = matrix
        is_known = _names_stops if matrix else headings.coordinate_columns
        self._table, self._rows = coordinates.table_of_cities(text, columns, is_known)
        check_size(len(self._rows))
        if text.separator == ";":  # A spreadsheet writes those where the comma marks decimals.
            with_point = partial(coordinates.DECIMAL_COMMA.sub, r"\1.\2")
            self._rows = [(line, list(map(with_point, fields))) for line, fields in self._rows]
        if not self._table.header and not columns:
            raise text.error("it has no header: add one such as id,x,y,demand, or pass --columns")
        self._words = list(map(headings.plain_words, self._table.header))
        self._placing = {role: name for role, name in columns.items() if role in coordinates.ROLES}
        self._ignored = self._table.chosen({"ignore": columns["ignore"]})["ignore"] if "ignore" in columns else []
        self.chosen = self._table.chosen_singly({role: name for role, name in columns.items() if role != "ignore"})
        self._roles = self._found(self.chosen)
        #: The columns that have told which rows are depots, or which stops a matrix means.
        self._telling: set[int] = set()
        self._refuse_pickups()

    def cities(self, metric: str | None) -> Cities | None:
        """The rows' places and labels; or None, if there are no coordinates and a matrix makes up for them."""
        table, named = self._table, headings.roles(self._table.header)
        if self._matrix and not (headings.coordinate_columns(table.header) or self._placing.keys() - {"id"}):
            return None
        if metric is None and ("latitude" in self._placing or ("latitude" in named and "x" not in named | self._roles)):
            if not self._matrix:
                self._text.warn("measuring kilometers on the Earth. For a plane, pass --metric plane")
            metric = "sphere"
        numbering = {} if "id" in named or (k := self._id_column()) is None else {"id": str(k + 1)}
        cities = coordinates.cities_in(table, self._rows, False, metric, numbering | self._placing)
        self._roles |= {role: table.positions([name])[0] for role, name in cities.origin["columns"].items()}
        return cities

    def labels(self) -> Sequence[Hashable]:
        """The labels of a table with no coordinates."""
        headed = headings.roles(self._table.header).get("id")
        candidates = self._roles.get("id"), headed, self._matched_column(), self._id_column()
        if (k := next((k for k in candidates if k is not None), None)) is None:
            return range(1, len(self._rows) + 1)
        self._roles["id"] = k
        columns = [self._cells(k) for k in range(self._table.width)]
        names = city_names(columns, self._roles, self._table.header, self._text.warn, fixed="id" in self.chosen)
        return as_labels(names) if names else range(1, len(self._rows) + 1)

    def names_in(self, matrix: Matrix, labels: Sequence[Hashable]) -> Sequence[object]:
        """What a matrix calls the rows: their labels, or else the cells of the column that it has most of."""
        if matrix.labels is None or matrix.has(labels) == len(labels):
            return labels
        best = max(range(self._table.width), key=lambda k: matrix.has(self._cells(k)))
        if best in (self._roles.get(role) for role in ROLES[1:]) or matrix.has(self._cells(best)) <= matrix.has(labels):
            return labels
        self._telling.add(best)
        return self._cells(best)

    def numbers(self, counts_minutes: bool) -> dict[str, Any]:
        """The fields of `Deliveries` that the rows give, besides their places."""
        text, roles = self._text, self._roles
        fields: dict[str, Any] = {
            "demands": self._demands("demand"),
            "service": cells.durations(text, self._column("service"), "the service", 0),
        }
        if "volume" in roles:
            fields["volumes"] = self._demands("volume")
        if "penalty" in roles:
            fields["penalties"] = cells.numbers(text, self._column("penalty"), "the penalty", math.inf)
        if roles.keys() & {"earliest", "latest", "window"}:
            earliest, latest = self._column("earliest"), self._column("latest")
            if "window" in roles:
                earliest, latest = cells.split_windows(text, self._column("window"))
            fields["windows"], fields["has_clock"] = cells.read_windows(text, earliest, latest, counts_minutes)
        return fields

    def units(self) -> dict[str, str]:
        """Those of the demands, the volumes and the coordinates, where their headings have any."""
        of_loads = {role: self._column(role).heading for role in ("demand", "volume")}
        units = {role: unit_in(heading, "weight") or unit_in(heading, "volume") for role, heading in of_loads.items()}
        return units | {"distance": unit_in(self._column("x").heading, "length")}

    def has(self, role: str) -> bool:
        return role in self._roles

    def heading(self, role: str) -> str:
        return headings.name_of(self._table.header, self._roles[role])

    def drop(self, role: str) -> None:
        del self._roles[role]

    def close(self, depots: Sequence[int]) -> dict[str, str]:
        """Warn of what was not used, and of customers with no demand. Returns the heading of each role."""
        table, demands = self._table, self._column("demand").cells
        blanks = [line for k, (line, cell) in enumerate(demands) if not cell and k not in depots]
        if blanks and "demand" in self._roles:
            self._text.warn("this customer has no demand, which is taken for 0", blanks[0])
        table.account([*self._roles.values(), *self._telling, *self._ignored], ROLES, self._rows)
        return table.names(self._roles)

    def rows_named(self, name: str) -> list[int]:
        """The rows that have that name in any column of text."""
        return [k for k, (_, fields) in enumerate(self._rows) if name in fields and not is_number(name)]

    def depots(self, demands: Floats) -> list[int]:
        """The rows that are called so; or else the first one if it has no demand, or the only one whose demand is 0."""
        flags = [k for k, words in enumerate(self._words) if re.fullmatch("(is )?depot", words)]
        marks = {
            k: column
            for k, (_, fields) in enumerate(self._rows)
            if (column := self._mark(fields, flags, demands[k])) is not None
        }
        if len(marks) > 1 and demands[list(marks)].any():
            raise self._text.error(f"{len(marks)} rows are marked as depots, and some have a demand: pass --depot")
        self._telling.update(marks.values())
        if marks:
            return list(marks)
        written = self._column("demand").cells
        empty = [k for k in np.flatnonzero(demands == 0).tolist() if k == 0 or written[k][1]]
        if not empty or (empty[0] and np.count_nonzero(demands == 0) > 1):
            return []
        if "demand" in self._roles and (empty[0] or len(empty) > 1 or not written[0][1]):
            self._text.warn(
                "taking this row for the depot, as it has no demand. For another, pass --depot", written[empty[0]][0]
            )
        return empty[:1]

    def _mark(self, fields: list[str], flags: list[int], demand: float) -> int | None:
        """The column that calls a row a depot. A name such as Home Depot does so only if the row has no demand."""
        may_be_called = "demand" in self._roles and not demand
        for k, cell in enumerate(fields):
            is_flagged = k in flags and cell.lower() in ("1", "true", "yes")
            if k not in self._ignored and (
                is_flagged or (_SOME_DEPOT.search(cell) and (may_be_called or _DEPOT.fullmatch(cell)))
            ):
                return k
        return None

    def _found(self, chosen: dict[str, int]) -> dict[str, int]:
        free = {k: words for k, words in enumerate(self._words) if k not in (*chosen.values(), *self._ignored)}
        for pattern, feature in _OTHER_PROBLEMS.items():
            for k in [k for k, words in free.items() if re.fullmatch(pattern, words)][:1]:
                raise self._text.error(f"it has {feature} ({quoted(self._table.header[k])}), and those are not solved")
        roles = dict(chosen)
        for role in [role for role in _HEADINGS if role not in chosen]:
            found = [k for k, words in free.items() if re.fullmatch(_HEADINGS[role], words) and k not in roles.values()]
            if role == "demand":
                found = [k for k in found if not re.fullmatch(_VOLUME, free[k])] or found
            found = [k for k in found if free[k] == role] or found
            headings.check_single(self._table.header, role, found)
            roles |= {role: found[0]} if found else {}
        if "demand" not in chosen:
            self._refuse_further_quantities(
                [k for k, words in free.items() if re.fullmatch(_HEADINGS["demand"], words) and k not in roles.values()]
            )
        return dict(sorted(roles.items(), key=lambda entry: entry[1]))

    def _refuse_further_quantities(self, columns: list[int]) -> None:
        for k in [k for k in columns if any(is_number(cell) and float(cell) for cell in self._cells(k))][:1]:
            raise self._text.error(
                f"{quoted(self._table.header[k])} is a second quantity. To limit it too, pass --columns volume={k + 1} "
                f"and two capacities. To leave it out, pass --columns ignore={k + 1}"
            )

    def _refuse_pickups(self) -> None:
        """A column such as `Vehicle` may have pickups of another sort."""
        others = [
            k for k, words in enumerate(self._words) if k in self._ignored or re.search("vehicle|truck|name", words)
        ]
        for line, fields in self._rows:
            for k in (k for k, cell in enumerate(fields) if _PICKUP.fullmatch(cell) and k not in others):
                cause = f"this stop is a {quoted(fields[k])}, and pickups are not solved"
                raise self._text.error(f"{cause}. To treat all stops alike, pass --columns ignore={k + 1}", line)

    def _id_column(self) -> int | None:
        free = [k for k in range(len(self._words)) if k not in (*self._roles.values(), *self._ignored)]
        named = [k for k in free if re.fullmatch(_CUSTOMER, self._words[k])]
        unique = (
            k
            for k in free
            if headings.may_identify(self._table.header[k]) and len(set(self._cells(k))) == len(self._rows)
        )
        return named[0] if named else next(unique, None)

    def _matched_column(self) -> int | None:
        """The column that has the most of the matrix's labels."""
        assert self._matrix
        counts = {
            k: self._matrix.has(self._cells(k)) for k in range(self._table.width) if k not in self._roles.values()
        }
        return max(counts, key=counts.__getitem__) if any(counts.values()) else None

    def _cells(self, column: int) -> list[str]:
        return ["".join(fields[column : column + 1]) for _, fields in self._rows]

    def _column(self, role: str) -> Column:
        """The column of a role, which is blank if the table has none."""
        k, lines = self._roles.get(role), [line for line, _ in self._rows]
        if k is None:
            return Column("", [(line, "") for line in lines])
        return Column("".join(self._table.header[k : k + 1]), list(zip(lines, self._cells(k))))

    def _demands(self, role: str) -> Floats:
        demands = cells.numbers(self._text, self._column(role), f"the {role}", 0)
        for k in np.flatnonzero(demands < 0)[:1]:
            raise self._text.error(f"the {role} is negative, and pickups are not solved", self._rows[k][0])
        return demands


def _names_stops(fields: list[str]) -> bool:
    words = list(map(headings.plain_words, fields))
    has_role = any(
        re.fullmatch(pattern, own) for pattern in (*_HEADINGS.values(), _CUSTOMER, "name|id") for own in words
    )
    return bool(headings.coordinate_columns(fields)) or (has_role and not any(map(is_number, fields)))


def depots_among(labels: Sequence[Hashable]) -> list[int]:
    """The stops of a matrix that are called depots."""
    return [k for k, label in enumerate(labels) if _DEPOT.fullmatch(str(label))]
