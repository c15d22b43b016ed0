"""Each rule that a bound rests on, by itself and against a linear program over all columns."""

import numpy as np
import pytest
from opened_masters import lp_optimum, opened, seeds

from aspprice import Clock
from aspprice.colgen.branching.fixing import after_fixing
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.lagrangian import Lagrangian
from aspprice.colgen.node import Inherited, Node
from aspprice.colgen.pricing import Budget, Query
from aspprice.colgen.restrictions import ColumnBound, Exclusion, Pair, barred_by, capped_columns


def least_reduced_costs(x, duals):
    costs = x.columns.reduced_costs(duals)
    return np.array([costs[x.columns.kinds == k].min(initial=np.inf) for k in range(len(x.formulation.kinds))])


def test_duals_near_the_optimum_and_far_from_it_give_true_bounds():
    tight = 0
    for x in map(opened, seeds(100)):
        optimum, lagrangian = lp_optimum(x), Lagrangian(x.formulation)
        x.model.setParam("limits/nodes", 1)
        x.model.optimize()
        root = x.plugin._slot.solve.loop.root
        center = root.multipliers.duals if root.multipliers else x.duals
        for noise in (0, 0.01, 0.3, 1) if optimum < np.inf else ():
            duals = lagrangian.signed(center + noise * x.duals * x.rng.choice([-1, 1], len(center)))
            multipliers = lagrangian.bound(duals, least_reduced_costs(x, duals))
            assert multipliers.bound <= optimum + 1e-7 * x.m.unit, x.seed
            assert not multipliers.feasible or x.columns.reduced_costs(multipliers.duals).min() >= 0, x.seed
            forced = int(np.argmax(costs := x.columns.reduced_costs(multipliers.duals)))
            if np.isfinite(multipliers.bound) and np.isfinite(limit := lp_optimum(x, forced)):
                assert costs[forced] <= multipliers.slack(limit, x.formulation) + 1e-7 * x.m.unit, x.seed
            tight += noise == 0.01 and multipliers.bound > optimum - 3 * x.m.unit
    assert tight > 30


def random_decisions(x):
    if not all(kind.binary for kind in x.formulation.kinds):
        return Decisions()
    u, v, w = x.rng.permutation(max(3, x.formulation.labelled))[:3].tolist()
    pairs = (Pair(u, v, True), Pair(u, w, False)) if x.formulation.labelled > 2 else ()
    exclusion = Exclusion(x.rng.random((len(x.formulation.kinds), x.formulation.labelled)) < 0.15)
    return Decisions(tuple(filter(x.pricer.supports, (*pairs, exclusion))))


def test_exact_pricing_obeys_decisions_and_looks_past_capped_columns():
    for x in map(opened, seeds(100, lambda shapes: True)):
        decisions = random_decisions(x) if x.seed % 2 else Decisions()
        # An empty column counts only where a count row needs it.
        allowed = decisions.allows(x.columns) & x.columns.matrix.dense(x.formulation.labelled).any(axis=1)
        # For whole solutions, a pattern has no more copies than its rows can use.
        too_many = (x.columns.matrix.dense(x.formulation.labelled) > x.formulation.most_coefficients).any(axis=1)
        is_pattern = np.array([kind.counts for kind in x.formulation.kinds])[x.columns.kinds]
        allowed &= ~(too_many & is_pattern & x.m.options["integer"])
        for _ in range(3 if x.m.options["integer"] else 1):
            x.pricer.focus(decisions)
            query = Query(x.duals, 3)
            priced, least = (
                x.pricer.prove(query, Clock()),
                x.columns.reduced_costs(x.duals)[allowed].min(initial=np.inf),
            )
            assert decisions.allows(priced.columns).all(), x.seed
            for columns in (priced.columns, x.pricer.propose(query, Clock()).columns):
                assert set(columns.keys) <= set(x.columns.keys) or not is_listed(x.m.shapes), x.seed
            assert not set(priced.columns.keys) & set(capped_columns(decisions).keys), x.seed
            assert least >= priced.bounds.min() - 1e-9 * x.m.unit, x.seed
            assert len(priced.columns) or least >= -1e-5 * x.m.unit, x.seed
            if not (len(best := priced.columns[:1]) and x.pricer.supports(cap := ColumnBound(best, most=0))):
                break
            decisions = decisions.plus([cap])
            twins = (x.columns.matrix.dense(99) == best.matrix.dense(99)).all(axis=1) & (x.columns.kinds == best.kinds)
            allowed &= ~twins


def is_listed(shapes):
    return set(shapes) <= {"sets", "knapsacks", "knapsack model"}


def test_a_list_has_every_column_within_the_slack():
    longest = 0
    for x in (opened(seed, settings={"recognize": True}) for seed in seeds(80, is_listed)):
        x.pricer.focus(decisions := random_decisions(x))
        costs, slack = x.columns.reduced_costs(x.duals), 12.3 * x.m.unit
        listed = x.pricer.enumerate_within(x.duals, slack, Budget(1e7, 10**5), Clock())
        nonempty = x.columns.matrix.dense(x.formulation.labelled).any(axis=1)
        assert set(x.columns.keys[decisions.allows(x.columns) & (costs <= slack) & nonempty]) <= set(listed.keys)
        assert decisions.allows(listed).all() and set(listed.keys) <= set(x.columns.keys)
        longest = max(longest, len(listed))
    assert longest > 200


def test_fixing_bars_no_column_of_a_better_solution():
    barred = 0
    for x in (opened(seed, settings={"recognize": True}) for seed in seeds(80, is_listed)):
        multipliers = Lagrangian(x.formulation).bound(x.duals, least_reduced_costs(x, x.duals))
        cutoff = x.layout.accuracy.cutoff(multipliers.bound + 9 * x.m.unit, np.inf)
        if np.isfinite(multipliers.bound):
            node = Node(x.context, x.pricer, x.formulation, Inherited(multipliers=multipliers), lambda at=cutoff: at)
            lost = ~after_fixing(node, x.solvers.fixers).allows(x.columns)
            slack = multipliers.slack(x.layout.accuracy.limit(cutoff), x.formulation)
            assert (x.columns.reduced_costs(multipliers.duals)[lost] > slack).all()
            barred += lost.sum()
    assert barred > 500


@pytest.mark.parametrize("seed", range(5))
def test_decisions_allow_what_they_say(seed):
    x = opened(seeds(5, is_listed)[seed])
    decisions = random_decisions(x)

    def obeys(kind, rows):
        held = [(pair.same, pair.u in rows, pair.v in rows) for pair in decisions.of(Pair)]
        split = any(u != v if same else u and v for same, u, v in held)
        return not split and not barred_by(decisions)[kind, list(rows)].any()

    expected = [obeys(column.kind, column.entries) for column in x.layout.catalog.decode(x.columns)]
    assert decisions.allows(x.columns).tolist() == expected
