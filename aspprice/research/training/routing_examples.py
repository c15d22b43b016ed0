"""Examples for the TSP and orienteering models."""

from collections.abc import Iterator

import numpy as np

from aspprice.data.cities import Cities
from aspprice.problems.tours.methods import paper_sizes
from aspprice.problems.tours.reference import best_trip
from aspprice.research.generators.cities import orienteering_instance, uniform_cities
from aspprice.research.training.example import Example, Label, LabelCache
from aspprice.research.training.recipe import Recipe
from aspprice.search.tours.arcs import Arcs
from aspprice.search.tours.problem import RoutingProblem
from aspprice.search.tours.route_problem import RouteProblem
from aspprice.search.tours.tour_problem import TourProblem


def tsp_instance(recipe: Recipe, seed: int) -> Cities:
    return uniform_cities(recipe.size or 100, seed)


def op_instance(recipe: Recipe, seed: int) -> Cities:
    return orienteering_instance(recipe.size or 50, "uniform", seed)


def tsp_examples(name: str, cities: Cities, recipe: Recipe, cache: LabelCache) -> Iterator[Example]:
    yield _example(name, TourProblem(cities, Arcs.all_pairs(cities.n)), recipe, cache)


def op_examples(name: str, cities: Cities, recipe: Recipe, cache: LabelCache) -> Iterator[Example]:
    yield _example(name, RouteProblem(cities, Arcs.all_pairs(cities.n)), recipe, cache)


def _example(name: str, problem: RoutingProblem, recipe: Recipe, cache: LabelCache) -> Example:
    cities = problem.cities
    key = [recipe.problem, *cities.metric, cities.prizes, cities.budget, cities.depot, recipe.label_seconds]
    label = Label(*cache.get(key, lambda: _label(problem, recipe)))
    return Example(name, problem, label, *paper_sizes(cities.n, problem.is_tour))


def _label(problem: RoutingProblem, recipe: Recipe) -> Label:
    order, proved = best_trip(problem.cities, problem.is_tour, recipe.label_seconds)
    # A route is as good in either direction, so both are positive.
    ones = np.unique(problem.arcs.encode(order[None], both_ways=True))
    return Label(ones[ones >= 0].tolist(), float(problem.evaluate(order).scores[0]), proved)
