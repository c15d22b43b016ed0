"""Random instances as the text of their files."""

from dataclasses import replace

from aspprice.base.errors import check_choice
from aspprice.io.graphs.dimacs import format_dimacs
from aspprice.io.routing.tsplib import format_tsplib
from aspprice.problems.clique.weights import scheme_weights
from aspprice.research.generators import graphs
from aspprice.research.generators.cities import orienteering_instance, uniform_cities


def generate(
    family: str, size: int, seed: int, density: float = 0.18, weights: str = "unit", prizes: str = "uniform"
) -> str:
    check_choice("family", family, ("er", "ba", "tsp", "op"))
    if family == "tsp":
        return format_tsplib(uniform_cities(size, seed), f"uniform{size}-seed{seed}")
    if family == "op":
        return format_tsplib(orienteering_instance(size, prizes, seed), f"{prizes}{size}-seed{seed}")
    graph = (graphs.erdos_renyi if family == "er" else graphs.barabasi_albert)(size, density, seed)
    if weights != "unit":
        graph = replace(graph, weights=scheme_weights(graph, weights))
    return format_dimacs(graph, f"aspprice generate {family} {size} {density} --weights {weights} --seed {seed}")
