"""Sends open nodes to a Dask cluster.

A task searches one node's subtree for a few seconds, and returns the nodes that are still open. A node stays on record
here until its task has answered, so one whose worker dies is searched again, and is never taken for closed.
"""

import logging
import pickle

from aspprice.base.cluster import Cluster
from aspprice.base.errors import UnavailableError
from aspprice.search.covers.node import CoverNode
from aspprice.search.covers.tree import CoverTree

_TASK_WORK = (0.25, 2.0)  # While workers lack nodes, and otherwise.
_PATIENCE = 30.0  # Seconds. A task that takes longer is on a worker that hangs, and its node is taken back.


def _search_pickled(subtree: bytes, most: float) -> bytes:
    """What a worker runs. Dask would hand arrays over as read-only, so they travel as bytes."""
    tree = pickle.loads(subtree)
    tree.advance(most, 1)
    tree.open = [node.lightened() for node in tree.open]
    return pickle.dumps(tree)


class Remote:
    """Sends subtrees to a cluster. If that fails, all its nodes come back, and the search goes on here."""

    def __init__(self, tree: CoverTree, address: str) -> None:
        self._tree = tree
        self._address = address
        self._cluster: Cluster | None = None
        self._failed = False
        self.answered = 0

    @property
    def waiting(self) -> list[CoverNode]:
        return [task.subject for task in self._cluster.tasks] if self._cluster else []

    def exchange(self) -> None:
        """Take in the answers, and send the nodes nearest the root to the workers that are free."""
        if self._failed:
            return
        try:
            self._cluster = self._cluster or Cluster(self._address, "the search goes on here")
            self._collect(self._cluster)
            self._send(self._cluster)
        except UnavailableError as error:
            logging.getLogger("aspprice").warning("%s", error)
            self._failed = True
            self.close()

    def close(self) -> None:
        self._tree.open[:0] = self.waiting
        if self._cluster:
            self._cluster.close()
            self._cluster = None

    def _collect(self, cluster: Cluster) -> None:
        tree = self._tree
        for node, pickled in cluster.collect(_PATIENCE):
            if pickled is None:
                tree.open.insert(0, node)
                continue
            answer = pickle.loads(pickled)
            tree.open[:0] = answer.open
            tree.nodes += answer.nodes
            self.answered += 1
            for cover in answer.covers:
                tree.offer(cover.names)

    def _send(self, cluster: Cluster) -> None:
        tree = self._tree
        most = _TASK_WORK[len(tree.open) > 2 * cluster.free]
        tree.open.sort(key=lambda node: node.depth)
        while cluster.free and len(tree.open) > 1:
            node = tree.open[0].lightened()
            subtree = CoverTree(tree.costs, tree.anchor, tree.limit, [node], tree.rule)
            cluster.submit(node, _search_pickled, pickle.dumps(subtree), most)
            del tree.open[0]
