"""A helper process that answers pickled requests over its standard input and output.

It is a fresh interpreter, not a fork or a re-import of the main script, so it starts from a notebook
or a script with no main guard. It ends when its parent closes the pipe, or dies.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, NoReturn

from aspprice.base.clock import Clock

#: What `ask` raises if the process has died.
WORKER_ERRORS = (OSError, EOFError, pickle.UnpicklingError)


def module_command(module: str) -> dict[str, Any]:
    """Arguments for `Popen` that run a module on this process's import path."""
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return {"args": [sys.executable, "-P", "-m", module], "env": os.environ | {"PYTHONPATH": path}}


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

    def requests() -> Iterator[Any]:
        while True:
            yield pickle.load(sys.stdin.buffer)

    with suppress(BrokenPipeError, EOFError):
        for answer in answers(requests()):
            pickle.dump(answer, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    os._exit(0)
