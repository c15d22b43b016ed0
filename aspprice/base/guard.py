"""Gets exceptions and Ctrl-C out of SCIP's callbacks, which can raise neither."""

import logging
import signal
import threading
import weakref
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

import pyscipopt

from aspprice.base import faults
from aspprice.base.clock import Clock
from aspprice.base.errors import UnavailableError

T = TypeVar("T")


class Guard:
    def __init__(self, model: pyscipopt.Model, clock: Clock | None) -> None:
        self._model = model
        self._owns_time_limit = clock is not None
        self._users_clock = clock
        self._clock = Clock(parent=clock)
        self._has_stopped = False
        self.error: BaseException | None = None
        self._handler: Callable[[int, FrameType | None], object] | None = None

    @property
    def interrupted(self) -> bool:
        return self._clock.interrupted

    def run(self, callback: Callable[[], T], fallback: T) -> T:
        """The callback's answer. After a failure, the solve is interrupted and `fallback` stands in."""
        if self.error is None:
            try:
                return callback()
            except KeyboardInterrupt:
                self._clock.interrupt()
            except BaseException as error:
                self.error = error
                if faults.is_ours(error):
                    faults.log_ours(error)
                    self._clock.report_fault(error)
                elif not isinstance(error, UnavailableError):  # That one is said once, by whoever catches it.
                    logging.getLogger("aspprice").error("the solve stops, as pricing failed: %r", error)
        self.stop_solve()
        return fallback

    def clock(self) -> Clock:
        """The time left for one callback. SCIP looks at its own limit only between callbacks."""
        spent = self._model.getSolvingTime()
        if self._owns_time_limit:
            self._model.setParam("limits/time", min(1e20, spent + self._clock.remaining))
            return self._clock
        return self._clock.within(max(0.0, self._model.getParam("limits/time") - spent))

    def resume(self) -> None:
        """Forget a Ctrl-C that has stopped the solve. SCIP takes up another node only in the next `optimize()`."""
        if self._has_stopped and self.interrupted:
            self._clock = Clock(parent=self._users_clock)
        self._has_stopped = False

    def stop_solve(self) -> None:
        self._has_stopped = True
        solving = self._model.getStage() == pyscipopt.SCIP_STAGE.SOLVING
        if not solving or self._model.getSolvingTime() < self._model.getParam("limits/time"):
            self._model.interruptSolve()

    def catch_ctrl_c(self) -> None:
        """Python would raise KeyboardInterrupt on entering a callback, before any `try`, and lose it."""
        previous = signal.getsignal(signal.SIGINT)
        if previous is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
            return
        reference = weakref.ref(self)

        def handler(number: int, frame: FrameType | None) -> None:
            guard = reference()
            if guard is None or not guard._solving():
                signal.signal(signal.SIGINT, signal.default_int_handler)
                raise KeyboardInterrupt
            guard._clock.interrupt()

        self._handler = handler
        signal.signal(signal.SIGINT, handler)

    def release_ctrl_c(self, always: bool = False) -> None:
        ours = signal.getsignal(signal.SIGINT) is self._handler and (always or not self._solving())
        if ours and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _solving(self) -> bool:
        return self._model.getStage() == pyscipopt.SCIP_STAGE.SOLVING and self._model.getStatus() == "unknown"
