"""For each format, a random file with about a given number of entries: edges, enrollments or cells."""

import json
import math
from collections.abc import Callable, Iterable
from typing import Any

import networkx
import numpy as np

from aspprice.research.generators.graphs import erdos_renyi


def _lines(rows: Iterable[Iterable[object]], separator: str = " ") -> str:
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def _of_graph(write: Callable[[int, list[list[int]], list[list[int]]], str]) -> Callable[[int], str]:
    def text(entries: int) -> str:
        graph = erdos_renyi(n := entries // 10, 20 / n, 0)
        return write(n, (graph.edges() + 1).tolist(), [(graph.neighbors(v) + 1).tolist() for v in range(n)])

    return text


def _students(entries: int) -> list[list[int]]:
    generator = np.random.default_rng(0)
    return [
        row[: 2 + k % 7] for k, row in enumerate(generator.integers(entries // 50, size=(entries // 5, 8)).tolist())
    ]


def _shared_students(entries: int) -> list[list[int]]:
    return [[60, *row] for row in np.random.default_rng(0).integers(entries // 4, size=(entries // 5, 5)).tolist()]


def registrar_rows(entries: int) -> list[list[object]]:
    """An export with a title, namesakes, and columns that do not matter."""
    pairs = ((k, exam % 3000) for k, exams in enumerate(_students(entries)) for exam in exams)
    rows: list[list[object]] = [["Enrollments"], ["Term", "Roll No", "Student Name", "Course Code", "Course Name"]]
    return rows + [["Fall", 10**6 + k, f"Doe, {k % 50_000}", f"C{exam}", f"Course {exam}"] for k, exam in pairs]


def _square(entries: int, most: int) -> str:
    upper = np.triu(np.random.default_rng(0).integers(most, size=(math.isqrt(entries),) * 2), 1)
    return _lines((upper + upper.T).tolist(), ",")


def _node_link(n: int, edges: list[list[int]], _: Any) -> str:
    links = [{"source": u, "target": v} for u, v in edges]
    return json.dumps({"nodes": [{"id": v + 1} for v in range(n)], "links": links}, indent=0)


WRITERS: dict[str, Callable[[int], str]] = {
    "mtx": _of_graph(
        lambda n, e, _: f"%%MatrixMarket matrix coordinate pattern symmetric\n{n} {n} {len(e)}\n{_lines(e)}"
    ),
    "metis": _of_graph(lambda n, edges, lists: f"{n} {len(edges)}\n{_lines(lists)}"),
    "pace": _of_graph(lambda n, edges, _: f"p tw {n} {len(edges)}\n{_lines(edges)}"),
    "counted": _of_graph(lambda n, edges, _: f"{n} {len(edges)}\n{_lines(edges)}"),
    "adjlist": _of_graph(lambda n, _, lists: _lines([v, *row] for v, row in enumerate(lists, 1))),
    "pajek": _of_graph(lambda n, edges, _: f"*Vertices {n}\n*Edges\n{_lines(edges)}"),
    "dot": _of_graph(lambda n, edges, _: f"graph {{\n{_lines(edges, ' -- ')}}}"),
    "sparse6": _of_graph(lambda n, edges, _: networkx.to_sparse6_bytes(networkx.from_edgelist(edges)).decode()),
    "json": _of_graph(_node_link),
    "matrix": lambda entries: _square(entries, 2),
    "groups": lambda entries: _lines(_students(entries)),
    "enrollments": lambda entries: (
        "student,exam\n" + _lines(((k, exam) for k, exams in enumerate(_students(entries)) for exam in exams), ",")
    ),
    "bppc": _of_graph(lambda n, _, lists: f"{n} 150\n" + _lines([v, 50, *row] for v, row in enumerate(lists, 1))),
    "konect": _of_graph(lambda n, edges, _: f"% bip unweighted\n{_lines(edges)}"),
    "gexf": _of_graph(lambda n, edges, _: "\n".join(networkx.generate_gexf(networkx.from_edgelist(edges)))),
    "itc-exams": lambda entries: f"[Exams:{entries // 5}]\n" + _lines(_shared_students(entries), ", "),
    "itc-events": lambda entries: f"100 0 0 {entries // 100}\n" + _lines([int(k % 23 == 0)] for k in range(entries)),
    "matrix of cities": lambda entries: _square(entries, 1000),
}
