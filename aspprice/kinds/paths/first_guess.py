"""What a kind of path knows before the first round: some columns, and a guess of the duals."""

import numpy as np

from aspprice.base.units import typical, without_outliers
from aspprice.colgen.context import Context
from aspprice.colgen.pricing import Guess
from aspprice.kinds.paths.kind import PathKind
from aspprice.search.paths.network import least_by
from aspprice.search.paths.walks import Walks

_SPREAD = 0.3  # Of a typical dual.
_OF_PENALTIES = 1.0


def single_visits(kind: PathKind) -> Walks:
    """For each node, a path that visits only it."""
    whole = kind.network.whole
    firsts, lasts = np.arange(*whole.starts[-2:]), np.flatnonzero(whole.heads == whole.depot)
    homes = np.full(whole.depot + 1, -1)
    homes[whole.tails[lasts]], homes[-1] = lasts, -1
    pairs = np.column_stack([firsts, homes[whole.heads[firsts]]])
    paths = Walks.from_padded(pairs[pairs[:, 1] >= 0])
    return paths.take(kind.network.are_feasible(paths))


def first_duals(kind: PathKind, context: Context) -> Guess:
    """A node pays for the way from its nearest neighbors, and for its share of a trip from the depot."""
    whole, nodes = kind.network.whole, len(kind.stops)
    is_first, is_last = whole.tails == whole.depot, whole.heads == whole.depot
    nearest = least_by(whole.heads, whole.costs, nodes) + least_by(whole.tails, whole.costs, nodes)
    trips = least_by(whole.heads[is_first], whole.costs[is_first], nodes)
    trips += least_by(whole.tails[is_last], whole.costs[is_last], nodes)
    nearest, trips = (np.where(np.isfinite(own), own, 0) for own in (nearest / 2, trips))
    prices = without_outliers(nearest) + without_outliers(trips + kind.column_cost) * kind.shares
    duals = np.zeros(context.formulation.labelled)
    duals[kind.stops[kind.stops >= 0]] = prices[kind.stops >= 0]
    # Where the nodes cost nothing, the duals come from the user's variables, such as a penalty for a shortage.
    size = max(typical(duals), typical(context.formulation.own.costs) * _OF_PENALTIES)
    return Guess(duals, _SPREAD * size or context.accuracy.least_price)
