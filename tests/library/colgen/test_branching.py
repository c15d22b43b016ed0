"""Branching and cutting on original variables, strong branching, and the user's own cuts and rules."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
import random_blocks
import random_callbacks
import random_kinds
from pyscipopt import Expr, Model, quicksum

import aspprice
from aspprice import Clock, Column, Inequality, Oracle, Settings, Subproblem
from aspprice.colgen.branching.boxes import BoxRule
from aspprice.colgen.branching.pseudo_costs import PseudoCosts
from aspprice.colgen.branching.strong import StrongBranching
from aspprice.colgen.branching.trials import Trials
from aspprice.colgen.branching.variables import VariableRule
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.context import Context
from aspprice.colgen.cuts.rows import violations
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.node import Inherited, Node
from aspprice.colgen.originals import OriginalBound, OriginalRow, Terms
from aspprice.colgen.plugins import Candidate
from aspprice.colgen.pricing import Query
from aspprice.kinds.family import Setup
from aspprice.kinds.subproblem.compact_cuts import CompactCuts
from aspprice.scip.layout import read_layout


def quiet():
    model = Model()
    model.hideOutput()
    return model


def odd_cycle(**options):
    """Its LP takes each of five pairs by half, and the optimum is 3."""
    model, graph = quiet(), nx.cycle_graph(5)
    rows = {v: model.addCons(Expr() == 1, modifiable=True) for v in graph}
    kinds = [aspprice.ColumnKind(vertex_costs={0: 0.125}), aspprice.ColumnKind(column_cost=4)]
    settings = {"enumeration": 0, "primal_heuristics": False}
    pricer = aspprice.attach_pricer(model, graph, rows, kinds=kinds, settings=settings, **{"integer": True} | options)
    model.optimize()
    return pricer.result()


def test_random_blocks_equal_their_compact_models():
    seen = Counter(word for seed in range(50) for word in random_blocks.check(seed))
    assert all(seen[path] for path in random_blocks.PATHS) and not seen["feasible"] + seen["unknown"]


def test_the_users_decisions_and_made_up_ones_leave_the_optimum():
    seen = Counter(word for seed in range(24) for word in random_callbacks.check(seed))
    assert {word.split()[0] for word in seen} == {"separate", "branch", "made-up"}


def lots(cuts, recognize=False, **options):
    """Three plants make up to 6 of each of two products, for a setup of 10 and their own number for each unit."""
    master, kinds = quiet(), []
    rows = {product: master.addCons(Expr() == demand, modifiable=True) for product, demand in enumerate([4, 8])}
    for number in (1, 2, 3):
        plant, once = quiet(), master.addCons(Expr() == 1, modifiable=True)
        made = {product: plant.addVar(vtype="I", ub=6, obj=number) for product in rows}
        for product, x in made.items():
            plant.addCons(x <= 6 * plant.addVar(f"runs{product}", "B", obj=10))
        kinds.append(Subproblem(plant, made, [once]))
    settings = {"cuts": cuts, "recognize": recognize}
    pricer = aspprice.attach_pricer(master, rows=rows, kinds=kinds, integer=True, settings=settings, **options)
    master.optimize()
    return pricer.result()


def test_the_compact_models_cuts_close_a_gap_that_takes_branching_without_them():
    cut, branched = lots(cuts=True), lots(cuts=False)
    assert cut.objective == cut.bound == branched.objective == branched.bound == (10 + 4) + (20 + 6 + 2 * 2)
    assert cut.nodes == 1 < branched.nodes


def test_a_trace_of_a_column_that_is_fixed_to_zero_does_not_hold_up_its_node():
    """The cuts' sides give way by 1e-8, so the LP keeps about as much of a path whose arc has been dropped."""
    result = lots(cuts=True, recognize=True, threads=1, clock=Clock().for_work(5))
    assert (result.objective, result.status) == (44, "optimal")


def test_a_totals_lower_bound_is_not_put_on_each_copy():
    """Two cheap plants and a dear one make 14 of a product, so the cheap ones make at least 8 between them."""
    master, kinds = quiet(), []
    rows = {product: master.addCons(Expr() == demand, modifiable=True) for product, demand in enumerate([14, 8])}
    for copies, unit_cost in ((2, 1), (1, 2)):
        plant = quiet()
        made = {product: plant.addVar(vtype="I", ub=6, obj=unit_cost) for product in rows}
        for x in made.values():
            plant.addCons(x <= 6 * plant.addVar(vtype="B", obj=10))
        plant.addCons(quicksum(made.values()) <= 9)
        kinds.append(Subproblem(plant, made, [master.addCons(Expr() <= copies, modifiable=True)]))
    pricer = aspprice.attach_pricer(master, rows=rows, kinds=kinds, integer=True, settings={"primal_heuristics": False})
    master.optimize()
    # Five setups, and 4 units at the dear plant. With only its one setup, the cheap plants make 10 and 8.
    assert (pricer.result().objective, pricer.result().status) == (50 + 18 + 2 * 4, "optimal")


