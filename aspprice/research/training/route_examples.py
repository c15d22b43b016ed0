"""Examples for the model that prices routes: duals around those of the root's LP, and the arcs of the best routes."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.decisions import Decisions
from aspprice.data.deliveries import Deliveries
from aspprice.kinds.family import Place, Rows
from aspprice.kinds.paths.memory import Memory
from aspprice.kinds.paths.node_problem import NodeProblem
from aspprice.kinds.paths.routes import read_routes
from aspprice.kinds.paths.stages import centered_costs
from aspprice.problems.vehicles.master import partitioning_master, routes_of
from aspprice.research.generators.deliveries import random_deliveries
from aspprice.research.training.example import Example, Label, LabelCache
from aspprice.research.training.recipe import Recipe
from aspprice.search.paths.sampling import SAMPLES, PathPricing
from aspprice.search.paths.search import Search

#: Times the mean dual. The duals of late rounds and of early ones are about that far off.
_NOISES = (0.02, 0.05, 0.1, 0.2)
_BEST_ROUTES = 30


def instance(recipe: Recipe, seed: int) -> Deliveries:
    return random_deliveries(recipe.size or 100, seed)


def examples(name: str, deliveries: Deliveries, recipe: Recipe, cache: LabelCache) -> Iterator[Example]:
    if deliveries.fleet or deliveries.depots > 1:
        raise ValueError(f"{name} has several types of vehicle or depots, and training takes only one of each")
    key = [
        "routes",
        deliveries.times,
        deliveries.windows,
        deliveries.demands,
        deliveries.capacity,
        recipe.label_seconds,
    ]
    center, customers = np.array(cache.get(key, lambda: _root_duals(deliveries, recipe))), range(1, deliveries.n + 1)
    kind = read_routes(
        routes_of(deliveries, deliveries.types[0]), Rows(customers, {v: v - 1 for v in customers}, 1), Place(0, ())
    )
    node_problem, memory = NodeProblem(kind, Decisions(), deliveries.n), Memory(kind.network)
    generator = np.random.default_rng(0)
    for noise in _NOISES:
        duals = center + noise * np.abs(center).mean() * generator.normal(size=len(center))
        direction = node_problem.direction(duals, 1.0, memory.ng_sets, memory.all_loads)
        problem = PathPricing(centered_costs(kind, direction, duals), kind.shares)
        label = Label(*cache.get([*key, direction.heads, duals], partial(_label, node_problem, duals, recipe)))
        if label.ones:
            yield Example(name, problem, label, SAMPLES)


def _root_duals(deliveries: Deliveries, recipe: Recipe) -> list[float]:
    clock = Clock(recipe.label_seconds)
    model, pricer = partitioning_master(deliveries, clock=clock, threads=1, settings={"route_stage": "cheapest"})
    model.optimize()
    if (result := pricer.result()).status == "interrupted":
        raise KeyboardInterrupt
    return list(result.duals.values())


def _label(node_problem: NodeProblem, duals: np.ndarray, recipe: Recipe) -> Label:
    """Cycles are forbidden until the best route has none. If time runs out, the last search's routes will do."""
    network, clock, label = node_problem.kind.network, Clock(recipe.label_seconds), Label([], 0.0, False)
    memory, search = Memory(network), Search(network)
    while not label.proved:
        direction = node_problem.direction(duals, 1.0, memory.ng_sets, memory.all_loads)
        found = search.best(direction, 0.0, _BEST_ROUTES, clock)
        if found is None or not found[0].size:
            break
        routes, costs = found
        if (is_true := network.whole.visits(routes).are_elementary()).any():
            label = Label(np.unique(routes.take(is_true).steps).tolist(), -float(costs[is_true][0]), bool(is_true[0]))
        memory.forbid(routes)
    return label
