"""A table that is given in Python, as the file that would hold it."""

import csv
import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from aspprice.io.text import Text


def as_text(table: Any, name: str) -> Text:
    """A data frame, a dict of columns, a list of rows that are dicts, an array, or a dict by pairs of labels."""
    if hasattr(table, "to_csv"):
        is_square = list(map(str, table.index)) == list(map(str, table.columns))
        has_labels = is_square or table.index.name is not None or table.index.dtype.kind not in "iu"
        return Text(name, table.to_csv(index=has_labels).encode())
    writer = csv.writer(buffer := io.StringIO())
    if (
        isinstance(table, np.ndarray | list)
        and len(table)
        and not isinstance(table[0], Mapping)
        and np.ndim(table) == 2
    ):
        writer.writerows(np.asarray(table).tolist())
    else:
        rows = _rows(table, name)
        writer.writerow(header := list({key: None for row in rows for key in row}))
        writer.writerows([row.get(key) for key in header] for row in rows)
    return Text(name, buffer.getvalue().encode())


def _rows(table: Any, name: str) -> list[Mapping[Any, Any]]:
    if isinstance(table, Mapping) and all(isinstance(key, tuple) and len(key) == 2 for key in table):
        table = [{"from": tail, "to": head, "value": value} for (tail, head), value in table.items()]
    elif isinstance(table, Mapping) and all(hasattr(column, "__len__") for column in table.values()):
        if len({len(column) for column in table.values()}) > 1:
            raise ValueError(f"the columns of {name} differ in length")
        table = [dict(zip(table, row)) for row in zip(*table.values())]
    if not isinstance(table, list) or not table or not all(isinstance(row, Mapping) for row in table):
        raise ValueError(f"{name} must be the path of a file, a data frame, a dict of columns or a list of dicts")
    return table
