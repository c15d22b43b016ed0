"""Branching for routes: on the number of vehicles of a kind, on its visits to a customer, or on its use of an arc.

Each is a whole number in any solution, and a row holds it below or above the LP's. Once all are whole, each customer
has at most one way on, so the routes' own values are whole too.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from aspprice.base.arrays import Bools
from aspprice.colgen.columns import Solution
from aspprice.colgen.cuts.flows import Flow
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.node import Node
from aspprice.search.paths.network import Network
from aspprice.search.paths.paths import Paths

#: How much a split counts for a fleet and for a visit, against one on the dearest arc.
_FLEET, _VISIT = 8.0, 2.0
_LEAST_DOUBT = 1e-8

#: A score, the kind, the tails and the heads that are counted, and their flow.
_Choice = tuple[float, int, Bools, Bools, float]


class ArcRule:
    def __init__(self, networks: Mapping[int, Network]) -> None:
        self._networks = networks

    def children(self, node: Node, lp: Solution) -> list[Decisions]:
        choices = (choice for kind in self._networks for choice in self._choices(kind, lp))
        score, kind, tails, heads, flow = max(choices, key=lambda choice: choice[0])
        if not score:
            return []
        up = Flow(tails, heads, lower=math.ceil(flow), kind=kind, is_valid=False)
        down = Flow(tails, heads, upper=math.floor(flow), kind=kind, is_valid=False)
        return [node.decisions.cutting([row]) for row in (up, down)]

    def _choices(self, kind: int, lp: Solution) -> Iterator[_Choice]:
        network, own = self._networks[kind], lp.columns.kinds == kind
        nodes = np.arange(network.depot + 1)
        flows = Paths.from_keys(lp.columns.keys[own].tolist()).flows(lp.values[own], len(nodes))
        visits = flows.sum(axis=0)
        scores = _doubt(visits) * np.where(nodes == network.depot, _FLEET, _VISIT)
        v = int(np.argmax(scores))
        yield scores[v], kind, nodes != v, nodes == v, visits[v]
        flows = flows + flows.T if network.is_symmetric else flows
        lengths = np.abs(np.where(flows > 0, network.costs, 0))
        lengths[-1] = lengths[:, -1] = 0  # A route can begin at another of its customers for little more.
        scores = _doubt(flows) * (0.5 + 0.5 * lengths / max(1e-300, lengths.max()))
        u, v = divmod(int(np.argmax(scores)), len(nodes))
        both = (nodes == u) | (nodes == v)
        yield scores[u, v], kind, *((both, both) if network.is_symmetric else (nodes == u, nodes == v)), flows[u, v]


def _doubt(flows: np.ndarray) -> np.ndarray:
    distances = np.abs(flows - np.round(flows))
    return np.where(distances > _LEAST_DOUBT, distances, 0)
