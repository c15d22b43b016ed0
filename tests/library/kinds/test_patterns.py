"""`Patterns` in a user's master. Random mixtures with other kinds are in `test_kinds.py`."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from oracles import patterns_within
from pyscipopt import Expr, Model
from scipy.optimize import LinearConstraint, milp

import aspprice
from aspprice import Column, Patterns

ORDERS = {45: 97, 36: 610, 31: 395, 14: 211}
SIZES = {width: width for width in ORDERS}
BARE = {"enumeration": 0, "primal_heuristics": False}


def attached(demands, kinds, **options):
    model = Model()
    model.hideOutput()
    rows = {item: model.addCons(Expr() >= demand, modifiable=True) for item, demand in demands.items()}
    return model, aspprice.attach_pricer(model, rows=rows, kinds=kinds, threads=1, **options)


def solved(demands, kinds, **options):
    model, pricer = attached(demands, kinds, **options)
    model.optimize()
    return pricer.result()


@pytest.mark.parametrize("unit", [1, 0.1, 10**12])
@pytest.mark.parametrize(("integer", "value"), [(False, 452.25), (True, 453)])
def test_chvatals_rolls(integer, value, unit):
    result = solved(ORDERS, [Patterns({w: w * unit for w in ORDERS}, 100 * unit)], integer=integer)
    assert result.status == "optimal" and result.objective == pytest.approx(value) and result.bound <= value


def test_the_rounds_hardly_grow_with_the_demands():
    sizes = dict(enumerate(range(211, 600, 7)))
    results = [solved(dict.fromkeys(sizes, d), [Patterns(sizes, 1500)], integer=True) for d in (10, 1000)]
    assert {result.status for result in results} == {"optimal"} and all(len(r.history) < 200 for r in results)


def test_an_lp_has_patterns_with_more_copies_than_are_wanted():
    assert solved({"a": 1}, [Patterns({"a": 1}, 4)]).objective == pytest.approx(0.25)


@pytest.mark.parametrize("most_demand", [1, 2, 4])
def test_branching_alone_equals_enumeration(most_demand):
    """Sizes near a third of the capacity, and conflicts, make the LP fractional."""
    branched = 0
    for seed in range(12):
        rng, graph = np.random.default_rng(seed), nx.gnp_random_graph(12, 0.25, seed)
        sizes, demands = (dict(enumerate(rng.integers(*r, 12).tolist())) for r in ((20, 48), (1, most_demand + 1)))
        costs = dict(enumerate(rng.integers(0, 3, 12).tolist()))
        every = {(c, f): patterns_within(sizes, c, conflicts=graph) for c, f in ((100, 31), (75, 24))}
        matrix = [[own.get(v, 0) for listed in every.values() for own in listed] for v in sizes]
        prices = [f + sum(costs[v] * k for v, k in own.items()) for (_, f), listed in every.items() for own in listed]
        rows = LinearConstraint(matrix, list(demands.values()))
        best = milp(prices, constraints=rows, integrality=1, options={"mip_rel_gap": 0}).fun
        model, pricer = attached(
            demands, [Patterns(sizes, c, f, costs, conflicts=graph) for c, f in every], integer=True, settings=BARE
        )
        model.setParam("limits/nodes", 30)
        model.optimize()
        result = pricer.result()
        assert result.bound <= round(best) <= result.objective
        assert (result.status == "optimal") == (result.bound == result.objective)
        branched += result.nodes > 1
    assert branched >= 2


def test_an_instance_whose_rounded_lp_is_not_enough():
    """The LP needs under 2 rolls, and a plan needs 3."""
    demands = {44: 2, 33: 3, 12: 6}
    kinds = [Patterns({width: width for width in demands}, 132)]
    assert solved(demands, kinds).objective < 2
    for settings in ({}, BARE):
        result = solved(demands, kinds, integer=True, settings=settings)
        assert (result.status, result.objective) == ("optimal", 3)


def test_a_results_patterns_start_another_solve():
    first = solved(ORDERS, [Patterns(SIZES, 100)], integer=True)
    model, pricer = attached(ORDERS, [Patterns(SIZES, 100)], integer=True)
    pricer.suggest({column: column.value for column in first.columns})
    model.optimize()
    made = sum((Counter({w: k * c.value for w, k in c.entries.items()}) for c in first.columns), Counter())
    assert pricer.result().history[0].incumbent == 453 and made >= Counter(ORDERS)


@pytest.mark.parametrize(
    ("fields", "columns", "message"),
    [
        ({"sizes": {45: -1}}, [], "sizes gives 45 -1, and it must be a finite number of 0 or more"),
        ({"sizes": {7: 1}}, [], "sizes has an entry for 7, which is not the label of a row"),
        ({"sizes": [45]}, [], "sizes must be a dict"),
        ({"sizes": {45: 0}}, [], "copies of 45 fit in a pattern: limit them with at_most"),
        ({"capacity": float("inf")}, [], "the capacity must be a finite number"),
        ({"conflicts": [(45, 8)]}, [], "conflicts has an entry for 8"),
        ({}, [Column({45: 3})], "exceeds the capacity"),
        ({}, [Column({45: 1.5})], "a whole number of each item"),
        ({"at_most": {14: 2}}, [Column({14: 3})], "holds 14 at most 2 times"),
        ({"conflicts": [(45, 14)]}, [Column({45: 1, 14: 1})], "in conflict"),
    ],
)
def test_a_bad_description_or_pattern_is_named(fields, columns, message):
    with pytest.raises(ValueError, match=message):
        attached(ORDERS, [Patterns(**{"sizes": SIZES, "capacity": 100} | fields)], columns=columns)
