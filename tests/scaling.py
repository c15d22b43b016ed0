"""The answer does not depend on the unit of costs or sizes, or on a constant in the objective."""

import networkx as nx
import numpy as np
import pyscipopt
from oracles import cheapest_cover, random_graph, stable_sets

import aspprice
import gcp


def solve_master(graph, costs, sizes, capacity, outsourcing, constant=0, offset=0):
    """Each vertex is in one column or outsourced, and either way costs `constant` more."""
    model = pyscipopt.Model()
    model.hideOutput()
    own = {v: model.addVar(vtype="B", obj=cost + constant) for v, cost in outsourcing.items()}
    rows = {v: model.addCons(pyscipopt.Expr() + own.get(v, 0) == 1, modifiable=True) for v in graph}
    model.addObjoffset(offset)
    options = {"column_cost": 0, "max_costs": costs, "vertex_costs": dict.fromkeys(graph, constant)}
    pricer = aspprice.attach_pricer(
        model, graph, rows, integer=True, threads=1, sizes=sizes, capacity=capacity, **options
    )
    model.optimize()
    return pricer.result()


def check(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(seed, (5, 13))
    costs, sizes = (dict(enumerate(rng.integers(1, rng.choice([2, 6]), len(graph)).tolist())) for _ in range(2))
    capacity = int(rng.choice([6, 9, 99]))
    outsourcing = dict.fromkeys(range(0, len(graph), 3), 2) if seed % 3 == 1 else {}
    sets = [s for s in stable_sets(graph) if sum(map(sizes.get, s)) <= capacity]
    prices = [max(map(costs.get, s)) for s in sets]
    value = cheapest_cover([*sets, *({v} for v in outsourcing)], graph, [*prices, *outsourcing.values()])
    cost_unit, size_unit = (float(f"1e{power}") for power in rng.integers(-9, 13, 2))

    def times(unit, numbers):
        return {v: unit * number for v, number in numbers.items()}

    def assert_proves(result, expected, tolerance=0):
        assert result.status == "optimal", result
        assert abs(result.objective - expected) <= tolerance and abs(result.bound - expected) <= tolerance, result

    packing = times(size_unit, sizes), capacity * size_unit
    scaled = solve_master(graph, times(cost_unit, costs), *packing, times(cost_unit, outsourcing))
    assert_proves(scaled, value * cost_unit, 1e-9 * cost_unit)
    constant, offset = int(10 ** rng.uniform(6, 13)) // len(graph), int(rng.choice([0, 10**13, -(10**9)]))
    shifted = solve_master(graph, costs, sizes, capacity, outsourcing, constant, offset)
    assert_proves(shifted, value + constant * len(graph) + offset)
    packed = gcp.color(graph, weight=packing[0], capacity=packing[1], method="bp", threads=1)
    assert_proves(packed, cheapest_cover(sets, graph))
    nx.set_node_attributes(graph, times(cost_unit, costs), "weight")
    value = cheapest_cover(every := stable_sets(graph), graph, [max(map(costs.get, s)) for s in every])
    assert_proves(gcp.color(graph, problem="max-coloring", method="bp", threads=1), value * cost_unit, 1e-9 * cost_unit)
    return [f"costs of 1e{round(np.log10(cost_unit))}"]
