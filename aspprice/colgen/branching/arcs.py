"""Branching for routes: on the number of vehicles of a kind, on its visits to a customer, or on its use of an arc.

Each is a whole number in any solution, and a row holds it below or above the LP's. Once all are integer, each customer
has at most one way on, so the routes' own values are integer too.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from aspprice.base.arrays import Bools
from aspprice.colgen.branching.scores import best_places, fractionality
from aspprice.colgen.columns import Solution
from aspprice.colgen.cuts.flows import Flow
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import Candidate
from aspprice.search.paths.network import Network
from aspprice.search.paths.paths import Paths

#: How much a split counts for a fleet and for a visit, against one on the dearest arc.
_FLEET, _VISIT = 8.0, 2.0
_LEAST_FRACTION = 1e-8  # Routes cannot branch on a column, so no fraction that SCIP sees may be passed over.


class ArcRule:
    def __init__(self, networks: Mapping[int, Network]) -> None:
        self._networks = networks

    def candidates(self, node: Node, lp: Solution, wanted: int) -> list[Candidate]:
        found = [own for kind in self._networks for own in self._of_kind(kind, lp.of_kind(kind), wanted)]
        return sorted(found, key=lambda candidate: -candidate.score)[:wanted]

    def _of_kind(self, kind: int, lp: Solution, wanted: int) -> Iterator[Candidate]:
        network = self._networks[kind]
        nodes = np.arange(network.depot + 1)
        flows = Paths.from_keys(lp.columns.keys.tolist()).flows(lp.values, len(nodes))
        visits = flows.sum(axis=0)
        scores = fractionality(visits, _LEAST_FRACTION) * np.where(nodes == network.depot, _FLEET, _VISIT)
        for v in best_places(scores, wanted).tolist():
            yield Candidate(_children(kind, nodes != v, nodes == v, visits[v]), scores[v], [("visit", kind, v)])
        flows = np.triu(flows + flows.T) if network.is_symmetric else flows
        lengths = np.abs(np.where(flows > 0, network.costs, 0))
        lengths[-1] = lengths[:, -1] = 0  # A route can begin at another of its customers for little more.
        scores = fractionality(flows, _LEAST_FRACTION) * (0.5 + 0.5 * lengths / max(1e-300, lengths.max()))
        for arc in best_places(scores, wanted).tolist():
            u, v = divmod(arc, len(nodes))
            both = (nodes == u) | (nodes == v)
            tails, heads = (both, both) if network.is_symmetric else (nodes == u, nodes == v)
            yield Candidate(_children(kind, tails, heads, flows[u, v]), scores[u, v], [("arc", kind, arc)])


def _children(kind: int, tails: Bools, heads: Bools, flow: float) -> list[list[Flow]]:
    up = Flow(tails, heads, frozenset([kind]), lower=math.ceil(flow), is_valid=False)
    down = Flow(tails, heads, frozenset([kind]), upper=math.floor(flow), is_valid=False)
    return [[up], [down]]
