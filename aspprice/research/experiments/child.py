"""The process of one run: read, solve, verify, and write the answer into the working folder."""

import json
import os
import signal
import sys
import threading
import traceback
from dataclasses import fields
from pathlib import Path
from typing import Any

import aspprice
from aspprice.base.checks import Rejected
from aspprice.base.errors import UnavailableError
from aspprice.base.lazy import load
from aspprice.research.experiments.commands import SOLVERS, STANDALONE
from aspprice.research.experiments.job import ANSWER, REQUEST

_BULKY = ("format", "solution", "duals", "prediction")


def _solve(request: dict[str, Any]) -> dict[str, Any]:
    solver, settings = SOLVERS[request["command"]], request["settings"]
    reading = {name: settings.pop(name) for name in solver.reading if name in settings}
    instance = load(solver.read)(request["instance"], **reading)
    limits = {name: request[name] for name in ("time_limit", "threads")}
    if request["is_reference"]:
        return load("aspprice.research.experiments.precision:solve_reference")(
            request["command"], instance, settings, **limits
        )
    trace = None
    if request["command"] not in STANDALONE:
        own = {spec.name for spec in fields(aspprice.Settings)}
        changes = {name: value for name, value in settings.items() if name in own}
        settings = {name: value for name, value in settings.items() if name not in own} | {"settings": changes}
    if request["reference"] is not None:
        trace = load("aspprice.research.experiments.precision:Trace")(
            request["command"], instance, request["reference"]
        )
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
