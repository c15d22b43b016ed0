"""Random embedded masters, each against the same model with all its columns written out.

The oracle solves a well-scaled model. The master under test is that one with its costs, sides and coefficients
scaled, and with penalties so large that they are minimized first, so its optimum follows exactly.
"""

import logging
import os
import signal
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
import pyscipopt
from oracles import is_stable, random_graph, stable_sets
from scipy.optimize import Bounds, LinearConstraint, milp

import aspprice

INF, RESULT = np.inf, pyscipopt.SCIP_RESULT
STOPS = ("time", "interrupt", "clock", "nodes", "solutions", "gap", "unproved", "exception", "ctrl-c")


class Variable(NamedTuple):
    #: Its coefficients, by row; row n is the count row.
    entries: dict
    cost: float
    most: float
    whole: bool
    penalized: bool


@dataclass
class Master:
    graph: nx.Graph
    integer: bool
    sides: list
    column_cost: float
    vertex_costs: np.ndarray
    own: list
    #: The most that the variables with an upper bound add up to, and how the model is told.
    limit: float
    limit_by: str
    #: A column that is no stable set, which a pricer of the user's adds, and its cost.
    foreign: tuple | None
    offset: float
    cost_scale: float
    side_scale: float
    coefficient_scale: float
    penalty: float
    options: dict = field(default_factory=dict)


