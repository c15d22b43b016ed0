"""A helper process that answers pickled requests over its standard input and output.

It is a fresh interpreter, not a fork or a re-import of the main script, so it starts from a notebook
or a script with no main guard. It ends when its parent closes the pipe, or dies.
"""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, NoReturn

from aspprice.base.clock import Clock

#: What `ask` raises if the process has died.
WORKER_ERRORS = (OSError, EOFError, pickle.UnpicklingError)
_PARENT = "ASPPRICE_PARENT"
_WATCH_SECONDS = 0.2
_PR_SET_PDEATHSIG = 1  # From prctl.h. The signal comes when the thread that started the process ends.


def module_command(module: str) -> dict[str, Any]:
    """Arguments for `Popen` that run a module on this process's import path."""
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    environment = os.environ | {"PYTHONPATH": path, _PARENT: str(os.getpid())}
    return {"args": [sys.executable, "-P", "-m", module], "env": environment}


def end_with_parent() -> None:
    """End a process that `module_command` started soon after its parent, however that ends."""

    def watch() -> None:
        import psutil

        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(int(os.environ[_PARENT]))
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class Worker:
    def __init__(self, module: str, clock: Clock) -> None:
        self._clock = clock
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        command = module_command(module)
        command["env"]["OPENBLAS_NUM_THREADS"] = "1"
        self._process = subprocess.Popen(**command, **pipes)
        self._pipe = ThreadPoolExecutor(1)

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *error: object) -> None:
        self._process.kill()
        self._pipe.shutdown()
        with suppress(BrokenPipeError):
            self._process.__exit__(None, None, None)

    def ask(self, request: object) -> Any:
        """The answer, or None if the clock runs out first."""
        answer = self._pipe.submit(self._exchange, request)
        while not wait([answer], timeout=0.02).done:
            if self._clock.remaining <= 0:
                return None
        return answer.result()

    def _exchange(self, request: object) -> Any:
        assert self._process.stdin and self._process.stdout
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)


def serve(answers: Callable[[Iterator[Any]], Iterator[object]]) -> NoReturn:
    """The worker's side: turn the stream of requests into one of answers."""
    end_with_parent()
    if sys.platform == "linux":  # A solver that holds the GIL keeps that watch from running.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def requests() -> Iterator[Any]:
        while True:
            yield pickle.load(sys.stdin.buffer)

    with suppress(BrokenPipeError, EOFError):
        for answer in answers(requests()):
            pickle.dump(answer, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    os._exit(0)
