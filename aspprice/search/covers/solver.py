"""Runs the tree, on this machine and on a cluster, and beside it the search with no LP."""

import time
from functools import partial

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.clock import Clock
from aspprice.search.covers import search
from aspprice.search.covers.branching import branching_rule
from aspprice.search.covers.node import DUAL_SCALE, Costs, CoverNode
from aspprice.search.covers.trace import Trace
from aspprice.search.covers.tree import CoverTree

_LOCAL_WORK = 0.3  # A tree that ends sooner is not worth a connection.
#: The search's work for each unit of the tree's: at first, and once that has closed next to nothing in a trial.
_SEARCH, _FAVORED_SEARCH = 0.5, 4.0
_TRIAL_WORK, _STUCK = 1.5, 1e-3


class CoverSolver:
    """Finds the cheapest cover that costs at most `tree.limit`. The `duals` and `demands` are the rows'."""

    def __init__(
        self,
        sets: Bits,
        costs: Ints,
        duals: Floats,
        limit: int,
        scheduler: str | None = None,
        traced: bool = False,
        branching: str = "learned",
        demands: Floats | None = None,
    ) -> None:
        self._new_root = partial(CoverNode.root, sets, len(duals), demands)
        self._work = 0.0
        self.tree = CoverTree(
            Costs.of(costs),
            np.append(duals, 0),
            limit,
            [self._new_root()],
            branching_rule(branching, len(duals)),
        )
        weights = np.floor(duals * DUAL_SCALE).astype(np.int64)
        self.trace = self.tree.open[0].trace = Trace([{"rule": "list", "weights": weights}]) if traced else None
        self._remote = None
        if scheduler:
            from aspprice.search.covers.remote import Remote

            self._remote = Remote(self.tree, scheduler)
        self._search = self._root_search()
        #: How often the search has found a cover, or shown that there is none.
        self.searches = 0

    @property
    def open(self) -> list[CoverNode]:
        return self.tree.open + (self._remote.waiting if self._remote else [])

    @property
    def progress(self) -> float:
        """The share of the tree that is closed, if every two children were of one size."""
        return 1 - sum(0.5**node.depth for node in self.open)

    @property
    def subtrees(self) -> int:
        """How many tasks the cluster has answered."""
        return self._remote.answered if self._remote else 0

    def advance(self, most: float, threads: int) -> None:
        """Give the tree that much work, and the search its share beside."""
        is_stuck = self._work > _TRIAL_WORK and self.progress < _STUCK
        self._search_for(Clock().for_work(most * (_FAVORED_SEARCH if is_stuck else _SEARCH)))
        if self.open and not self.tree.open:  # The cluster has all nodes.
            time.sleep(most / 10)
            work.spend(most / 10)
        self.tree.advance(most, threads)
        self._work += most
        if self._remote and self._work >= _LOCAL_WORK and self.open:
            self._remote.exchange()

    def close(self) -> None:
        if self._remote:
            self._remote.close()

    def _search_for(self, clock: Clock) -> None:
        while self._search and not clock.expired():
            status = self._search.run()
            self.searches += status != search.PAUSED
            if status == search.FOUND:
                self.tree.offer(self._search.cover)
                self._search = self._root_search()
            elif status == search.EXHAUSTED:
                self.close()
                if self.trace:
                    self.trace.steps[1:], self.trace.children = [self.trace.steps[0] | {"rule": "search"}], ()
                self.tree.open.clear()
                self._search = None

    def _root_search(self) -> search.CoverSearch | None:
        """The search is worth its time if the slack is so small that most rows are covered just once."""
        root, tree = self._new_root(), self.tree
        slack = root.restrict(tree.costs, tree.anchor, tree.limit)
        return search.CoverSearch(root, slack) if 0 <= 2 * slack < np.median(root.duals[:-1]) else None
