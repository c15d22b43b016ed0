"""Reads a routing instance in whichever format its content shows."""

from dataclasses import replace

import numpy as np

from aspprice.base import limits
from aspprice.base.errors import AmbiguousError, check_choice
from aspprice.base.names import METRICS, ROUTING_FORMATS
from aspprice.data.cities import Cities
from aspprice.data.metric import MATRIX, Metric
from aspprice.data.tables import headings
from aspprice.io.graphs.foreign import refuse_fleets
from aspprice.io.routing.coordinates import ROLES, read_coordinates
from aspprice.io.routing.sections import has_keywords
from aspprice.io.routing.tsplib import read_tsplib
from aspprice.io.tables.square import read_square, shape_of
from aspprice.io.tables.table import Columns, ColumnsOption, parse_columns
from aspprice.io.text import Source, Text, is_number


def read_tsp(
    source: Source,
    format: str = "auto",
    *,
    metric: str | None = None,
    columns: ColumnsOption = None,
    sheet: str | None = None,
) -> Cities:
    """Read a TSPLIB file, a table of coordinates or a matrix of distances, compressed or not.

    Args:
        source: Its path, or `-` for standard input.
        format: `tsplib`, `csv` or `matrix`. By default the content decides.
        metric: For a table of coordinates: `plane`, or `sphere` for latitudes and longitudes, in kilometers.
        columns: The heading for each role, such as `{"id": "Airport", "x": "East", "y": "North"}`.
        sheet: The sheet of a workbook, if several hold tables.

    Returns:
        The cities, for `tsp`.

    Raises:
        InputError: If the file is missing or damaged, or holds another problem, such as an asymmetric one.

    Examples:
        >>> import aspprice
        >>> aspprice.read_tsp("instances/uniform60.tsp").n
        60
    """
    return _read(Text.read(source, sheet), format, metric, parse_columns(columns, ROLES), with_prizes=False)


def read_op(
    source: Source,
    format: str = "auto",
    *,
    metric: str | None = None,
    columns: ColumnsOption = None,
    sheet: str | None = None,
) -> Cities:
    """Read an OPLib file, or a table of coordinates and prizes. A table has no budget, and its first row is the depot.

    Args:
        source: Its path, or `-` for standard input.
        format: `tsplib` or `csv`. By default the content decides.
        metric: For a table: `plane`, or `sphere` for latitudes and longitudes, in kilometers.
        columns: The heading for each role, such as `{"prize": "Score"}`.
        sheet: The sheet of a workbook, if several hold tables.

    Returns:
        The cities with their prizes, for `orienteering`.

    Raises:
        InputError: If the file is missing or damaged, or has no prizes.

    Examples:
        >>> import aspprice
        >>> len(aspprice.read_op("instances/uniform40.oplib").prizes)
        40
    """
    text = Text.read(source, sheet)
    cities = _read(text, format, metric, parse_columns(columns, ROLES), with_prizes=True)
    if cities.prizes is None:
        missing = "a matrix has no prizes" if cities.format == "matrix" else "NODE_SCORE_SECTION is missing"
        raise text.error(f"{missing}, so this is not an orienteering instance")
    return cities


def _read(text: Text, format: str, metric: str | None, columns: Columns, with_prizes: bool) -> Cities:
    check_choice("format", format, ROUTING_FORMATS)
    check_choice("metric", metric or "plane", METRICS)
    with text.naming_errors():
        if format == "auto":
            format = "csv" if columns else _detected(text, with_prizes)
        if format == "csv":
            cities = read_coordinates(text, with_prizes, metric, columns)
        elif metric or columns:
            flag = "--metric" if metric else "--columns"
            raise text.error(f"{flag} is for tables of coordinates, and this file defines its own distances")
        else:
            cities = read_tsplib(text) if format == "tsplib" else _read_distances(text)
        text.check_values(cities.origin.get("columns"))
        return replace(cities, format=format, origin={**text.origin, **cities.origin})


def _detected(text: Text, with_prizes: bool) -> str:
    if has_keywords(text):
        return "tsplib"
    refuse_fleets(text)
    shape = shape_of(text)
    if shape is None or (shape.header and headings.coordinate_columns(shape.header)):
        return "csv"
    if shape.header and shape.row_labels:
        return "matrix"
    rows = [fields[shape.row_labels :] for _, fields in text.sample[shape.skipped :]]
    zeros = all(is_number(entry := "".join(row[k : k + 1])) and float(entry) == 0 for k, row in enumerate(rows))
    if not zeros or shape.n < 3 or (shape.n == 3 and (with_prizes or not _is_symmetric(rows))):
        return "csv"
    if shape.n == 3 and [row[0] for row in rows] == ["0", "1", "2"]:
        raise AmbiguousError.of_formats(text.name, {"matrix": "a matrix of distances", "csv": "numbered coordinates"})
    return "matrix"


def _is_symmetric(rows: list[list[str]]) -> bool:
    return rows == list(map(list, zip(*rows)))


def _read_distances(text: Text) -> Cities:
    """Read a table of distances. One triangle may be empty, or all zeros."""
    labels, matrix = read_square(text, limits.MAX_MATRIX_CITIES, "cities")
    known = np.nan_to_num(matrix) != 0
    if not np.triu(known, 1).any() or not np.tril(known, -1).any():
        matrix = np.fmax(matrix, matrix.T)
    np.fill_diagonal(matrix, 0)
    for i, j in np.argwhere(np.isnan(matrix))[:1]:
        raise text.error(f"there is no distance from {labels[i]!r} to {labels[j]!r}")
    return Cities(Metric(MATRIX, np.ascontiguousarray(matrix)), labels)
