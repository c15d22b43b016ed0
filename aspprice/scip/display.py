"""Shows the rounds of the root in SCIP's own log, whose table has no line until that node ends."""

import ctypes
import math
from collections.abc import Callable
from functools import cache

import pyscipopt

from aspprice.colgen.rounds import Round

_HIGH = 4  # The verbosity at which SCIP shows its table.
_SECONDS = 1.0  # Between lines, unless there is a better solution.
_HEADINGS = ("time", "round", "source", "columns", "LP value", "bound", "incumbent")
_LINE = "aspprice {:>7} | {:>6} | {:<11} | {:>7} | {:>13} | {:>13} | {:>13}\n"


class Display:
    def __init__(self, model: pyscipopt.Model) -> None:
        self._model = model
        self._rounds = 0
        self._columns = 0
        #: The round of the last line.
        self._shown: Round | None = None

    def __call__(self, round: Round) -> None:
        self._rounds += 1
        self._columns += round.columns
        if round.node > 1 or not self._is_due(round) or self._model.getParam("display/verblevel") < _HIGH:
            return
        numbers = (f"{x:.8g}" if math.isfinite(x) else "--" for x in (round.value, round.bound, round.incumbent))
        text = _LINE.format(f"{round.seconds:.1f}s", self._rounds, round.duals, self._columns, *numbers)
        _message()(self._model, text if self._shown else _LINE.format(*_HEADINGS) + text)
        self._shown = round

    def _is_due(self, round: Round) -> bool:
        shown = self._shown
        if shown is None or round.seconds >= shown.seconds + _SECONDS or self._rounds.bit_count() == 1:
            return True
        return round.duals != shown.duals or (round.duals != "simplex" and round.incumbent != shown.incumbent)


@cache
def _message() -> Callable[[pyscipopt.Model, str], None]:
    """Through SCIP's message handler, so that `hideOutput` and `setLogfile` apply. PySCIPOpt has no call for that."""
    try:
        write = ctypes.PyDLL(pyscipopt.scip.__file__).SCIPinfoMessage
    except (OSError, AttributeError):  # Windows does not look for a name in a library's own libraries.
        return lambda model, text: None
    write.argtypes, write.restype = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p], None
    signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = signature(("PyCapsule_GetPointer", ctypes.pythonapi))
    return lambda model, text: write(address(model.to_ptr(False), b"scip"), None, text.replace("%", "%%").encode())
