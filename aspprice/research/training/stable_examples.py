"""Examples for the clique and pricing models."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt

from aspprice.asp.model import Predictor, Untrained
from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.base.limits import check_dense_size
from aspprice.data.graph import Graph
from aspprice.kinds.stable_sets.certificate import UNIT, to_integers
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.problems.clique.weights import scheme_weights
from aspprice.research.generators import graphs
from aspprice.research.training.example import Example, Label, LabelCache
from aspprice.research.training.recipe import Recipe
from aspprice.scip.attach import attach_pricer
from aspprice.scip.result import MasterResult
from aspprice.search.stable_sets.exact import ExactSolver
from aspprice.search.stable_sets.problem import StableSetProblem
from aspprice.search.stable_sets.tabu import improve

_PROBLEMS_A_GRAPH = 10
_CLIQUE_SHAPES = (1000, 0.18), (700, 0.5), (220, 0.9)  # Vertices and density.


def clique_graph(recipe: Recipe, seed: int) -> Graph:
    """The paper's graphs are all sparse. By default two in three are denser, and small enough to be solved."""
    size, density = _CLIQUE_SHAPES[0 if recipe.preset == "paper" else seed % len(_CLIQUE_SHAPES)]
    family = graphs.barabasi_albert if seed % 2 and density < 0.5 else graphs.erdos_renyi
    graph = family(recipe.size or size, density, seed)
    return replace(graph, weights=scheme_weights(graph, "mod200"))


def pricing_graph(recipe: Recipe, seed: int) -> Graph:
    """Graphs of mixed families and densities, whose pricing problems can still be solved exactly."""
    generator = np.random.default_rng(seed)
    density = generator.choice([0.1, 0.2, 0.3, 0.5, 0.7, 0.9])
    if seed % 4 == 3 and not recipe.size:
        return _with_uneven_duals(graphs.erdos_renyi(int(generator.integers(12, 25)), density, seed))
    family = graphs.geometric if generator.random() < 0.25 else graphs.erdos_renyi
    return family(recipe.size or int(90 + 350 * density), density, seed)


def _with_uneven_duals(graph: Graph) -> Graph:
    """Mycielski's construction, a few times over, gives a few vertices far larger duals than the rest."""
    import networkx

    network = networkx.empty_graph(graph.n)
    network.add_edges_from(graph.edges().tolist())
    return Graph.of(networkx.mycielskian(network, iterations=3))


def clique_examples(name: str, graph: Graph, recipe: Recipe, cache: LabelCache) -> Iterator[Example]:
    check_dense_size(graph.n)
    weights = np.maximum(scheme_weights(graph, "file"), 0).astype(np.float64)
    if weights.any():
        yield _example(name, bitset.complement(graph.bit_rows()), weights, None, recipe, cache)


def pricing_examples(name: str, graph: Graph, recipe: Recipe, cache: LabelCache) -> Iterator[Example]:
    """Pricing problems from all along a run of column generation on the graph's covering LP."""
    key = [graph.indptr, graph.indices, recipe.preset, recipe.seed, recipe.label_seconds]
    for duals in cache.get(key, lambda: _record_duals(graph, recipe)):
        weights = np.array(duals)
        active = None if recipe.preset == "paper" else bitset.pack(weights > 0)
        yield replace(_example(name, graph.bit_rows(), weights, active, recipe, cache), graph=graph)


def seconds_to_solve(graph: Graph, model: Predictor, recipe: Recipe) -> float:
    """The time of the default loop on one thread with this model, up to the proof."""
    watch = Clock()
    _generate_columns(graph, recipe, predictor=model, threads=1)
    return watch.charged


def _generate_columns(graph: Graph, recipe: Recipe, **options: Any) -> MasterResult:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", recipe.label_seconds)
    rows = {label: model.addCons(pyscipopt.Expr() >= 1, modifiable=True) for label in graph.labels}
    pricer = attach_pricer(model, graph, rows, preset=recipe.preset, seed=recipe.seed, **options)
    model.optimize()
    if (result := pricer.result()).status == "interrupted":
        raise KeyboardInterrupt
    model.free()
    return result


def _record_duals(graph: Graph, recipe: Recipe) -> list[list[float]]:
    recorded: list[Floats] = []

    def record(problem: PricingProblem) -> None:
        if problem.threshold > 0 and problem.useful.any():
            recorded.append(np.maximum(problem.weights, 0))

    _generate_columns(graph, recipe, predictor=Untrained(), prove=False, on_pricing=record)
    picks = np.linspace(0, len(recorded) - 1, min(len(recorded), _PROBLEMS_A_GRAPH)).astype(int)
    return [recorded[k].tolist() for k in picks]


def _example(
    name: str, conflicts: Bits, weights: Floats, active: Bits | None, recipe: Recipe, cache: LabelCache
) -> Example:
    label = cache.get([conflicts, weights, recipe.label_seconds], lambda: _label(conflicts, weights, recipe))
    return Example(name, StableSetProblem(conflicts, weights, active), Label(*label), len(weights))


def _label(conflicts: Bits, weights: Floats, recipe: Recipe) -> Label:
    integers = to_integers(weights, weights.max())
    sets = improve(conflicts, weights, bitset.empty_sets(8, len(weights)), 2000, recipe.seed)
    known = int(bitset.weigh(sets, integers).max())
    outcome = ExactSolver().solve(conflicts, integers, known, Clock(recipe.label_seconds), slack=UNIT >> 22)
    sets = np.concatenate([outcome.sets, sets])
    best = bitset.members(sets[np.argmax(bitset.weigh(sets, integers))])
    return Label(best.tolist(), float(weights[best].sum()), outcome.finished)