def random_master(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    graph, integer = random_graph(seed, (2, 11)), pick(False, True)
    n = len(graph)
    kinds = [(1, INF), (1, 1), (0, 1), (-INF, 1), (0.5, 1.5), (0, INF), (2, INF), (1, 3), (2, 2), (0.5, INF)]
    kinds = pick(kinds[:1], kinds[:1], kinds[1:2], kinds[1:2], kinds[:2], kinds[1:5], kinds[:6], kinds)
    sides = [pick(*kinds) for _ in graph]
    bounded = np.isfinite([upper for _, upper in sides])
    vertex_costs = pick(0, 0, 1, 0.3) * np.where(bounded, rng.integers(-2, 4, n), rng.integers(0, 4, n))
    k = int(rng.integers(2, 7))
    sides += pick([], [], [], [(-INF, k)], [(-INF, k)], [(k, INF)], [(k, k)], [(k - 1, k + 1)])
    own = []
    for _ in range(pick(0, 0, 2, 5)):
        entries = {int(rng.integers(len(sides))): pick(1, 1, 1, 2, 0.5, -1) for _ in range(pick(1, 1, 2))}
        most = pick(1, 1, 2, INF)
        own.append(Variable(entries, pick(0.4, 1, 2, 3, -1 if most < INF else 0), most, pick(False, True), False))
    if rng.random() < 0.25:
        own += [Variable({v: 1}, 0, INF, pick(False, integer), True) for v in graph if rng.random() < 0.6]
    sets, continuous = stable_sets(graph), not integer and not any(x.whole for x in own)
    options = {
        "columns": [sets[k] for k in rng.integers(len(sets), size=pick(0, 3))],
        "theta": pick(None, 1, 3),
        "stages": pick("asp", "sssp", "greedy", "exact", ["local_search"]),
        "preset": "paper" if rng.random() < 0.1 else "default",
        "centering": pick(None, True, False),
        "seed": seed,
        "threads": 1,
        "settings": pick({}, {}, {"enumeration": 0}, {"enumeration": 30}),
    }
    penalized = any(x.penalized for x in own)
    return Master(
        graph=graph,
        integer=integer,
        sides=sides,
        column_cost=pick(1, 1, 1, 2, 2.5, 0, -1 if bounded.all() else 1),
        vertex_costs=vertex_costs,
        own=own,
        limit=pick(0.6, 1.5, 3),
        limit_by=pick("row", "row", "handler", "separator"),
        foreign=(range(0, n, 2), 1.5) if rng.random() < 0.08 else None,
        offset=pick(0, 0, 1.5, -7),
        cost_scale=1 if penalized else pick(1, 1, 1, 1e-6, 1e-3, 1e3, 1e6, 1e9),
        side_scale=pick(1, 1, 1e-2, 1e3) if continuous else 1,
        coefficient_scale=pick(1, 1, 1e-3, 1e3),
        penalty=pick(1e6, 1e8, 1e9),
        options=options,
    )


def optimum(m, integer):
    """Infinite if the master is infeasible, and minus that if it is unbounded."""
    n, sets = len(m.graph), stable_sets(m.graph)
    columns = [(dict.fromkeys([*s, n], 1), m.column_cost + m.vertex_costs[list(s)].sum()) for s in sets]
    variables = [Variable(entries, cost, INF, integer, False) for entries, cost in columns] + m.own
    variables += [Variable(dict.fromkeys(m.foreign[0], 1), m.foreign[1], INF, False, False)] if m.foreign else []
    matrix = [[x.entries.get(row, 0) for x in variables] for row in range(len(m.sides))]
    rows = [LinearConstraint(np.array(matrix, float), *np.transpose(m.sides))]
    rows.append(LinearConstraint([float(x.most < INF) for x in variables], ub=m.limit))

    def solve(costs):
        whole, bounds = [x.whole for x in variables], Bounds(0, [x.most for x in variables])
        options = {"mip_rel_gap": 0, "presolve": False}
        return milp(costs, constraints=rows, integrality=whole, bounds=bounds, options=options)

    def exactly(value):
        return float(Fraction(value).limit_denominator(20_000))

    penalties = [float(x.penalized) for x in variables]
    if (first := solve(penalties)).status == 2:
        return INF
    rows.append(LinearConstraint(penalties, ub=exactly(first.fun) + 1e-11))
    if (second := solve([x.cost for x in variables])).status != 0:
        return -INF
    return (m.penalty * exactly(first.fun) + exactly(second.fun)) * m.cost_scale * m.side_scale + m.offset


class Limit(pyscipopt.Conshdlr):
    """The limit on the user's variables, as a lazy constraint."""

    def __init__(self, terms, most):
        self.terms, self.most = terms, most

    def holds(self, solution):
        return sum(a * self.model.getSolVal(solution, x) for a, x in self.terms) <= self.most + 1e-6

    def conscheck(self, constraints, solution, *_):
        return {"result": RESULT.FEASIBLE if self.holds(solution) else RESULT.INFEASIBLE}

    def consenfolp(self, *_):
        if self.holds(None):
            return {"result": RESULT.FEASIBLE}
        self.model.addCons(pyscipopt.quicksum(a * x for a, x in self.terms) <= self.most)
        return {"result": RESULT.CONSADDED}

    def consenfops(self, *_):
        return {"result": RESULT.FEASIBLE if self.holds(None) else RESULT.INFEASIBLE}

    def conslock(self, constraint, kind, up, down):
        for _, x in self.terms:
            self.model.addVarLocksType(x, kind, up + down, up + down)


class Cut(pyscipopt.Sepa):
    def __init__(self, limit):
        self.limit = limit

    def sepaexeclp(self):
        if self.limit.holds(None):
            return {"result": RESULT.DIDNOTFIND}
        row = self.model.createEmptyRowSepa(self, "limit", lhs=None, rhs=self.limit.most, local=False)
        for a, x in self.limit.terms:
            self.model.addVarToRow(row, self.model.getTransformedVar(x), a)
        self.model.addCut(row, forcecut=True)
        self.model.releaseRow(row)
        return {"result": RESULT.SEPARATED}


class OneColumn(pyscipopt.Pricer):
    def __init__(self, rows, cost):
        self.rows, self.cost = rows, cost

    def pricerinit(self):
        self.added = False

    def price(self, dual, cost):
        rows = [self.model.getTransformedCons(row) for row in self.rows]
        if not self.added and sum(map(dual, rows)) > cost:
            self.added, column = True, self.model.addVar(obj=self.cost, pricedVar=True)
            for row in rows:
                self.model.addCoefLinear(row, column, 1)
        return {"result": RESULT.SUCCESS}

    def pricerredcost(self):
        return self.price(self.model.getDualsolLinear, self.cost)

    def pricerfarkas(self):
        return self.price(self.model.getDualfarkasLinear, 0)


def units(m):
    """For each of the user's variables, how much of the oracle's variable one unit of it is."""
    return [1 if x.whole else m.coefficient_scale for x in m.own]


def own_costs(m):
    return [(m.penalty if x.penalized else x.cost) * m.cost_scale * unit for x, unit in zip(m.own, units(m))]


def attached(m, **options):
    model, n = pyscipopt.Model(), len(m.graph)
    model.hideOutput()
    own = [
        model.addVar(
            f"y{j}", "I" if x.whole else "C", ub=None if x.most == INF else x.most * m.side_scale / unit, obj=cost
        )
        for j, (x, unit, cost) in enumerate(zip(m.own, units(m), own_costs(m)))
    ]
    rows = []
    for row, (lower, upper) in enumerate(m.sides):
        terms = pyscipopt.quicksum(x.entries[row] * u * y for x, u, y in zip(m.own, units(m), own) if row in x.entries)
        lower, upper = (side * m.side_scale if np.isfinite(side) else None for side in (lower, upper))
        rows.append(model.addCons(pyscipopt.ExprCons(terms, lower, upper), modifiable=True))
    limit = Limit([(u, y) for x, u, y in zip(m.own, units(m), own) if x.most < INF], m.limit * m.side_scale)
    if m.limit_by == "row":
        model.addCons(pyscipopt.quicksum(a * y for a, y in limit.terms) <= limit.most)
    else:
        model.includeConshdlr(limit, "limit", "", enfopriority=-10, chckpriority=-10, needscons=False)
    if m.limit_by == "separator":
        model.includeSepa(Cut(limit), "limit", "", priority=1, freq=1)
    if m.foreign:
        model.includePricer(OneColumn([rows[v] for v in m.foreign[0]], m.foreign[1] * m.cost_scale), "one", "", -1)
    model.addObjoffset(m.offset)
    costs = {
        "column_cost": m.column_cost * m.cost_scale,
        "vertex_costs": dict(enumerate(m.vertex_costs * m.cost_scale)),
    }
    options = m.options | costs | options | {"integer": m.integer, "count_rows": rows[n:]}
    return model, aspprice.attach_pricer(model, m.graph, dict(enumerate(rows[:n])), **options)


def assert_solution(m, result, integer):
    activity, cost = np.zeros(len(m.sides)), m.offset
    for vertices, value in result.columns:
        assert is_stable(m.graph, vertices) and (not integer or value == round(value))
        activity[[*vertices, *range(len(m.graph), len(m.sides))]] += value
        cost += value * (m.column_cost + m.vertex_costs[list(vertices)].sum()) * m.cost_scale
    limited = 0
    for j, (x, unit, price) in enumerate(zip(m.own, units(m), own_costs(m))):
        amount = result.values[f"y{j}"] * unit
        activity[list(x.entries)] += amount * np.array(list(x.entries.values()))
        cost, limited = cost + price * result.values[f"y{j}"], limited + amount * (x.most < INF)
    slack, (lower, upper) = 1e-5 * max(1, m.side_scale), np.transpose(m.sides) * m.side_scale
    assert limited <= m.limit * m.side_scale + slack and (activity <= upper + slack).all()
    if not m.foreign:
        assert (activity >= lower - slack).all()
        assert abs(cost - result.objective) <= 1e-9 * max(abs(cost), m.cost_scale * m.side_scale)


def assert_right(m, result, value, integer):
    """The bound must hold to nine digits, and `optimal` to the documented six."""
    size = max(abs(value - m.offset), 3 * m.cost_scale * max(1, m.side_scale)) if np.isfinite(value) else 0
    for bound in [result.bound, *(round.bound for round in result.history)]:
        assert bound is None or bound <= value + 1e-9 * size + 1e-14, f"a bound of {bound}"
    assert result.status != "infeasible" or value == INF
    assert result.status != "unbounded" or not np.isfinite(value)
    assert result.status != "optimal" or abs(result.objective - value) <= 2e-6 * size, result
    if result.objective is not None:
        assert_solution(m, result, integer)


class Stopped(Exception):
    pass


def check(seed):
    """Solve one master, perhaps with a stop and again. Returns what happened, as a list of words."""
    m, rng = random_master(seed), np.random.default_rng([seed, 1])
    stop = str(rng.choice(STOPS)) if rng.random() < 0.5 else "none"
    stop = "time" if stop == "unproved" and m.integer else stop
    clock, rounds_left = aspprice.Clock() if stop == "clock" else None, int(rng.integers(1, 8))

    def on_round(_):
        nonlocal rounds_left
        if (rounds_left := rounds_left - 1) == 0:
            if stop == "exception":
                raise Stopped
            actions = {"interrupt": model.interruptSolve, "ctrl-c": lambda: os.kill(os.getpid(), signal.SIGINT)}
            actions.get(stop, clock.stop if clock else int)()

    try:
        model, pricer = attached(m, on_round=on_round, clock=clock, prove=stop != "unproved")
    except ValueError as error:
        assert m.integer and m.foreign and "another pricer" in str(error)
        return ["refused"]
    value = optimum(m, m.integer)
    meddle(model, m, rng)
    limits = {"time": rng.choice([0, 1e-3, 3e-3]), "nodes": 1, "solutions": 1, "gap": 0.5}
    patience = 60 if pairs_suffice(m) else 1.5  # Branching on columns can take very long, and is then stopped.
    model.setParam("limits/time", patience)
    if stop in limits:
        model.setParam(f"limits/{stop}", limits[stop])
    words = [f"stop: {stop}", first := solve(m, model, pricer, value)]
    words += [name for name in pricer.result().stages if name.startswith("enumerated")] if first != "raised" else []
    if not m.integer and not m.foreign and m.side_scale == 1 and first != "raised" and np.isfinite(value):
        assert_right(m, restricted := pricer.restricted_result(10), optimum(m, True), True)
        words.append(f"restricted: {restricted.status}")
    if stop in ("clock", "unproved"):
        return words
    rounds_left = 0
    model.setParams({"limits/time": 2 * patience, "limits/nodes": -1, "limits/solutions": -1, "limits/gap": 0})
    if stop in ("none", "exception", "ctrl-c") or rng.random() < 0.3:
        model.freeTransform()
    return [*words, f"again: {solve(m, model, pricer, value)}"]


def pairs_suffice(m):
    return not m.integer or (len(m.sides) == len(m.graph) and all(lower <= 1 for lower, _ in m.sides) and not m.own)


def meddle(model, m, rng):
    """Undo the pricer's settings and its share of the objective, as a user might."""
    aggressive, emphases = pyscipopt.SCIP_PARAMSETTING.AGGRESSIVE, pyscipopt.SCIP_PARAMEMPHASIS
    if (choice := rng.integers(10)) == 0:
        for setter in (model.setPresolve, model.setHeuristics, model.setSeparating):
            setter(aggressive)
    elif choice == 1:
        model.setEmphasis(
            [emphases.DEFAULT, emphases.CPSOLVER, emphases.OPTIMALITY, emphases.FEASIBILITY][rng.integers(4)]
        )
    elif choice == 2:
        variables = {x.name: x for x in model.getVars()}
        model.setObjective(pyscipopt.quicksum(c * variables[f"y{j}"] for j, c in enumerate(own_costs(m))) + m.offset)


def solve(m, model, pricer, value):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    logging.disable(logging.ERROR)
    try:
        model.optimize()
        result = pricer.result()
    except Stopped:
        return "raised"
    finally:
        logging.disable(logging.NOTSET)
    assert_right(m, result, value, m.integer)
    return result.status
