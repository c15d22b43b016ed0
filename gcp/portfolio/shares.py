"""Each method's share of the cores, by the kind of graph. Only the ratios matter."""

from typing import NamedTuple

from gcp.base.bounds import Bounds

_DENSE = 0.3
_WIDE_GAP = 1.5  # The best coloring over the lower bound.
_HOPELESS_GAP = 7  # Colors. SAT then only lifts a weak bound, and on a dense graph takes seconds to set up.
_HOPELESS_SAT = 0.2
_FOR_A_BOUND = 2
_FOR_A_GOAL = 4
_NEAR = 0.88  # The lower bound over the best coloring.
_PATIENCE, _LEAST_SHARE = 2.0, 0.2
_LARGE, _HUGE = 500, 1000  # Vertices at which the LP gets slow, and very slow.


class Shares(NamedTuple):
    branch_and_price: float
    sat: float
    vertex_weights: float
    edge_weights: float
    #: For each of HEAD's threads.
    heads: tuple[float, ...]
    clique: float
    mycielski: float
    #: From the moment that the root has branched.
    diving: float
    partialcol: float


#: By whether the graph is dense, and whether its gap is wide. The LP is strong on dense graphs, and SAT on sparse
#: ones. Under a wide gap the coloring is far from done, which suits HEAD; a narrow one suggests structure.
_SHARES = {
    (False, False): Shares(2.0, 3.0, 1.0, 2.0, (0.7,), clique=0.3, mycielski=0.2, diving=0.3, partialcol=0.0),
    (False, True): Shares(2.0, 3.0, 0.2, 0.2, (1.0, 1.0), clique=0.1, mycielski=0.2, diving=0.3, partialcol=0.0),
    (True, False): Shares(4.0, 1.0, 1.0, 1.5, (0.7,), clique=0.3, mycielski=0.0, diving=1.0, partialcol=0.0),
    (True, True): Shares(4.0, 0.3, 0.1, 0.0, (2.5, 2.5), clique=0.05, mycielski=0.0, diving=0.5, partialcol=0.7),
}
#: For branch-and-price: with a slow LP, as the only exact method, and when the tree would have to lift the LP a color.
SLOW_LP, ONLY_PROVER, WEAK_LP = 1.0, 4.0, 0.3
#: For PartialCol, once the lower bound is near.
AT_THE_BOUND = 3.0
#: While its tree over listed columns is on course to end, and would close the graph; or just raise the bound.
CLOSING, RAISING = 24.0, 4.0
#: While such a tree would close the graph, though its end is not in sight. It may yet find the coloring.
SEEKING = 8.0
#: During an exact search whose bound, if the heuristics have missed nothing, meets the best coloring.
DECIDING = 40.0


def fading(work: float, progressed: float) -> float:
    """What is left of a share. A method keeps half if it has been stuck for as long as it took to get there."""
    patience = _PATIENCE + progressed
    return max(_LEAST_SHARE, patience / (patience + work - progressed))


def is_dense(bounds: Bounds) -> bool:
    return bounds.graph.density > _DENSE


def is_bound_near(bounds: Bounds) -> bool:
    return bounds.lower >= max(_NEAR * bounds.upper, bounds.enough)


def first_shares(bounds: Bounds, with_sat: bool) -> Shares:
    n, wide = bounds.graph.n, bounds.upper > _WIDE_GAP * bounds.lower
    shares = _SHARES[is_dense(bounds), wide]
    if wide and bounds.upper - bounds.lower > _HOPELESS_GAP:
        shares = shares._replace(sat=shares.sat * _HOPELESS_SAT * (not is_dense(bounds)))
    if n > (_LARGE if wide else _HUGE):
        shares = shares._replace(branch_and_price=SLOW_LP)
    elif not with_sat:
        shares = shares._replace(branch_and_price=ONLY_PROVER)
    if not (wide and is_dense(bounds)):
        return shares
    # A bound that does not close the graph is still worth having, unless there is a number of colors to decide.
    if bounds.ceiling is None:
        return shares._replace(branch_and_price=_FOR_A_BOUND * shares.branch_and_price)
    return shares._replace(heads=tuple(_FOR_A_GOAL * share for share in shares.heads))
