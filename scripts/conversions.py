"""Turns the files of public repositories into the forms that the benchmarks read."""

import io
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import textbook_models
from master_instances import parse_assignment, parse_medians
from pyscipopt import Model

import aspprice
from aspprice import Graph
from aspprice.io.graphs.dimacs import format_dimacs


def convert(conversion: str, contents: list[bytes], target: Path) -> bytes:
    """Make an instance from the contents of its sources. A compact model also gets a .dec file beside `target`.

    `conversion` is a name and perhaps a number, as in `packing 23`. An empty one keeps the file as it is.
    """
    if not conversion:
        return contents[0]
    name, *numbers = conversion.split()
    arguments = [*contents, *map(int, numbers)]
    if name in _FILES:
        return _FILES[name](*arguments)
    model = Model()
    blocks = _MODELS[name](model, *arguments)
    with tempfile.TemporaryDirectory() as folder:
        model.writeProblem(str(path := Path(folder) / "model.lp"), verbose=False)
        aspprice.decompose(model, blocks).write(target.with_suffix("").with_suffix(".dec"))
        return path.read_bytes()


def _unzip(archive: bytes) -> bytes:
    """The largest file of the archive. Any other is a readme."""
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        return files.read(max(files.infolist(), key=lambda member: member.file_size))


def _read_graph(content: bytes, name: str = "graph.col") -> Graph:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / name).write_bytes(content)
        return aspprice.read_graph(path)


def _dimacs(vertices: int, edges: Any, weights: Any = None) -> bytes:
    return format_dimacs(Graph.from_edges(range(vertices), edges, weights)).encode()


def _weigh(content: bytes, weights: bytes) -> bytes:
    graph = _read_graph(content)
    return _dimacs(graph.n, graph.edges(), np.array(weights.split(), np.int64))


def _binary_dimacs(content: bytes) -> bytes:
    graph = _read_graph(content, "graph.col.b")
    return _dimacs(graph.n, graph.edges())


def _complement(content: bytes) -> bytes:
    """The file has a line `p col VERTICES EDGES`, then `p U V` for each pair that is no edge."""
    header, *lines = content.decode().splitlines()
    vertices = int(header.split()[2])
    u, v = np.loadtxt(lines, np.int64, usecols=(1, 2)).T - 1
    is_edge = np.ones((vertices, vertices), bool)
    is_edge[u, v] = is_edge[v, u] = False
    return _dimacs(vertices, np.argwhere(np.triu(is_edge, 1)))


def _matrix_market(archive: bytes) -> bytes:
    size, *lines = (line for line in _unzip(archive).decode().splitlines() if not line.startswith("%"))
    return _dimacs(int(size.split()[0]), np.loadtxt(lines, np.int64) - 1)


def _edge_list(content: bytes) -> bytes:
    edges = np.array(content.split(), np.int64).reshape(-1, 2)
    return _dimacs(int(edges.max()) + 1, edges)


def _rook(side: int) -> bytes:
    """The graph whose colorings are the Latin squares of an order."""
    board = nx.cartesian_product(nx.complete_graph(side), nx.complete_graph(side))
    return _dimacs(side**2, np.array(board.edges) @ [side, 1])


def _listed_blocks(model: bytes, listing: bytes) -> bytes:
    """DIP's first form of a .block file: a line `BLOCK COUNT`, then a line with the numbers of that block's rows."""
    return _dec(model, (line.split() for line in listing.strip().splitlines()[1::2]))


def _paired_blocks(model: bytes, listing: bytes) -> bytes:
    """DIP's second form: a line `BLOCK ROW` for each row."""
    blocks = defaultdict(list)
    for block, row in map(bytes.split, listing.strip().splitlines()):
        blocks[int(block)].append(row)
    return _dec(model, (blocks[number] for number in sorted(blocks)))


def _dec(mps: bytes, blocks: Iterable[list[bytes]]) -> bytes:
    """DIP numbers the rows in the order of the section ROWS, without the objective."""
    section = mps.decode().partition("\nROWS")[2].partition("\nCOLUMNS")[0].split()
    names = [name for sense, name in zip(section[::2], section[1::2]) if sense != "N"]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "model.mps").write_bytes(mps)
        decomposition = aspprice.decompose(path, [[names[int(row)] for row in rows] for rows in blocks])
        decomposition.write(path.with_suffix(".dec"))
        return path.with_suffix(".dec").read_bytes()


_FILES: dict[str, Callable[..., bytes]] = {
    "unzip": _unzip,
    "weigh": _weigh,
    "binary_dimacs": _binary_dimacs,
    "complement": _complement,
    "matrix_market": _matrix_market,
    "edge_list": _edge_list,
    "rook": _rook,
    "listed_blocks": _listed_blocks,
    "paired_blocks": _paired_blocks,
}
#: Each fills a model from a file's content, and returns the constraints of each block.
_MODELS: dict[str, Callable[..., list[list[Any]]]] = {
    "assignment": lambda model, content: textbook_models.assignment(model, parse_assignment(content))[1],
    "medians": lambda model, archive: textbook_models.assignment(model, parse_medians(_unzip(archive)))[1],
    "weak_medians": lambda model, archive: textbook_models.assignment(model, parse_medians(_unzip(archive)), False)[1],
    "packing": textbook_models.packing,
    "cutting": textbook_models.cutting,
    "coloring": lambda model, content, colors: textbook_models.coloring(model, _read_graph(content), colors),
    "lots": textbook_models.lot_sizing,
    "temporal": textbook_models.temporal_knapsack,
}