def holds(child, solution):
    decisions = Decisions(tuple(child))
    return decisions.allows(solution.columns).all() and (violations(decisions.cuts, solution) <= 1e-9).all()


@pytest.mark.parametrize("generator", [random_blocks, random_kinds], ids=lambda module: module.__name__)
def test_children_cut_off_the_lp_and_share_out_all_integer_points(generator):
    """The points are mixtures of any columns, whatever the rows say, with no more of a kind than it may have."""
    checked = Counter()
    for seed in range(40):
        model, plugin = generator.attached(generator.random_master(seed), integer=True)
        layout, rng = read_layout(model, plugin._description, True, Clock()), np.random.default_rng(seed)
        formulation, originals = layout.formulation, layout.catalog.originals
        context = Context(formulation, layout.accuracy, Settings(), True, 1, rng)
        pricer = layout.catalog.solvers(Setup(context, Settings(), None, None, None)).pricer
        node = Node(context, pricer, formulation, Inherited(), lambda: np.inf)
        queries = (Query(rng.uniform(-1, 2, formulation.height), 2, cost_weight=0.0) for _ in range(3))
        columns = Columns.joined(*(pricer.prove(query, Clock()).columns for query in queries)).without(())
        shares = np.minimum(formulation.most_of_kind, 3)[columns.kinds] / np.bincount(columns.kinds)[columns.kinds]
        lp = Solution(columns, shares * rng.uniform(0.4, 1, len(columns))).positive()
        points = [Solution(columns, 1.0 * rng.poisson(shares)).positive() for _ in range(15)]
        boxed = {kind: own for kind, own in enumerate(originals) if own.takes_boxes}
        rules = VariableRule(originals, formulation), BoxRule(boxed)
        for candidate in (own for rule in rules for own in rule.candidates(node, lp, 5)):
            decisions = [decision for child in candidate.children for decision in child]
            if not any(isinstance(decision, OriginalBound) for decision in decisions):  # That needs one column at most.
                assert not any(holds(child, lp) for child in candidate.children), seed
                assert all(any(holds(child, point) for child in candidate.children) for point in points), seed
                checked[candidate.keys[0][0]] += 1
    assert checked.keys() == {"count", "variable", "box"}


def test_identical_copies_are_told_apart():
    """A copy makes two of three products for nothing, or one for 1. The LP takes each pair by half."""
    master, block = quiet(), quiet()
    rows = {product: master.addCons(Expr() == 1, modifiable=True) for product in range(3)}
    made = {product: block.addVar(vtype="B") for product in rows}
    pairs, single = block.addVar(vtype="B"), block.addVar(vtype="B", obj=1)
    block.addCons(quicksum(made.values()) == 2 * pairs + single)
    block.addCons(pairs + single <= 1)
    kind = Subproblem(block, made, [master.addCons(Expr() == 3, modifiable=True)])
    pricer = aspprice.attach_pricer(master, rows=rows, kinds=[kind], integer=True, settings={"cuts": False})
    master.optimize()
    assert (pricer.result().objective, pricer.result().status) == (1, "optimal")


def test_strong_branching_takes_the_best_product_of_rises(monkeypatch):
    rises, real, checked, rng = {}, [], [], np.random.default_rng(0)
    rise, choose = Trials.rise, StrongBranching.choose

    def drawn_rise(self, child, rounds, clock):
        real.append(rise(self, child, rounds, clock))
        rises[id(child), rounds] = rng.uniform(0.005, 0.05)
        return rises[id(child), rounds]

    def checked_choice(self, node, *arguments):
        rises.clear()
        chosen = choose(self, node, *arguments)
        if priced := [value for (_, rounds), value in rises.items() if rounds]:
            best = np.reshape(priced, (-1, 2)).prod(axis=1).max()
            checked.append(np.prod([rises[id(child), 4] for child in chosen.children]) == best)
        return chosen

    monkeypatch.setattr(Trials, "rise", drawn_rise)
    monkeypatch.setattr(StrongBranching, "choose", checked_choice)
    with random_blocks.eager_schedules():
        assert lots(cuts=False).bound == 44
    assert checked and all(checked) and max(real) > 1


