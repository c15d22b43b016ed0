"""Files of other problems, which a generic reader would take for something that they are not."""

from aspprice.data.tables import headings
from aspprice.io.graphs.fit import shows
from aspprice.io.tables.table import Table
from aspprice.io.text import Text

_SOLOMON = rb"^[ \t]*VEHICLE\s+NUMBER\s+CAPACITY|^[ \t]*CUST[ _]NO\b[^\n]*DUE[ _]DATE"
_ROUTING = "it has vehicles and time windows, which `vrp` reads"
_NO_GRAPHS = {
    rb"^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE)": "this is a TSPLIB file, which `tsp` reads",
    rb"<!doctype html|<html": "this is a web page",
    rb"^[ \t]*Curricula:[ \t]*[0-9]": "this is a curriculum timetabling file, which is not read",
    rb"^[ \t]*[0-9]+[ \t]+[0-9]+[ \t]+([A-Z][ \t]+)?[>=][ \t]+[0-9]": (
        "it asks for separations between colors, as frequency assignment does, and those are not supported"
    ),
    _SOLOMON: _ROUTING,
}


def refuse_other_than_graphs(text: Text) -> None:
    for pattern, cause in _NO_GRAPHS.items():
        if shows(text, pattern):
            raise text.error(cause)


def refuse_tables_without_edges(text: Text) -> None:
    """For a table whose headings name neither edges nor enrollments."""
    if len(text.sample) > 1 and all(len(fields) == 1 for _, fields in text.sample):
        raise text.error("it has only one column, and an edge or an enrollment needs two")
    if Table.under(text, _names_nodes):
        raise text.error("this is a table of nodes, which has no edges. Give the table with their sources and targets")


def _names_nodes(fields: list[str]) -> bool:
    first = [field.lower() for field in fields[:2]]
    return first in (["id", "label"], ["id", "name"]) or "id" in (headings.coordinate_columns(fields) or ())


def refuse_fleets(text: Text) -> None:
    if shows(text, _SOLOMON):
        raise text.error(_ROUTING)
