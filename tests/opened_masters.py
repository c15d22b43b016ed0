"""The random masters of `random_kinds`, opened up to their formulations and pricers."""

from types import SimpleNamespace

import numpy as np
import random_kinds
from scipy.optimize import Bounds, LinearConstraint, milp

from aspprice import Clock, Settings
from aspprice.colgen.context import Context
from aspprice.colgen.lagrangian import Lagrangian
from aspprice.kinds.column import Column
from aspprice.kinds.family import Setup
from aspprice.scip.layout import read_layout


def opened(seed, **options):
    """A random master's pricer at random duals, and all its columns."""
    m, rng = random_kinds.random_master(seed), np.random.default_rng(seed)
    m.options |= options
    model, plugin = random_kinds.attached(m)
    layout = read_layout(model, plugin._description, m.options["integer"], Clock())
    formulation, settings = layout.formulation, Settings()
    context = Context(formulation, layout.accuracy, settings, m.options["integer"], 1, rng)
    solvers = layout.catalog.solvers(Setup(context, settings, None, None, None))
    pricer = solvers.pricer
    given = [Column(entries, cost, kind=k) for k, (listed, _) in enumerate(m.kinds) for entries, cost in listed]
    duals = Lagrangian(formulation).signed(rng.uniform(-10, 25, formulation.height) * m.unit * m.sign)
    columns = layout.catalog.encode(given).columns.without(())
    return SimpleNamespace(**locals())


def seeds(count, wanted=lambda shapes: not any("model" in shape and "knapsack" not in shape for shape in shapes)):
    return [seed for seed in range(10 * count) if wanted(random_kinds.random_master(seed).shapes)][:count]


def lp_optimum(x, forced=None):
    formulation, own, height = x.formulation, x.formulation.own, x.formulation.height
    matrix = np.vstack([x.columns.matrix.dense(height), own.matrix.dense(height)]).T
    least = np.append(np.arange(len(x.columns)) == forced, own.least)
    bounds = Bounds(least, np.append(np.full(len(x.columns), np.inf), own.most))
    rows, costs = LinearConstraint(matrix, formulation.lower, formulation.upper), np.append(x.columns.costs, own.costs)
    found = milp(costs / x.m.unit, constraints=rows, bounds=bounds, options={"presolve": False})
    return {0: (found.fun or 0) * x.m.unit, 2: np.inf}.get(found.status, -np.inf)
