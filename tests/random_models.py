"""Random masters with capacities, max costs, demands, kinds or a search, each against all its columns written out."""

import itertools
from types import SimpleNamespace

import numpy as np
import pyscipopt
from oracles import random_graph, stable_sets
from scipy.optimize import Bounds, LinearConstraint, milp

import aspprice

INF = np.inf
FEATURES = ("capacity", "max costs", "demands", "kinds", "search")


def random_model(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    features = {name for name in FEATURES if rng.random() < (0.15 if name == "search" else 0.5)}
    features -= {"kinds"} if "search" in features else set()
    graph, scale = random_graph(pick(seed, 3 * seed), pick((2, 12), (10, 13))), pick(1, 1, 1, 0.25, 1000, 1e-3)
    n, resources = len(graph), pick(1, 1, 2)

    def numbers(low, high):
        return dict(enumerate((scale * rng.integers(low, high, n)).tolist()))

    def kind():
        fields = {"column_cost": scale * pick(1, 1, 2, 5, 0), "vertex_costs": pick({}, {}, {}, numbers(0, 3))}
        if "max costs" in features:
            fields["max_costs"] = numbers(pick(0, 1, 1, -1), pick(3, 9))
        if "capacity" in features:
            grain = pick(1, 1, 0.1, 10**6 + 1)
            sizes = rng.integers(0, 6, (n, resources)) * grain
            fields |= {
                "sizes": dict(enumerate(map(tuple, sizes.tolist()))),
                "capacity": (pick(5, 7, 11) * grain,) * resources,
            }
        return fields

    kinds = [kind() for _ in range(pick(2, 3) if "kinds" in features else 1)]
    for fields in kinds if "kinds" in features else ():
        fields["vertices"] = [v for v in graph if rng.random() < 0.8]
    demands = rng.integers(pick(0, 1), pick(3, 5, 300), n) if "demands" in features else np.ones(n, int)
    slack = pick(0, 0, 1) if min(min(k.get("max_costs", {0: 0}).values()) for k in kinds) < 0 else pick(0, INF, INF, 1)
    most = int(demands.max()) + 1
    counts = [
        (pick([k], [k], range(len(kinds))), (pick(-INF, -INF, 1), most * pick(1, 2, 4))) for k in range(len(kinds))
    ]
    options = {
        "stages": pick("asp", "asp", "greedy", "exact", "aco", ["local_search"]),
        "preset": "paper" if rng.random() < 0.05 else "default",
        "centering": pick(None, True),
        "settings": pick({}, {}, {"enumeration": 0, "primal_heuristics": False}, {"enumeration": 300}),
        "integer": pick(True, True, True, False),
    }
    return SimpleNamespace(
        graph=graph,
        features=features,
        kinds=kinds,
        scale=scale,
        sides=[(int(d), d + slack) for d in demands],
        counts=[count for count in counts if rng.random() < 0.2 + 0.4 * ("kinds" in features)],
        outsourcing=pick({}, {}, numbers(2, 9)),
        options=options | {"seed": seed, "threads": 1},
    )


def cost_of(m, vertices, k):
    """Infinite if it is no column. Under a search the cost is no sum, and a part may cost more than the whole."""
    kind = m.kinds[k]
    loads = np.sum([kind["sizes"][v] for v in vertices], axis=0) if "sizes" in kind else 0
    if np.any(loads > np.array(kind.get("capacity", 0)) * (1 + 1e-13)) or set(vertices) - set(
        kind.get("vertices", vertices)
    ):
        return INF
    cost = kind["column_cost"] + sum(kind["vertex_costs"].get(v, 0) for v in vertices)
    cost += max(kind.get("max_costs", {}).get(v, 0) for v in vertices)
    return cost + m.scale * (sum(vertices) * 7 % 4) * ("search" in m.features)


def entries(m, vertices, k):
    return [v in vertices for v in range(len(m.graph))] + [k in kinds for kinds, _ in m.counts]


def all_sides(m):
    return np.array([*m.sides, *(sides for _, sides in m.counts)], dtype=float).T


def optimum(m):
    pairs = itertools.product(stable_sets(m.graph), range(len(m.kinds)))
    columns = [(entries(m, s, k), cost) for s, k in pairs if (cost := cost_of(m, s, k)) < INF]
    columns += [(entries(m, {v}, None), cost) for v, cost in m.outsourcing.items()] + [(entries(m, (), None), 0)]
    rows = LinearConstraint(np.array([column for column, _ in columns], dtype=float).T, *all_sides(m))
    costs, options = [cost / m.scale for _, cost in columns], {"mip_rel_gap": 0, "presolve": False}
    found = milp(costs, constraints=rows, integrality=m.options["integer"], bounds=Bounds(0, 1e4), options=options)
    return found.fun * m.scale if found.status == 0 else INF


def searched(m):
    sets = [(s, cost_of(m, s, 0)) for s in stable_sets(m.graph)]

    def find(problem):
        return [s for s, cost in sets if problem.improves(s, cost)][:3]

    whole = m.scale == round(m.scale)
    least = -m.scale * (min(cost for _, cost in sets) < 0)
    return aspprice.Search(find, lambda s: cost_of(m, s, 0), exact=True, least_cost=least, whole_costs=whole)


def attached(m, **options):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", 5)
    own = {
        v: model.addVar(f"y{v}", "I" if m.options["integer"] else "C", obj=cost) for v, cost in m.outsourcing.items()
    }

    def row(terms, sides):
        lower, upper = (float(side) if np.isfinite(side) else None for side in sides)
        return model.addCons(pyscipopt.ExprCons(terms, lower, upper), modifiable=True)

    rows = {v: row(pyscipopt.Expr() + own.get(v, 0), sides) for v, sides in enumerate(m.sides)}
    counted = [(kinds, row(pyscipopt.Expr(), sides)) for kinds, sides in m.counts]
    if "kinds" in m.features:
        rows_of = [[row for kinds, row in counted if k in kinds] for k in range(len(m.kinds))]
        fields = {"kinds": [aspprice.ColumnKind(count_rows=own, **kind) for kind, own in zip(m.kinds, rows_of)]}
    else:
        fields = {"search": searched(m)} if "search" in m.features else m.kinds[0]
        fields = fields | {"count_rows": [row for _, row in counted]}
    return model, aspprice.attach_pricer(model, m.graph, rows, **fields, **m.options, **options)


def check(seed):
    """Solve one master. Returns its features and the paths that it took, as words."""
    m = random_model(seed)
    value, (model, pricer) = optimum(m), attached(m, clock=aspprice.Clock().for_work(4))
    model.optimize()
    result, size = pricer.result(), 3 * m.scale + (abs(value) if value < INF else 0)
    for bound in [result.bound, *(round.bound for round in result.history)]:
        assert bound is None or bound <= value + 1e-8 * size, f"a bound of {bound}, over {value}"
    assert result.trusted == ("search" in m.features) and (result.status != "infeasible" or value == INF)
    assert result.status != "optimal" or abs(result.objective - value) <= 2e-6 * size, (result, value)
    if result.objective is not None:
        activity = sum(np.array(entries(m, c.vertices, c.kind)) * c.value for c in result.columns)
        activity += sum(np.array(entries(m, {v}, None)) * result.values[f"y{v}"] for v in m.outsourcing)
        cost = sum(cost_of(m, c.vertices, c.kind) * c.value for c in result.columns)
        cost += sum(price * result.values[f"y{v}"] for v, price in m.outsourcing.items())
        lower, upper = all_sides(m)
        assert (lower - 1e-3 <= activity).all() and (activity <= upper + 1e-3).all()
        assert abs(cost - result.objective) <= 1e-9 * size
        assert {c.vertices for c in result.columns} <= set(stable_sets(m.graph))
    paths = [
        name for name in ("enumerated_tree", "enumerated_mip", "centered_master", "rounding") if name in result.stages
    ]
    branched = [f"branched with {name}" for name in m.features if any(round.node > 1 for round in result.history)]
    return [result.status, *m.features, *paths, *branched]
