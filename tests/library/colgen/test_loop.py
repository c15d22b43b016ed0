"""The loop by itself, on a master that HiGHS solves."""

import math

import numpy as np
import pytest
import random_kinds
from opened_masters import lp_optimum, opened, seeds
from scipy.optimize import linprog

from aspprice import Clock
from aspprice.colgen.centering import Centering
from aspprice.colgen.columns import NO_COLUMNS, Columns, Solution
from aspprice.colgen.loop import Loop
from aspprice.colgen.master import LP, Status
from aspprice.colgen.plugins import Plugins
from aspprice.colgen.simplex import Verdict


class HighsMaster:
    """The part of `Master` that an LP with no variables of the user's needs."""

    cutoff = math.inf

    def __init__(self, formulation, unit):
        self.formulation, self.unit, self.columns, self.bound = formulation, unit, NO_COLUMNS, -math.inf

    @property
    def size(self):
        return len(self.columns)

    def status(self):
        return Status(0.0, 1, self.bound, math.inf)

    def usable(self):
        return self.columns

    def solution(self):
        return Solution(self.columns, self.values, np.zeros(0)).positive()

    def add(self, columns):
        self.columns = Columns.joined(self.columns, columns.without(set(self.columns.keys.tolist())))

    def offer(self, solution):
        assert set(solution.columns.keys) <= set(self.columns.keys)

    def raise_bound(self, bound):
        self.bound = max(self.bound, bound)

    def lagrangian(self, lp):
        sides = np.where(lp.duals > 0, self.formulation.lower, self.formulation.upper)
        return lp.duals[lp.duals != 0] @ sides[lp.duals != 0]

    def solve(self):
        """While it is infeasible, the duals are those of the least violation. None if it is unbounded."""
        violation, duals = self.minimize(np.zeros(self.size), most_violation=None)
        if violation > 1e-7:
            return LP(math.inf, duals, False)
        value, duals = self.minimize(self.columns.costs / self.unit, most_violation=0)
        return None if value is None else LP(value * self.unit, duals * self.unit, False)

    def minimize(self, costs, most_violation):
        height = self.formulation.height
        sides, signs = (
            np.append(-self.formulation.lower, self.formulation.upper),
            np.vstack([-np.eye(height), np.eye(height)]),
        )
        sides, signs = sides[np.isfinite(sides)], signs[np.isfinite(sides)]
        matrix = np.hstack([signs @ self.columns.matrix.dense(height).T, -np.eye(len(sides))])
        bounds = [(0, None)] * self.size + [(0, most_violation)] * len(sides)
        solved = linprog(np.append(costs, np.ones(len(sides))), matrix, sides, bounds=bounds)
        if solved.status:
            return None, None
        self.values = solved.x[: self.size]
        return solved.fun, solved.ineqlin.marginals @ signs


def test_the_loop_reaches_the_lp_over_all_columns():
    outcomes = []
    for seed in seeds(60):
        if (m := random_kinds.random_master(seed)).own or not np.isfinite(lp_optimum(x := opened(seed, integer=False))):
            continue
        master, verdict, rounds = HighsMaster(x.formulation, m.unit), Verdict.ADDED, []
        loop = Loop(x.context, master, x.pricer, Centering(None), Plugins(), rounds.append)
        while verdict is Verdict.ADDED:
            verdict = loop.price(lp := master.solve(), Clock())
        optimum = pytest.approx(lp_optimum(x), rel=1e-6, abs=1e-6 * m.unit)
        assert (verdict, lp.value) == (Verdict.SOLVED, optimum) and master.bound <= lp.value + 1e-8 * m.unit, seed
        outcomes.append(master.bound == optimum and len(rounds) > 1)
    assert sum(outcomes) > 10
