"""The process of one run: read, solve, verify, and write the answer into the working folder."""

import json
import os
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import Any

from aspprice.checks import Rejected
from aspprice.errors import UnavailableError
from aspprice.experiment.commands import SOLVERS
from aspprice.experiment.job import ANSWER, REQUEST
from aspprice.lazy import load

_BULKY = ("format", "solution", "duals", "prediction")


def _solve(request: dict[str, Any]) -> dict[str, Any]:
    solver, settings = SOLVERS[request["command"]], request["settings"]
    instance = load(solver.read)(request["instance"])
    limits = {name: request[name] for name in ("time_limit", "threads")}
    if request["is_reference"]:
        return load("aspprice.experiment.precision:solve_reference")(request["command"], instance, settings, **limits)
    trace = None
    if request["reference"] is not None:
        trace = load("aspprice.experiment.precision:Trace")(request["command"], instance, request["reference"])
        settings = settings | {"progress": trace.on_progress, "on_prediction": trace.on_prediction}
    result = load(solver.solve)(instance, seed=request["seed"], **limits, **settings).to_dict()
    load(solver.check)(instance, result)
    return {key: value for key, value in result.items() if key not in _BULKY} | {
        "iterations": trace.rows() if trace else []
    }


def _answer(request: dict[str, Any]) -> dict[str, Any]:
    try:
        answer = _solve(request)
    except UnavailableError as error:
        return {"status": "unavailable", "message": str(error)}
    except Rejected as reason:
        return {"status": "rejected", "message": str(reason)}
    except MemoryError:
        return {"status": "memory", "message": "out of memory"}
    except Exception as error:
        return {"status": "error", "message": f"{type(error).__name__}: {error}", "traceback": traceback.format_exc()}
    return answer if answer["status"] != "interrupted" else {"status": "crashed", "message": "ended by a signal"}


def _end_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    Path("partial").write_text(json.dumps(_answer(json.loads(Path(REQUEST).read_bytes()))))
    Path("partial").replace(ANSWER)
    os._exit(0)
