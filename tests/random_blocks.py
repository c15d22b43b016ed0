"""Random masters over Subproblems with general integers, continuous entries and identical copies.

Each is checked against its compact model in HiGHS, which has variables of its own for every copy.
"""

from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pyscipopt
from random_kinds import block_settings
from scipy.linalg import block_diag
from scipy.optimize import Bounds, LinearConstraint, milp

import aspprice
from aspprice.colgen import centering
from aspprice.colgen.branching import strong

PATHS = ("branched", "compact cuts", "compact_model", "strong_branching", "infeasible")


@contextmanager
def eager_schedules():
    """Small masters take too few rounds for strong branching, or for centered duals after the root's first LP."""
    with (
        patch.multiple(strong, _ROUNDS_AN_LP_TRIAL=0.05, _ROUNDS_A_PRICED_TRIAL=0.5),
        patch.object(centering, "_PLAIN_ROUNDS", 2),
    ):
        yield


def random_block(rng, rows):
    """Its last variable is a setup, which the others may need. Some have a negative lower bound."""
    n = int(rng.integers(2, 5))
    whole, most = np.append(rng.random(n) < rng.choice([0.5, 1]), True), np.append(rng.integers(2, 7, n), 1)
    least = np.append(-1 * (rng.random(n) < 0.15), 0)
    setups = np.column_stack([np.eye(n), -most[:n]])[rng.random(n) < 0.6]
    table = np.vstack([rng.integers(1, 6, n + 1), setups])
    copies = int(rng.choice([1, 1, 2, 3]))
    return SimpleNamespace(
        whole=whole,
        least=least,
        most=most,
        costs=np.append(rng.integers(-2, 9, n), rng.integers(3, 15)),
        offset=int(rng.choice([0, 4])),
        table=table,
        limits=np.append(rng.integers(9, 25), np.zeros(len(setups))),
        entries=rng.choice([0, 0, 1, 1, 2, 3, -1], (rows, n + 1)),
        constants=rng.choice([0, 0, 0, 1], rows),
        copies=copies,
        fewest=int(rng.choice([0, copies])),
    )


def random_master(seed):
    rng = np.random.default_rng(seed)
    rows = int(rng.integers(1, 5))
    demands, senses = rng.integers(2, 12, rows), rng.choice(["==", "==", ">=", "<="], rows)
    return SimpleNamespace(
        blocks=[random_block(rng, rows) for _ in range(rng.integers(1, 4))],
        lower=np.where(senses == "<=", -np.inf, demands),
        upper=np.where(senses == ">=", np.inf, demands),
        sign=int(rng.choice([1, 1, -1])),
        # What it costs to buy a unit of the first row, of which there are two.
        price=rng.choice([None, None, 9]),
        settings={"cuts": bool(seed % 2), "primal_heuristics": seed % 3 > 0, "centering": seed % 5 == 0 or None}
        | block_settings(seed),
    )


def optimum(m):
    """Each copy has one more variable, which says whether it is used."""
    tables, entries, costs, whole, least, most = [], [], [], [], [], []
    for b, copy in [(block, k) for block in m.blocks for k in range(block.copies)]:
        unit = np.eye(len(b.most))
        tables.append(np.column_stack([np.vstack([b.table, unit, -unit]), np.hstack([-b.limits, -b.most, b.least])]))
        entries.append(np.column_stack([b.entries, b.constants]))
        costs += [*b.costs, b.offset]
        whole += [*b.whole, True]
        least += [*b.least, copy < b.fewest]
        most += [*b.most, 1]
    linking = np.hstack([*entries, np.eye(len(m.lower), 1)])
    rows = [LinearConstraint(linking, m.lower, m.upper), LinearConstraint(block_diag(*tables, [[0]]), ub=0)]
    bounds, options = Bounds([*least, 0], [*most, 2 * bool(m.price)]), {"mip_rel_gap": 0, "presolve": False}
    solved = milp([*costs, m.price or 0], constraints=rows, integrality=[*whole, 1], bounds=bounds, options=options)
    return solved.fun if solved.status == 0 else np.inf


def subproblem(b, sign, count_row):
    model = pyscipopt.Model()
    fields = enumerate(zip(b.whole, b.least.tolist(), b.most.tolist(), (sign * b.costs).tolist()))
    variables = [model.addVar(f"x{j}", "I" if whole else "C", *numbers) for j, (whole, *numbers) in fields]

    def weighed(weights):
        return pyscipopt.quicksum(float(weight) * x for weight, x in zip(weights, variables))

    for weights, limit in zip(b.table, b.limits.tolist()):
        model.addCons(weighed(weights) <= limit)
    model.addObjoffset(sign * b.offset)
    entries = {row: weighed(weights) + int(b.constants[row]) for row, weights in enumerate(b.entries)}
    return aspprice.Subproblem(model, entries, [count_row])


def attached(m, **options):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/nodes", 300)
    bought = model.addVar("bought", "I", ub=2, obj=m.sign * m.price) if m.price else 0

    def row(terms, *sides):
        lower, upper = (float(side) if np.isfinite(side) else None for side in sides)
        return model.addCons(pyscipopt.ExprCons(pyscipopt.Expr() + terms, lower, upper), modifiable=True)

    rows = {v: row(0 if v else bought, *sides) for v, sides in enumerate(zip(m.lower, m.upper))}
    kinds = [subproblem(b, m.sign, row(0, b.fewest, b.copies)) for b in m.blocks]
    if m.sign < 0:
        model.setMaximize()
    options = {"integer": True, "threads": 1, "settings": m.settings} | options
    return model, aspprice.attach_pricer(model, rows=rows, kinds=kinds, **options)


def assert_solution(m, result):
    bought = result.values.get("bought", 0)
    activity, cost, used = bought * np.eye(len(m.lower))[0], bought * (m.price or 0), np.zeros(len(m.blocks))
    for column in result.columns:
        b = m.blocks[column.kind]
        x = np.array([column.data[f"x{j}"] for j in range(len(b.most))])
        assert column.value == round(column.value) and not (x[b.whole] % 1).any()
        assert (b.table @ x <= b.limits + 1e-5).all() and (b.least <= x).all() and (x <= b.most).all()
        activity += column.value * (b.entries @ x + b.constants)
        cost += column.value * (b.costs @ x + b.offset)
        used[column.kind] += column.value
    assert all(b.fewest <= count <= b.copies for b, count in zip(m.blocks, used))
    assert (m.lower - 1e-5 <= activity).all() and (activity <= m.upper + 1e-5).all()
    assert abs(m.sign * cost - result.objective) <= 1e-6


def check(seed):
    """Solve one master. Returns its status and the paths that it took, as words."""
    m = random_master(seed)
    value, (model, pricer) = optimum(m), attached(m, seed=seed)
    with eager_schedules():
        model.optimize()
    result, is_solved = pricer.result(), model.getStatus() != "nodelimit"
    for bound in [result.bound, *(round.bound for round in result.history)]:
        assert bound is None or m.sign * bound <= value + 1e-5, f"a bound of {bound}, over {value}"
    assert not is_solved or result.status == ("infeasible" if np.isinf(value) else "optimal"), (result, value)
    if result.objective is not None:
        assert_solution(m, result)
        assert not is_solved or abs(m.sign * result.objective - value) <= 1e-4, (result, value)
    taken = {
        "branched": model.getNNodes() > 1,
        "compact cuts": result.stages.get("cuts", {}).get("compact"),
        "compact_model": "compact_model" in result.stages,
        "strong_branching": "strong_branching" in result.stages,
    }
    return [result.status, *(path for path, was_taken in taken.items() if was_taken)]
