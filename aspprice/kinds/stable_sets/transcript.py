"""A record of what proves each node's bound, for a master that covers each vertex once with the fewest stable sets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.kinds.stable_sets.certificate import UNIT
from aspprice.kinds.stable_sets.node_graph import NodeGraph
from aspprice.search.covers.trace import Trace


@dataclass
class _Node:
    #: What the node's own steps prove, and what they or its children do.
    own: int = 0
    bound: int = 0
    leaf: Trace | None = None
    pair: tuple[int, int] | None = None
    #: By whether the pair is in the same set.
    children: dict[bool, "_Node"] = field(default_factory=dict)


class Transcript:
    """Records what proves a bound, as the steps of a `tree` in docs/proofs.md."""

    def __init__(self) -> None:
        self._root = _Node()

    @property
    def bound(self) -> int:
        return self._root.bound

    def add_duals(self, graph: NodeGraph, duals: Floats) -> None:
        """Record duals that weigh no stable set of the node's graph above 1."""
        weights = np.floor(duals[graph.active] * UNIT).astype(np.int64)
        self.add(graph, -(-int(weights.sum()) // UNIT), Trace([{"rule": "duals", "weights": weights}]))

    def add(self, graph: NodeGraph, bound: int, leaf: Trace) -> None:
        path = [self._root]
        for pair in graph.pairs:
            path[-1].pair = path[-1].pair or (pair.u, pair.v)
            if path[-1].pair != (pair.u, pair.v):
                return
            path.append(path[-1].children.setdefault(pair.same, _Node()))
        if bound > max(node.own for node in path):
            path[-1].leaf, path[-1].own = leaf, bound
        for node in reversed(path):
            below = min(child.bound for child in node.children.values()) if len(node.children) == 2 else -math.inf
            node.bound = int(max(node.own, below))

    def steps(self, bound: int) -> Iterator[dict[str, Any]]:
        """For a `bound` that it has reached. Nodes that a lower bound does not need are left out."""
        yield {"rule": "tree", "colors": bound - 1}
        waiting = [self._root]
        while waiting:
            if (node := waiting.pop()).leaf and node.own >= bound:
                yield from node.leaf.flattened()
            else:
                yield {"rule": "split", "pair": node.pair}
                waiting += [node.children[True], node.children[False]]
