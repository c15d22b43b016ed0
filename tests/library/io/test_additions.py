"""Nothing is dropped in silence: a column, row or sheet that is added to a table is named, or the table is refused."""

import io

import numpy as np
import openpyxl
import pytest

from aspprice import InputError, read_graph, read_op, read_tsp
from aspprice.io.cutting.cut_lists import read_cut_list
from aspprice.io.routing.deliveries import read_deliveries


def of_graph(graph):
    return list(graph.labels), graph.num_edges


def of_cities(cities):
    return list(cities.labels), cities.length(np.arange(cities.n))


#: For each kind of table: its rows, its reader with options, and what must stay the same.
SAMPLES = {
    "cuts": ("Part,Length,Qty rail,900,2 post,750,4 cap,80,3", read_cut_list, {}, lambda own: own.pieces),
    "stops": (
        "name,x,y,demand depot,0,0,0 a,3,4,2 b,6,1,5",
        read_deliveries,
        {"capacity": 9},
        lambda own: (list(own.labels), own.distances.tolist(), own.demands.tolist()),
    ),
    "cities": ("name,x,y a,0,0 b,3,0 c,3,4", read_tsp, {}, of_cities),
    "prizes": ("name,x,y,prize a,0,0,0 b,3,0,2 c,3,4,1", read_op, {}, of_cities),
    "edges": ("source,target a,b b,c c,d", read_graph, {}, of_graph),
    "enrollments": ("student,exam s1,Art s1,Law s2,Law s2,Gym", read_graph, {}, of_graph),
}


def as_workbook(*sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets:
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def added_to(rows, addition, rng):
    """The sheets with the addition, and what a warning must name."""
    word = "".join(rng.choice(list("bcfgjkvwz"), 7)).title()
    if addition == "sheet":
        return [("Main", rows), (word, [["Ask"], ["first"]])], word
    if addition == "row":
        k = rng.integers(len(rows) + 1)  # Above the header, # begins a comment.
        return [("Main", [*rows[:k], [rng.choice(["", "#" * bool(k)]) + word], *rows[k:]])], word
    cells = [str(own) for own in rng.choice([["red", "blue"], [17, 23], [0.5, 2.25]][rng.integers(3)], len(rows))]
    k = rng.integers(len(rows[0]) + 1)
    return [("Main", [[*row[:k], cell, *row[k:]] for row, cell in zip(rows, [word, *cells])])], word


@pytest.mark.parametrize("addition", ["column", "row", "sheet"])
@pytest.mark.parametrize("kind", SAMPLES)
def test_an_addition_is_named_and_changes_nothing_or_is_refused(read, kind, addition):
    text, reader, options, facts = SAMPLES[kind]
    rows, rng = [line.split(",") for line in text.split()], np.random.default_rng(len(kind))
    expected = facts(read(text.replace(" ", "\n"), reader=reader, **options)[0])
    for turn in range(2 if addition == "sheet" else 12):
        sheets, word = added_to(rows, addition, rng)
        is_book = addition == "sheet" or turn == 0
        content = as_workbook(*sheets) if is_book else "\n".join(",;\t"[turn % 3].join(row) for row in sheets[0][1])
        try:
            instance, warnings = read(content, reader=reader, **options)
        except InputError:
            assert addition == "row", sheets
        else:
            is_used = any(word in str(label) for label in getattr(instance, "labels", ()))
            assert is_used or (facts(instance) == expected and word in warnings), (sheets, warnings)
