"""Writes pricing problems as weighted DIMACS files, for other solvers to try."""

import itertools
from collections.abc import Hashable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from aspprice.base.errors import InputError
from aspprice.data.graph import Graph
from aspprice.io.files import SideOutput, check_writable
from aspprice.io.graphs.dimacs import format_dimacs
from aspprice.kinds.stable_sets.stages.problem import PricingProblem


class PricingExport:
    """A file holds the conflicts among the vertices of positive weight. Its comments give their labels."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self._folder, self._numbers, self._tries = Path(folder), itertools.count(1), SideOutput()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(str(folder), f"cannot be made a folder: {error.strerror}") from None
        if any(self._folder.glob("pricing-*.clq")):
            raise InputError(str(folder), "it holds the pricing problems of another run: name an empty folder")
        check_writable(self._folder / "pricing-0.clq")

    def write(self, problem: PricingProblem, labels: Sequence[Hashable]) -> None:
        vertices = np.flatnonzero(problem.weights > 0)
        edges = np.argwhere(np.triu(problem.adjacency[np.ix_(vertices, vertices)]))
        graph = Graph.from_edges(range(len(vertices)), edges, problem.weights[vertices])
        comments = [f"A stable set improves the master if it weighs more than {problem.threshold!r}."]
        comments += [f"vertex {k} is {labels[v]!r}" for k, v in enumerate(vertices.tolist(), 1)]
        path = self._folder / f"pricing-{next(self._numbers):06d}.clq"
        self._tries(lambda: path.write_text(format_dimacs(graph, "\n".join(comments)), encoding="utf-8"))
