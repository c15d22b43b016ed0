"""Random masters in a disguise that should change nothing, each against the plain master's columns written out."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyscipopt
import random_kinds
import random_routes

from aspprice import Column, ColumnKind, Oracle, Patterns, Subproblem

NEVER = (1e9, 1e12)
NEAR_ZERO = (1e-12, 1e-17, 1e-300)


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def rebuilt(kind, rng, name=lambda j: f"x{j}", extra_cost=None):
    """The subproblem, with its variables made in another order, and given their types and bounds late."""
    old, new = kind.model, pyscipopt.Model()
    new.hideOutput()
    variables, twins = old.getVars(), {}
    for j in rng.permutation(len(variables)).tolist():
        twins[variables[j].ptr()] = new.addVar(name(j), pick(rng, "I", "I", "C"), ub=7, obj=variables[j].getObj())
    for x in variables:
        new.chgVarType(twins[x.ptr()], "I")
        new.chgVarUb(twins[x.ptr()], x.getUbOriginal() + pick(rng, 0, 0, 1))
        new.addCons(twins[x.ptr()] <= x.getUbOriginal())
    room = 0 if extra_cost is None else new.addVar("room", "B", obj=extra_cost)
    for row in old.getConss():
        terms = zip(old.getConsVars(row) or (), old.getConsVals(row) or ())
        activity = pyscipopt.quicksum(a * twins[x.ptr()] for x, a in terms) - 3 * room
        new.addCons(activity == old.getRhs(row) if old.getLhs(row) == old.getRhs(row) else activity <= old.getRhs(row))
    new.addObjoffset(old.getObjoffset())
    return replace(kind, model=new, entries=translated(kind.entries, lambda x: twins[x.ptr()]))


def translated(entries, twin):
    terms = {label: (pyscipopt.Expr() + entry).terms.items() for label, entry in entries.items()}
    return {label: pyscipopt.quicksum(a * twin(t[0]) if len(t) else a for t, a in own) for label, own in terms.items()}


def read_back(kind, rng):
    kind, model = rebuilt(kind, rng), pyscipopt.Model()
    model.hideOutput()
    costs = {x.name: x.getObj() for x in kind.model.getVars()}  # A file rounds them.
    with tempfile.TemporaryDirectory() as folder:
        kind.model.writeProblem(path := str(Path(folder) / f"block.{pick(rng, 'lp', 'mps', 'cip')}"), verbose=False)
        model.readProblem(path)
    by_name = {x.name: x for x in model.getVars()}
    model.setObjective(pyscipopt.quicksum(costs[name] * x for name, x in by_name.items()))
    model.addObjoffset(kind.model.getObjoffset() - model.getObjoffset())
    return replace(kind, model=model, entries=translated(kind.entries, lambda x: by_name[x.name]))


def changing_subproblems(m, change):
    def described(describe):
        return lambda rows: change(kind) if isinstance(kind := describe(rows), Subproblem) else kind

    m.kinds = [(columns, described(describe)) for columns, describe in m.kinds]
    return any("model" in shape for shape in m.shapes)


def from_a_file(m, rng):
    return changing_subproblems(m, lambda kind: read_back(kind, rng))


def late_bounds(m, rng):
    m.late_bounds = True
    return changing_subproblems(m, lambda kind: rebuilt(kind, rng)) or bool(m.own)


def repeated_names(m, rng):
    return changing_subproblems(m, lambda kind: rebuilt(kind, rng, name=lambda j: "x"))


def a_dear_option(m, rng):
    cost = m.sign * m.unit * pick(rng, *NEVER)
    return changing_subproblems(m, lambda kind: rebuilt(kind, rng, extra_cost=cost)) and m.unit > 1e-6


def an_unused_kind(m, rng):
    """Each of its columns costs more than any solution."""
    cost, rows = m.sign * m.unit * pick(rng, *NEVER), range(len(m.sides))
    dear = [Column({v: 1}, cost) for v in rows]
    kind = pick(
        rng,
        ColumnKind(column_cost=cost),
        ColumnKind(column_cost=0, vertex_costs=dict.fromkeys(rows, cost)),
        Patterns(dict.fromkeys(rows, 1), 2, cost),
        Oracle(lambda problem: [column for column in dear if problem.improves(column)], binary=True),
    )
    m.unused_kinds = [kind]
    return m.unit > 1e-6  # SCIP gets tiny costs scaled only if all are tiny.


def a_variable_near_zero(m, rng):
    m.idle_cost = m.sign * m.unit * pick(rng, *NEAR_ZERO)
    return True


def another_order(m, rng):
    m.order = rng.permutation(len(m.sides)).tolist()
    return True


def closed_roads(m, rng):
    """An arc that is missing gets a huge cost instead, or where the depot closes, a huge time."""
    for fleet in m.fleets:
        is_missing, never = np.isinf(fleet.costs) | np.isinf(fleet.times), pick(rng, *NEVER, 1e15)
        if fleet.windows is not None and fleet.windows[-1, 1] < 1e9 and rng.random() < 0.7:
            fleet.times, fleet.costs = np.where(is_missing, never, fleet.times), np.where(is_missing, 0, fleet.costs)
        else:
            fleet.times = np.where(is_missing, 1, fleet.times)
            fleet.costs = np.where(is_missing, m.unit * min(never, 1e12 / max(1, m.unit / 1e3)), fleet.costs)
    return True


def loose_windows(m, rng):
    for fleet in m.fleets:
        if fleet.windows is None:
            fleet.windows = np.tile([0, pick(rng, 1e4, *NEVER, np.inf)], (m.n + 1, 1))
            fleet.times = np.where(np.isinf(fleet.times), 1, fleet.times)
        elif fleet.windows[-1, 1] > 1e9:
            fleet.windows = np.vstack([fleet.windows[:-1], [fleet.windows[-1, 0], pick(rng, *NEVER, 1e17, np.inf)]])
    return True


def other_units(m, rng):
    """Times in hours or milliseconds, perhaps since 1970."""
    for fleet in m.fleets:
        unit, start = pick(rng, (1 / 60, 0), (60_000, 1.7e12), (60, 1.7e9), (1e-7, 0), (0.1, -500))
        fleet.times, fleet.service = unit * fleet.times, unit * fleet.service
        fleet.windows = None if fleet.windows is None else start + unit * fleet.windows
    return any(fleet.windows is not None for fleet in m.fleets)


def an_arc_near_zero(m, rng):
    for fleet in m.fleets:
        fleet.costs = np.where(fleet.costs == 0, m.unit * pick(rng, *NEAR_ZERO), fleet.costs)
    return True


OF_KINDS = (
    from_a_file,
    late_bounds,
    repeated_names,
    a_dear_option,
    an_unused_kind,
    a_variable_near_zero,
    another_order,
)
OF_ROUTES = (closed_roads, loose_windows, other_units, an_arc_near_zero)
PATHS = tuple(disguise.__name__ for disguise in (*OF_KINDS, *OF_ROUTES))


def disguised(seed):
    """The first master from this seed on that the seed's disguise applies to and that has an optimum, in units."""
    rng, disguise = np.random.default_rng(seed), (*OF_KINDS, *OF_ROUTES)[seed % len(PATHS)]
    generator = random_kinds if disguise in OF_KINDS else random_routes
    while True:
        plain, m = (generator.random_master(own) for own in [int(rng.integers(10**9))] * 2)
        if disguise(m, rng) and np.isfinite(value := generator.optimum(plain)):
            return generator, plain, m, value / m.unit if generator is random_routes else value


def solved(generator, m):
    model, pricer = generator.attached(m)
    model.optimize()
    return pricer.result(), model.getStatus() not in ("timelimit", "nodelimit")


def check(seed):
    """Solve one master. Returns its disguise and its status."""
    generator, plain, m, value = disguised(seed)
    (result, is_finished), size = solved(generator, m), 3 + abs(value)
    bounds = [result.bound, *(round.bound for round in result.history)]

    def in_units(objective):
        return m.sign * (objective - getattr(m, "offset", 0)) / m.unit

    assert all(bound is None or in_units(bound) <= value + 1e-8 * size for bound in bounds), (result, value)
    assert result.objective is None or in_units(result.objective) >= value - 2e-6 * size, (result, value)
    if is_finished:
        assert abs(in_units(result.objective) - value) <= 2e-6 * size, (result, value)
        assert result.status == "optimal" or solved(generator, plain)[0].status != "optimal", (result, value)
    return [PATHS[seed % len(PATHS)], result.status]