def test_pseudo_costs_favor_what_has_raised_both_children():
    costs, (both, one, new) = PseudoCosts(), (Candidate([[], []], keys=[key]) for key in "abc")
    for child in (0, 1):
        costs.observe(both, child, 4)
        costs.observe(one, child, 4 * child)
    assert costs.score(both) > costs.score(new) > costs.score(one)


def test_the_users_cuts_close_the_gap_and_make_the_result_trusted():
    def separate(values):
        return [
            Inequality({(plant, f"runs{product}"): 1 for plant in range(3)}, least=1 + product) for product in (0, 1)
        ]

    plain, cut = lots(cuts=False), lots(cuts=False, separate=separate)
    assert (plain.bound, plain.trusted, cut.bound, cut.trusted) == (44, False, 44, True) and cut.nodes < plain.nodes


def test_a_separator_may_bring_one_cut_again_in_another_subtree(monkeypatch):
    cuts, nodes = [], []

    def below_the_root(self, node, decisions, lp, value, clock):
        if not cuts:  # The second product needs two setups.
            kinds = enumerate(self._blocks)
            terms = {kind: Terms(own, np.array([own.number("runs1")]), np.ones(1)) for kind, own in kinds}
            cuts.append(OriginalRow(terms, lower=2, is_valid=True))
        if node.at_root or violations(cuts, lp)[0] < 1e-3:
            return decisions
        assert node not in nodes, "the cut has not reached the LP"
        nodes.append(node)
        return decisions.plus(cuts)

    monkeypatch.setattr(CompactCuts, "separate", below_the_root)
    assert lots(cuts=True).bound == 44 and len(nodes) > 1


def test_callbacks_get_the_totals_that_are_not_zero():
    seen = []
    odd_cycle(separate=seen.append, branch=seen.append)
    assert seen[0] == seen[1] == pytest.approx({(0, v): 1 for v in range(5)})


def test_a_cut_that_a_solution_shows_to_be_invalid_is_an_error():
    with pytest.raises(RuntimeError, match=r"below the proved bound.*`separate`"):
        odd_cycle(separate=lambda values: [Inequality({(1, 0): 1}, least=1)])


@pytest.mark.parametrize(
    ("callbacks", "message"),
    [
        ({"separate": 3}, "separate must be a function"),
        ({"branch": print, "integer": False}, "branch needs integer=True"),
        ({"separate": lambda values: Inequality({(0, 1): 1}, 1)}, "must be or give a list of Inequalities"),
        ({"separate": lambda values: [({(0, 1): 1}, 1)]}, "which is not an Inequality"),
        ({"separate": lambda values: [Inequality({(2, 1): 1}, 1)]}, "the kind 2, which is not a position in kinds"),
        ({"separate": lambda values: [Inequality({(0, "x"): 1}, 1)]}, "'x', which is no original variable of kind 0"),
        ({"separate": lambda values: [Inequality({1: 1}, 1)]}, "a kind's number and a variable, not 1"),
        ({"separate": lambda values: [Inequality({(0, 1): np.nan}, 1)]}, "must be a finite number"),
        ({"separate": lambda values: [Inequality({(0, 1): 1}, 2, 1)]}, "least <= most"),
        ({"separate": lambda values: [Inequality({(0, 1): 1})]}, "a finite least or most"),
        ({"branch": lambda values: []}, "no children"),
        ({"branch": lambda values: [Inequality({(0, 1): 1}, 1)]}, "each child of branch must be"),
        ({"branch": lambda values: [[Inequality({(0, 1): 1}, 0)]]}, "the tree would never end"),
    ],
)
def test_a_malformed_callback_is_named(callbacks, message):
    with pytest.raises(ValueError, match=message):
        odd_cycle(**callbacks)


@pytest.mark.parametrize("name", ["separate", "branch"])
def test_a_callbacks_exception_reaches_the_user(name):
    with pytest.raises(KeyError) as raised:
        odd_cycle(**{name: lambda values: values["missing"]})
    assert f"`{name}`" in raised.value.__notes__[0]


def test_an_oracle_with_no_useful_column_does_not_stop_enumeration():
    model, graph, dear = quiet(), nx.mycielski_graph(4), Column({0: 1}, 50)
    rows = {v: model.addCons(Expr() == 1, modifiable=True) for v in graph}
    idle = Oracle(lambda problem: filter(problem.improves, [dear]), binary=True, least_cost=50, whole_costs=True)
    pricer = aspprice.attach_pricer(model, graph, rows, kinds=[aspprice.ColumnKind(), idle], integer=True)
    model.optimize()
    assert (pricer.result().objective, pricer.result().bound, pricer.result().nodes) == (4, 4, 1)
