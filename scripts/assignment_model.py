"""The peer of benchmark_variants.py: a variable for each vertex and color, with the colors in order of cost."""

from pathlib import Path
from typing import Any, Literal

import cyclopts
import networkx as nx

import aspprice
from gcp.base.variant import Variant
from gcp.variants.greedy import greedy


def build(variant: Variant, new_variable: Any, add: Any, total: Any) -> Any:
    """Returns the objective. Each row of conflicts is a clique's, and a greedy solution limits the colors."""
    graph, by_cost = variant.graph, variant.problem == "max-coloring"
    network, first = nx.Graph(graph.edges().tolist()), greedy(variant)
    k = int(graph.degrees.max()) + 1 if by_cost else int(first.max()) + 1
    has = [[new_variable(1) for _ in range(k)] for _ in range(graph.n)]
    costs = [new_variable(int(variant.costs.max())) for _ in range(k)]
    used = [new_variable(1) for _ in range(k)] if by_cost else costs
    for v, demand in enumerate(variant.demands.tolist()):
        add(total(has[v]) == demand)
    cliques = [[v] for v in range(graph.n) if v not in network] + edge_cover(network)
    for c in range(k):
        for clique in cliques:
            add(total(has[v][c] for v in clique) <= used[c])
        for v in range(graph.n * by_cost):
            add(int(variant.costs[v]) * has[v][c] <= costs[c])
        if variant.capacity:
            add(total(int(size) * row[c] for size, row in zip(variant.weights, has)) <= int(variant.capacity) * used[c])
        if c:
            add(costs[c] <= costs[c - 1])
    return total(costs)


def edge_cover(network: nx.Graph) -> list[list[int]]:
    uncovered, cliques = network.copy(), []
    for u, v in network.edges:
        if uncovered.has_edge(u, v):
            clique, common = [u, v], set(network[u]) & set(network[v])
            while common:
                clique.append(w := min(common & set(uncovered[u]) or common))
                common &= set(network[w])
            uncovered.remove_edges_from((a, b) for a in clique for b in clique)
            cliques.append(clique)
    return cliques


def main(
    solver: Literal["scip", "cp-sat"],
    path: Path,
    time_limit: float,
    problem: str = "coloring",
    capacity: int | None = None,
) -> None:
    variant = Variant.of(aspprice.read_graph(path), problem, capacity, "weight")
    if solver == "scip":
        import pyscipopt

        model = pyscipopt.Model()
        model.hideOutput()
        model.setObjective(
            build(variant, lambda most: model.addVar(vtype="I", ub=most), model.addCons, pyscipopt.quicksum)
        )
        model.setParam("limits/time", time_limit)
        model.optimize()
        print(model.getStatus(), round(model.getPrimalbound()))
        return
    from ortools.sat.python import cp_model

    model, search = cp_model.CpModel(), cp_model.CpSolver()
    model.minimize(
        build(
            variant,
            lambda most: model.new_int_var(0, most, ""),
            model.add,
            lambda terms: cp_model.LinearExpr.sum(list(terms)),
        )
    )
    search.parameters.num_workers, search.parameters.max_time_in_seconds = 2, time_limit
    print(search.status_name(search.solve(model)).lower(), search.objective_value)


if __name__ == "__main__":
    cyclopts.run(main)
