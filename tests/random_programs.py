"""Random models with blocks, each against plain SCIP. Their variables and constraints come in any order."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pyscipopt
from random_kinds import block_settings

import aspprice

PRICERS = ("knapsack", "stable sets", "patterns", "shortest paths", "decision diagram", "MIP")
PATHS = (*PRICERS, "identical", "linking variables", "infeasible", "unbounded", "relaxed")
INF = math.inf


def picker(rng):
    return lambda *choices: choices[rng.integers(len(choices))]


def block(variables, rows, links):
    """Variables are `(type, least, most, cost)`, rows `(terms, lower, upper)`, and links `(row, variable, factor)`."""
    return SimpleNamespace(variables=variables, rows=rows, links=links)


def packing(rng, n):
    pick = picker(rng)
    most, has_setup, style = pick(1, 1, 3, INF), pick(True, True, False), pick("sizes", "sizes", "conflicts", "both")
    variables = [("I", 0, most, pick(0, 1) * int(rng.integers(-2, 9))) for _ in range(n)]
    rows = [(dict(enumerate(rng.integers(1, 9, n).tolist())), pick(8, 12, 17))] * (style != "conflicts" or most > 1)
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.4]
    rows += [(dict.fromkeys(pair, 1), 1) for pair in pairs if style != "sizes"]
    links = [(j, j, 1) for j in range(n)]
    if not has_setup:
        return block(variables, [(terms, -INF, room) for terms, room in rows] or [({0: 1, 1: 1}, 0, 2)], links)
    rows += [({j: 1}, 1) for j in range(n) if most == 1 and rng.random() < 0.95]
    rows = [(terms | {n: -room}, -INF, 0) for terms, room in rows] or [({0: 1, n: -1}, -INF, 0)]
    return block([*variables, ("B", 0, 1, pick(10, 10, 0, -1))], rows, links + [(n, n, pick(1, 2))] * pick(0, 0, 1))


def flow(rng, n):
    pick = picker(rng)
    arcs = [arc for arc in itertools.permutations(range(4), 2) if rng.random() < 0.7] + [(0, 3)]
    rows = []
    for node, supply in enumerate([1, 0, 0, -1][: pick(3, 4)]):
        sign = pick(1, -1)
        terms = {j: sign * (1 if tail == node else -1) for j, (tail, head) in enumerate(arcs) if node in (tail, head)}
        rows.append((terms, sign * supply, sign * supply))
    low = pick(0, 0, 0, -2)
    links = [(int(rng.integers(n)), j, pick(1, 2)) for j in range(len(arcs) - 1)]
    return block([("B", 0, 1, int(rng.integers(low, 9))) for _ in arcs], rows, links)


def general(rng, n):
    """Its rows are made to hold at one point. A continuous variable may have no bound but what the rows give it."""
    pick = picker(rng)
    kinds = pick("BI", "BI", "BIC")
    variables = [(pick(*kinds), pick(0, 0, -2), pick(1, 3), int(rng.integers(-5, 9))) for _ in range(pick(2, 4, 5))]
    variables = [
        (kind, 0, 1, cost) if kind == "B" else (kind, least, most, cost) for kind, least, most, cost in variables
    ]
    point, rows = [int(rng.integers(least, most + 1)) for _, least, most, _ in variables], []
    for _ in range(pick(1, 2, 3)):
        terms = {j: pick(-2, -1, 1, 1, 3) for j in range(len(point)) if j == 0 or rng.random() < 0.7}
        value = sum(factor * point[j] for j, factor in terms.items())
        rows.append((terms, value - pick(0, 2, INF), value + pick(0, 1, 3)))
    if "C" in kinds:
        variables.append(("C", 0, INF, pick(1, 1, 1, -1)))
        rows.append(({0: -2, len(point): 1}, pick(-INF, -1), pick(1, 1, 1, 1, INF)))
    links = [(int(rng.integers(n)), j, pick(1, 1, 2, -1)) for j in range(len(variables)) if rng.random() < 0.7]
    return block(variables, rows, links)


def nearly(rng, own):
    """A copy that differs in one number."""
    variables, rows, links = list(own.variables), list(own.rows), list(own.links)
    if rng.random() < 0.4:
        variables[0] = (*variables[0][:3], variables[0][3] + 1)
    elif rng.random() < 0.5 and links:
        links[0] = (*links[0][:2], links[0][2] + 1)
    else:
        rows[0] = (*rows[0][:2], rows[0][2] + 1)
    return block(variables, rows, links)


def random_model(seed):
    """The model, and the constraints of each block."""
    rng = np.random.default_rng(seed)
    pick, n = picker(rng), int(rng.integers(3, 6))
    makers = pick([packing], [packing], [flow], [general], [packing, flow, general])
    blocks = [pick(*makers)(rng, n) for _ in range(pick(1, 1, 2, 3))]
    blocks += [pick(own, own, nearly(rng, own)) for own in blocks for _ in range(pick(0, 1, 2))]
    variables, rows, linking = [], [], [{} for _ in range(n + 1)]
    for number, own in enumerate(blocks):
        first = len(variables)
        variables += own.variables
        rows += [(number, {first + j: x for j, x in terms.items()}, *sides) for terms, *sides in own.rows]
        for row, j, factor in own.links:
            linking[row][first + j] = factor
    if seed % 6 == 5:  # A variable that is in every block.
        variables.append((pick("I", "C"), 0, 2, pick(-1, 2)))
        for number in range(len(blocks)):
            next(row for row in rows if row[0] == number)[1][len(variables) - 1] = pick(1, -1)
    sides = (
        [(-INF, 2), (-INF, 3)] if makers == [flow] else pick([(1, 1)], [(1, INF), (2, INF)], [(1, 1), (0, 2), (2, 4)])
    )
    for terms in filter(None, linking):
        for sign in (1, -1)[: pick(0, 1, 1, 2)]:
            terms[len(variables)] = sign
            variables.append((pick("I", "C"), 0, INF, pick(15, 30) if seed % 50 != 7 else -1))
        rows.append((None, terms, *pick(*sides)))
    return build(rng, variables, rows, len(blocks), unit=pick(1, 1, 0.1, 1e4), has_names=pick(True, True, False))


def build(rng, variables, rows, count, unit, has_names):
    model, sign, made = pyscipopt.Model(), int(rng.choice([1, -1])), {}
    model.hideOutput()
    for j in rng.permutation(len(variables)).tolist():
        kind, least, most, cost = variables[j]
        made[j] = model.addVar(f"v{len(made)}" if has_names else "v", kind, least, most, sign * unit * cost)
    blocks = [[] for _ in range(count + 1)]
    for k in rng.permutation(len(rows)).tolist():
        number, terms, lower, upper = rows[k]
        activity = pyscipopt.quicksum(factor * made[j] for j, factor in terms.items())
        row = pyscipopt.ExprCons(activity, max(lower, -1e20), min(upper, 1e20))
        blocks[-1 if number is None else number].append(model.addCons(row, f"r{k}" if has_names else "r"))
    model.addObjoffset(float(rng.choice([0, 7.5])) * unit)
    model.setMaximize() if sign < 0 else model.setMinimize()
    return model, blocks[:-1]


def by_scip(seed, relax=False):
    model = random_model(seed)[0]
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setParams({"misc/usesymmetry": 0, "limits/nodes": 20_000})
    if relax:
        model.relax()
    model.optimize()
    return model.getStatus(), model.getObjVal() if model.getStatus() == "optimal" else None


def check(seed):
    """Solve one model. Returns its status and the paths that it took, as words."""
    (model, blocks), (status, value) = random_model(seed), by_scip(seed)
    if status == "nodelimit":  # With an unbounded LP, SCIP may never find out.
        return ["undecided"]
    method, relax = "auto" if seed % 4 == 3 or "unb" in status else "bp", seed % 9 == 4 and status == "optimal"
    options = {"threads": 1 + (seed % 8 == 3), "settings": block_settings(seed) if seed % 3 == 0 else {}, "seed": seed}
    options["time_limit"] = aspprice.Clock().for_work(30)
    try:
        result = aspprice.solve(model, None if seed % 12 == 7 else blocks, method=method, relax=relax, **options)
    except ValueError as error:
        assert "is unbounded" in str(error) or (relax and seed % 12 == 7), error
        return ["refused"]
    assert result.status == status or (status == "inforunbd" and result.status in ("infeasible", "unbounded")), result
    assert "error" not in result.stats and model.getStageName() == "PROBLEM"
    if value is not None:
        sign, tolerance = 1 if model.getObjectiveSense() == "minimize" else -1, 1e-5 * max(1, abs(value))
        assert all(sign * (point.bound - value) <= tolerance for point in result.history if point.bound is not None)
        least = by_scip(seed, relax=True)[1] if relax else value
        assert sign * least - tolerance <= sign * result.objective <= sign * value + tolerance, (result, value)
    groups = result.stats["groups"]
    taken = {"identical": any(own["blocks"] > 1 for own in groups), "relaxed": relax}
    taken["linking variables"] = bool(result.decomposition.linking_variables)
    return [result.status, *{own["pricer"] for own in groups}, *filter(taken.get, taken)]
