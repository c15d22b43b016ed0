"""Sends open nodes to a Dask cluster.

A task searches one node's subtree for a few seconds, and returns the nodes that are still open. A node stays on record
here until its task has answered, so one whose worker dies is searched again, and is never taken for closed.
"""

import logging
import pickle
import time
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from aspprice.base.cluster import asking_cluster, connected
from aspprice.base.errors import UnavailableError
from aspprice.covering.node import Node
from aspprice.covering.tree import Tree

_TASK_SECONDS = (0.25, 2.0)  # While workers lack nodes, and otherwise.
_PATIENCE = 30.0  # Seconds. A task that takes longer has no worker left, and its node is taken back.


class _Task(NamedTuple):
    future: Any
    node: Node
    sent: float


def _search_pickled(subtree: bytes, seconds: float) -> bytes:
    """What a worker runs. Dask would hand arrays over as read-only, so they travel as bytes."""
    tree = pickle.loads(subtree)
    tree.advance(seconds, 1)
    tree.open = [node.lightened() for node in tree.open]
    return pickle.dumps(tree)


class Remote:
    """If the cluster fails, all its nodes come back, and the search goes on here."""

    def __init__(self, tree: Tree, address: str) -> None:
        self._tree, self._address, self._connection = tree, address, ExitStack()
        self._client: Any = None
        self._tasks: list[_Task] = []
        self._failed, self.answered = False, 0

    @property
    def waiting(self) -> list[Node]:
        return [task.node for task in self._tasks]

    def exchange(self) -> None:
        """Take in the answers, and send the nodes nearest the root to the workers that are free."""
        if self._failed:
            return
        try:
            with self._connection.pop_all() as connection:
                self._client = self._client or connection.enter_context(
                    connected(self._address, "the search goes on here")
                )
                with asking_cluster():
                    self._collect()
                    self._send()
                self._connection = connection.pop_all()
        except UnavailableError as error:
            logging.getLogger("aspprice").warning("%s", error)
            self._failed = True
            self.close()

    def close(self) -> None:
        self._tree.open[:0], self._tasks = self.waiting, []
        with suppress(Exception):
            self._connection.close()

    def _collect(self) -> None:
        tree = self._tree
        for task in list(self._tasks):
            if task.future.status == "finished":
                answer = pickle.loads(task.future.result(timeout=_PATIENCE))
                tree.open[:0], tree.nodes, self.answered = answer.open, tree.nodes + answer.nodes, self.answered + 1
                for cover in answer.covers:
                    tree.offer(cover.names)
            elif task.future.status == "error":
                task.future.result()
            elif task.future.done() or time.monotonic() > task.sent + _PATIENCE:
                tree.open.insert(0, task.node)
            else:
                continue
            self._tasks = [other for other in self._tasks if other is not task]

    def _send(self) -> None:
        tree, free = self._tree, sum(self._client.nthreads().values()) - len(self._tasks)
        seconds = _TASK_SECONDS[len(tree.open) > 2 * free]
        tree.open.sort(key=lambda node: node.depth)
        while free > 0 and len(tree.open) > 1:
            node = tree.open[0].lightened()
            subtree = Tree(tree.costs, tree.anchor, tree.limit, [node], tree.rule)
            future = self._client.submit(_search_pickled, pickle.dumps(subtree), seconds, pure=False)
            self._tasks.append(_Task(future, node, time.monotonic()))
            del tree.open[0]
            free -= 1
