"""Independent answers by enumeration, and seeded small inputs. Nothing here uses the packages."""

import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the benchmark data is not here")


def reported_file(folder, name):
    """A file that a user brought. The test is skipped where it is not here."""
    if not (path := SHARED / "cases" / folder / name).exists():
        pytest.skip(f"{name} is not here")
    return path


def random_graph(seed, sizes=(1, 14)):
    """Random graphs, and relatives of Mycielski's, whose LP bound is weak enough to need branching."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(sizes[0], sizes[1] + 1))
    if seed % 3 == 0 and n >= 9:
        graph = nx.mycielskian(nx.compose(nx.cycle_graph(5), nx.gnp_random_graph(max(5, (n - 1) // 2), 0.1, seed)))
    else:
        graph = nx.gnp_random_graph(n, rng.uniform(0.1, 0.9), seed)
    order = rng.permutation(len(graph))
    shuffled = nx.empty_graph(len(graph))
    shuffled.add_edges_from((int(order[u]), int(order[v])) for u, v in graph.edges)
    return shuffled


def stable_sets(graph):
    return [frozenset(clique) for clique in nx.enumerate_all_cliques(nx.complement(graph))]


def patterns_within(sizes, capacity, at_most=None, conflicts=None):
    """Every nonempty pattern, as a dict of copies."""
    patterns = [({}, 0)]
    for item, size in sizes.items():
        most = (at_most or {}).get(item, capacity)
        free = [(own, used) for own, used in patterns if conflicts is None or is_stable(conflicts, [item, *own])]
        more = ((own | {item: k}, used + k * size) for own, used in free for k in range(1, most + 1))
        patterns += [(own, used) for own, used in more if used <= capacity]
    return [own for own, _ in patterns[1:]]


def is_stable(graph, vertices):
    return not any(graph.has_edge(u, v) for u, v in itertools.combinations(vertices, 2))


def heaviest_stable_weight(graph, weights):
    cliques = nx.find_cliques(nx.complement(graph))
    return max((sum(max(0, weights[v]) for v in clique) for clique in cliques), default=0)


def fractional_chromatic_number(graph):
    sets = list(nx.find_cliques(nx.complement(graph)))
    if not sets:
        return 0
    matrix = np.array([[v in s for s in sets] for v in graph], dtype=float)
    return linprog(np.ones(len(sets)), A_ub=-matrix, b_ub=-np.ones(len(graph))).fun


def is_colorable(graph, k, fixed=None):
    colors = dict(fixed or {})
    order = sorted(set(graph) - set(colors), key=graph.degree, reverse=True)

    def extend(index):
        if index == len(order):
            return True
        v, used = order[index], set(colors.values())
        fresh = {max(used, default=-1) + 1} if len(used) < k else set()
        for color in (used | fresh) - {colors.get(u) for u in graph[v]}:
            colors[v] = color
            if extend(index + 1):
                return True
            del colors[v]
        return False

    return len(set(colors.values())) <= k and extend(0)


def chromatic_number(graph, fixed=None):
    return next(k for k in itertools.count() if is_colorable(graph, k, fixed))


def cheapest_cover(sets, rows, costs=None):
    """By HiGHS, for sizes that backtracking does not reach."""
    matrix, ones = np.array([[v in s for s in sets] for v in rows], dtype=float), np.ones(len(sets))
    options = {"presolve": False, "mip_rel_gap": 0}
    found = milp(
        ones if costs is None else costs, constraints=LinearConstraint(matrix, lb=1), integrality=ones, options=options
    )
    return round(found.fun) if found.status == 0 else np.inf


def graph_with_a_gap(seed):
    """A graph whose LP bound is mostly too weak, or whose LP solution is fractional, and its chromatic number."""
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(int(rng.integers(30, 46)), rng.uniform(0.45, 0.8), seed)
    if seed % 3 == 0:
        graph = nx.mycielskian(nx.mycielskian(nx.gnp_random_graph(int(rng.integers(3, 7)), 0.6, seed)))
    if seed % 7 == 1:  # All its duals are equal, and leave no slack.
        graph = queen_graph(int(rng.integers(5, 7)))
    return graph, cheapest_cover(list(nx.find_cliques(nx.complement(graph))), graph)


def assert_coloring(graph, result):
    assert set(result.coloring) == set(graph)
    assert all(result.coloring[u] != result.coloring[v] for u, v in graph.edges())
    assert len(set(result.coloring.values())) == result.num_colors


def assert_fractional(graph, result):
    cover = dict.fromkeys(graph, 0)
    for vertices, weight in result.columns:
        assert weight > 0
        assert is_stable(graph, vertices)
        for v in vertices:
            cover[v] += weight
    assert min(cover.values(), default=1) >= 1 - 1e-8
    assert sum(weight for _, weight in result.columns) == pytest.approx(result.objective)


def queen_graph(size):
    graph = nx.Graph()
    for a, b in itertools.combinations(itertools.product(range(size), repeat=2), 2):
        if a[0] == b[0] or a[1] == b[1] or abs(a[0] - b[0]) == abs(a[1] - b[1]):
            graph.add_edge(a, b)
    return graph


def symmetric_graphs():
    """Vertex-transitive, or nearly. Random graphs have no symmetry."""
    graphs = [nx.circulant_graph(23, [1, 5]), nx.kneser_graph(7, 2), nx.hypercube_graph(4), queen_graph(5)]
    graphs += [nx.paley_graph(17).to_undirected(), nx.disjoint_union_all([nx.cycle_graph(5)] * 3)]
    return [nx.convert_node_labels_to_integers(graph) for graph in graphs]


def edges_of(graph):
    return {frozenset((str(graph.labels[u]), str(graph.labels[v]))) for u, v in graph.edges()}


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)
