"""The random masters of every kind, with random cuts and branching rules of the user's, and with made-up decisions.

Each cut is met by one optimal solution and may cut off all others, so the optimum must stay as it is.
"""

import itertools
import math
from collections import Counter
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import random_blocks
import random_kinds
import random_routes

from aspprice import Inequality
from aspprice.colgen.decisions import Cut, Decision
from aspprice.colgen.plugins import Candidate
from aspprice.kinds.catalog import Catalog

GENERATORS = (random_kinds, random_kinds, random_routes, random_blocks)
PATHS = tuple(f"{name} with {own.__name__}" for own in GENERATORS[1:] for name in ("separate", "branch", "made-up"))


class Forbidding(Decision):
    def allows(self, columns):
        return np.zeros(len(columns), dtype=bool)


class Unreachable(Cut):
    lower = 1.0

    @staticmethod
    def coefficients(cuts, columns):
        return np.zeros((len(columns), len(cuts)))


class MadeUp:
    """A rule and a separator whose decisions no pricer supports. If one were applied, no solution would be left."""

    fixes = False

    def __init__(self, calls):
        self.calls = calls

    def candidates(self, node, lp, wanted):
        return [Candidate([[Forbidding()], [Unreachable()]])]

    def separate(self, node, decisions, lp, value, clock):
        self.calls["made-up"] += 1
        return decisions.plus([Forbidding(), Unreachable()])

    def installed(self):
        solvers = Catalog.solvers

        def with_mine(catalog, setup):
            own = solvers(catalog, setup)
            return own._replace(rules=[self, *own.rules], separators=[self, *own.separators])

        return patch.object(Catalog, "solvers", with_mine)


def original_values(m, result):
    totals = Counter()
    for column in result.columns:
        if isinstance(column.data, dict):
            values = column.data
        elif hasattr(m, "fleets") and column.kind < len(m.fleets):
            values = dict.fromkeys(itertools.pairwise([m.n, *column.data, m.n]), 1)
        else:
            values = column.entries
        totals.update({(column.kind, name): column.value * value for name, value in values.items()})
    return totals


class User:
    def __init__(self, m, optimal, rng, calls):
        self.m, self.optimal, self.rng, self.calls = m, optimal, rng, calls

    def terms(self, names):
        chosen = self.rng.permutation(len(names))[: self.rng.integers(1, 5)]
        return {names[k]: int(self.rng.choice([-2, -1, 1, 1, 3])) for k in chosen}

    def separate(self, values):
        """Several at a time, of which the LP may break none."""
        self.calls["separate"] += 1
        for _ in range(3 * (self.calls["separate"] < 6 and bool(values))):
            terms = self.terms([*(dict(self.optimal) | values)])
            side = sum(factor * self.optimal[name] for name, factor in terms.items())
            yield Inequality(terms, least=side) if self.rng.random() < 0.5 else Inequality(terms, most=side)

    def branch(self, values):
        terms = self.terms([name for name in values if self.is_whole(*name)])
        total = sum(factor * values[name] for name, factor in terms.items())
        if abs(total - round(total)) < 1e-3:
            return None
        self.calls["branch"] += 1
        below = math.floor(total)
        exactly = [Inequality(terms, least=below), Inequality(terms, most=below)]
        return [[Inequality(terms, least=below + 1)], exactly, [Inequality(terms, most=below - 1)]]

    def is_whole(self, kind, name):
        return not hasattr(self.m, "blocks") or self.m.blocks[kind].whole[int(name[1:])]


def solved(generator, m, **options):
    model, pricer = generator.attached(m, **{"integer": True} | options)
    model.setParam("limits/nodes", 100)
    with random_blocks.eager_schedules():
        model.optimize()
    return pricer.result(), model.getStatus() in ("nodelimit", "timelimit")


def check(seed):
    """Solve one master with and without them. Returns those that were used, as words."""
    generator, calls = GENERATORS[seed % 4], Counter()
    m, rng = generator.random_master(seed // 2), np.random.default_rng(seed)
    bare = {"settings": {"enumeration": int(rng.choice([0, 0, 100])), "cuts": False, "primal_heuristics": False}}
    bare["settings"]["centering"] = seed % 3 == 0 or None
    if hasattr(m, "options"):
        m.options.pop("centering", None)
        m.options["integer"] = True
    plain, _ = solved(generator, m, **bare)
    if plain.status != "optimal" or plain.nodes == 1:
        return []
    unit, user = getattr(m, "unit", 1), User(m, original_values(m, plain), rng, calls)
    value = generator.optimum(m)  # Minimized.
    value = value * unit + m.sign * m.offset if generator is random_kinds else value
    tolerance = 1e-5 * (unit + abs(value))
    for callbacks in ({"separate": user.separate}, {"branch": user.branch}, {}):
        with nullcontext() if callbacks else MadeUp(calls).installed():
            result, was_stopped = solved(generator, m, **bare, **callbacks)
        assert result.bound is None or m.sign * result.bound <= value + tolerance, (callbacks, result, value)
        assert was_stopped or result.status == "optimal", (callbacks, result, value)
        assert was_stopped or abs(m.sign * result.objective - value) <= tolerance, (callbacks, result, value)
    return [f"{name} with {generator.__name__}" for name in calls]
