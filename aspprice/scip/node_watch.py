"""The event handler, which tells the tree when SCIP moves to another node."""

from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE

from aspprice.scip.settings import restore
from aspprice.scip.solve import Slot, Solve


class NodeWatch(pyscipopt.Eventhdlr):
    def __init__(self, slot: Slot) -> None:
        self._slot = slot

    def eventinitsol(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexitsol(self) -> None:
        if self.model is not None and self.model.getStage() != SCIP_STAGE.FREE:
            self.model.dropEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event: Any) -> None:
        def focus(solve: Solve) -> None:
            restore(self.model)  # A paused solve goes on at a new node, perhaps under other settings.
            self._slot.current()[1].resume()
            solve.tree.focus(event.getNode())

        self._slot.run(focus, None)
