"""Each method's share of the cores, by the kind of graph. Only the ratios matter."""

from typing import NamedTuple

from gcp.base.bounds import Bounds

_DENSE = 0.3
_WIDE_GAP = 1.5  # The best coloring over the lower bound.
_PATIENCE, _LEAST_SHARE = 2.0, 0.2
_LARGE, _HUGE = 500, 1000  # Vertices at which the LP gets slow, and very slow.


class Shares(NamedTuple):
    branch_and_price: float
    sat: float
    weighting: float
    head: float
    clique: float
    mycielski: float
    #: From the moment that the root has branched.
    diving: float


#: By whether the graph is dense, and whether its gap is wide. The LP is strong on dense graphs, and SAT on sparse
#: ones. Under a wide gap the coloring is far from done, which suits HEAD; a narrow one suggests structure.
_SHARES = {
    (False, False): Shares(2.0, sat=3.0, weighting=1.5, head=0.7, clique=0.3, mycielski=0.2, diving=0.3),
    (False, True): Shares(2.0, sat=3.0, weighting=0.3, head=2.0, clique=0.1, mycielski=0.2, diving=0.3),
    (True, False): Shares(4.0, sat=1.0, weighting=1.5, head=0.7, clique=0.3, mycielski=0.0, diving=1.0),
    (True, True): Shares(4.0, sat=0.3, weighting=0.3, head=2.0, clique=0.1, mycielski=0.0, diving=1.0),
}
#: For branch-and-price: with a slow LP, as the only exact method, and when the tree would have to lift the LP a color.
SLOW_LP, ONLY_PROVER, WEAK_LP = 1.0, 4.0, 0.3
#: While its tree over listed columns is on course to end, and would close the graph; or just raise the bound.
CLOSING, RAISING = 12.0, 4.0
#: During an exact search whose bound, if the heuristics have missed nothing, meets the best coloring.
DECIDING = 40.0


def fading(seconds: float, progressed: float) -> float:
    """What is left of a share. A method keeps half if it has been stuck for as long as it took to get there."""
    patience = _PATIENCE + progressed
    return max(_LEAST_SHARE, patience / (patience + seconds - progressed))


def is_dense(bounds: Bounds) -> bool:
    return bounds.graph.density > _DENSE


def first_shares(bounds: Bounds, with_sat: bool) -> Shares:
    n, wide = bounds.graph.n, bounds.upper > _WIDE_GAP * bounds.lower
    shares = _SHARES[is_dense(bounds), wide]
    if n > (_LARGE if wide else _HUGE):
        return shares._replace(branch_and_price=SLOW_LP)
    return shares if with_sat else shares._replace(branch_and_price=ONLY_PROVER)
