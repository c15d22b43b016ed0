"""The branching rule: our rules on an LP solution, and a way on for a node whose LP was cut short."""

import logging

import pyscipopt
from pyscipopt import SCIP_RESULT

from aspprice.scip.solve import Slot, Solve

_MAX_RETRIES = 50


class BranchRule(pyscipopt.Branchrule):
    def __init__(self, slot: Slot, integer: bool) -> None:
        self._slot, self._integer = slot, integer
        self._retries = self._retry_depth = 0

    def branchexeclp(self, allowaddcons: bool) -> dict[str, int]:
        if not self._integer:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        result = self._slot.run(lambda solve: solve.branch(self._slot.current()[1].clock()), None)
        return self.branchexecps(allowaddcons) if result is None else {"result": result}

    def branchexecps(self, allowaddcons: bool) -> dict[str, int]:
        """Branch with no fractional solution. One child with the same decisions takes the node up again."""
        if not self._slot.run(self._branch_on_own_variable, False):
            self.model.createChild(0, self.model.getLocalEstimate())
        return {"result": SCIP_RESULT.BRANCHED}

    def branchexecext(self, allowaddcons: bool) -> dict[str, int]:
        return {"result": SCIP_RESULT.DIDNOTRUN}

    def _branch_on_own_variable(self, solve: Solve) -> bool:
        """Split a variable of the user's, as a handler of theirs has refused the solution, or the LP has failed."""
        if self.model.getStatus() != "unknown":
            return False
        if own := solve.master.own_among(self.model.getPseudoBranchCands()[0]):
            self.model.branchVar(own[0])
            return True
        depth = self.model.getDepth()
        self._retries = self._retries + 1 if depth == self._retry_depth + 1 else 0
        self._retry_depth = depth
        if self._retries > _MAX_RETRIES:
            logging.getLogger("aspprice").warning("SCIP cannot solve a node's LP: the master may be badly scaled")
            self.model.interruptSolve()
        return False
