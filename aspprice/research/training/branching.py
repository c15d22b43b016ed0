"""Fits the tree's branching score: a linear SVM that orders two pairs of one node as strong branching does."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import aspprice
from aspprice.asp.model import Model
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.data.graph import Graph
from aspprice.research.generators.graphs import erdos_renyi
from aspprice.research.training.fitting import fit
from aspprice.research.training.recipe import Recipe
from aspprice.search.covers.node import Costs, CoverNode
from aspprice.search.covers.pairs import FEATURES, fractional_pairs
from aspprice.search.stable_sets.enumeration import Enumeration

_NODES, _TRIED = 40, 12  # For each graph, and pairs at each node.
_MAX_COLUMNS, _MAX_ROWS = 100_000, 700
_CLEAR = 0.3  # Pairs whose gains differ by less than this, in logarithms, are not compared.


def train(
    recipe: Recipe,
    sources: Sequence[Any],
    held_out: Sequence[Any],
    counted: Any,
    on_read: Callable[[Path, Any], object],
) -> Model:
    def examples(listed: Sequence[Any], title: str) -> list[Floats]:
        graphs = (_graph(source, recipe, on_read) for source in counted(listed, title))
        if not (nodes := [node for graph in graphs for node in _comparisons(graph, recipe) if len(node)]):
            raise ValueError(f"no instance has both a fractional LP and at most {_MAX_COLUMNS:,} maximal stable sets")
        return nodes

    training, checking = examples(sources, "labels"), np.concatenate(examples(held_out, "held-out labels"))
    better = np.concatenate(training)
    parameters = fit("svm", np.concatenate([better, -better]), np.arange(2 * len(better)) < len(better), recipe.seed)
    record = {
        "aspprice": aspprice.__version__,
        "recipe": asdict(recipe),
        "files": sorted(source.name for source in sources if isinstance(source, Path)),
        "examples": len(training),
        "held_out": {"ordered": round(float((checking @ parameters["weights"] > 0).mean()), 4)},
    }
    return Model("branching", "svm", FEATURES, parameters, training=record)


def _graph(source: Path | int, recipe: Recipe, on_read: Callable[[Path, Any], object]) -> Graph:
    if isinstance(source, Path):
        on_read(source, graph := aspprice.read_graph(source))
        return graph
    density = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9)[source % 6]
    return erdos_renyi(recipe.size or round(30 + 100 * density), density, 500 + source)


def _comparisons(graph: Graph, recipe: Recipe) -> Iterator[Floats]:
    """For each node of some random dives: the features of better pairs less those of worse ones."""
    generator, clock, ones = np.random.default_rng(recipe.seed), Clock(recipe.label_seconds), np.ones(graph.n, np.int64)
    if not 0 < graph.n <= _MAX_ROWS:
        return
    if (sets := Enumeration(graph.bit_rows(), np.arange(graph.n), ones, 0, True).run(_MAX_COLUMNS, clock)) is None:
        return
    costs, node = Costs.of(np.ones(len(sets), np.int64)), CoverNode.root(sets, graph.n)
    limit = math.ceil(_solved(root := node, costs) + 0.3)
    for _ in range(_NODES):
        if node.restrict(costs, node.basis.duals, limit) < 0 or not len((pairs := fractional_pairs(node)).rows):
            if node is root or clock.expired():
                return
            node = root
            continue
        balance = np.exp(3.0 * (pairs.features[0] + pairs.features[1]).astype(np.float64))
        tried = generator.choice(len(balance), min(_TRIED, len(balance)), replace=False, p=balance / balance.sum())
        children = [node.split(u, v) for u, v in pairs.rows[tried].tolist()]
        gains = np.array([[_solved(child, costs, limit + 1) - node.value for child in both] for both in children])
        merits, features = np.log(np.maximum(gains, 0) + 1e-3).sum(axis=1), pairs.features[:, tried].T
        yield (features[:, None] - features)[merits[:, None] > merits + _CLEAR]
        node = children[np.argmax(merits)][generator.integers(2)]


def _solved(node: CoverNode, costs: Costs, goal: float = 1e9) -> float:
    node.climb(costs, goal, 100 * node.rows)
    return node.value
