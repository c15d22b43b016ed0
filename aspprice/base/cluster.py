"""Tasks on a Dask cluster, whose every failure is one line.

A task is tied to one worker that has shown that it runs this very code. So a lost worker's tasks are known at once.
"""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from aspprice.base.errors import UnavailableError, import_extra

POLL_SECONDS = 0.05
_TIMEOUT = 10  # Seconds to connect, and to connect again.
_log = logging.getLogger("aspprice")


class Task(NamedTuple):
    #: What the caller knows the task by.
    subject: Any
    future: Any
    worker: str
    sent: float


class Cluster:
    """A connection to a Dask cluster. `consolation` says what is not lost if the cluster is."""

    def __init__(self, address: str, consolation: str) -> None:
        distributed = import_extra("distributed", "cluster")
        try:
            self._client = distributed.Client(address, timeout=_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UnavailableError(f"no Dask scheduler answers at {address}: {error}") from None
        self._address = address
        self._consolation = consolation
        self._release = _release_reader()()
        #: Each worker's answer on its release; and the threads of those that have ours.
        self._releases: dict[str, Any] = {}
        self._threads: dict[str, int] = {}
        self._refused: set[str] = set()
        self.tasks: list[Task] = []

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=2)

    @property
    def free(self) -> int:
        """The threads that have no task."""
        return self._idle().total()

    @property
    def is_empty(self) -> bool:
        return self._releases.keys() <= self._refused

    def submit(self, subject: Any, function: Callable[..., Any], *arguments: Any) -> None:
        worker = self._idle().most_common(1)[0][0]
        with self._asking():
            future = self._client.submit(function, *arguments, pure=False, workers=[worker])
        self.tasks.append(Task(subject, future, worker, time.monotonic()))

    def collect(self, patience: float = float("inf")) -> Iterator[tuple[Any, Any]]:
        """The subject and answer of each task that has ended. It is None if the worker is lost or overdue."""
        self.survey()
        for task in list(self.tasks):
            lost = task.worker not in self._threads or time.monotonic() > task.sent + patience
            if lost or task.future.done():
                answer = None if lost else self._answer(task.future)
                self.tasks = [other for other in self.tasks if other is not task]
                yield task.subject, answer

    def survey(self) -> None:
        """Take in the workers that have joined, and say which are lost or refused."""
        with self._asking():
            present = self._client.nthreads()
            for worker in present.keys() - self._releases.keys():
                self._releases[worker] = self._client.submit(_release_reader(), pure=False, workers=[worker])
        for worker in self._releases.keys() - present.keys():
            del self._releases[worker]
            if self._threads.pop(worker, None):
                _log.warning("the worker at %s is lost, and %d are left; its work is done again", worker, len(present))
        for worker in present.keys() - self._threads.keys() - self._refused:
            if self._releases[worker].done():
                self._vet(worker, present[worker])
        if present and present.keys() <= self._refused:
            raise UnavailableError(f"no worker at {self._address} has aspprice {self._release}; {self._consolation}")

    def await_vetting(self) -> None:
        deadline = time.monotonic() + _TIMEOUT
        self.survey()
        while not (self._threads or self.is_empty) and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
            self.survey()

    def _vet(self, worker: str, threads: int) -> None:
        if (release := self._answer(self._releases[worker])) == self._release:
            self._threads[worker] = threads
        else:
            self._refused.add(worker)
            _log.warning("the worker at %s is refused: its aspprice is %s, not %s", worker, release, self._release)

    def _idle(self) -> Counter[str]:
        return Counter(self._threads) - Counter(task.worker for task in self.tasks)

    def _answer(self, future: Any) -> Any:
        with self._asking(), suppress(TimeoutError, import_extra("distributed", "cluster").KilledWorker):
            return future.result(timeout=_TIMEOUT)

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """Guard calls to the client, which raise errors of many types once the scheduler is gone."""
        try:
            yield
        except (Exception, asyncio.CancelledError) as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            raise UnavailableError(f"the cluster at {self._address} failed ({cause}); {self._consolation}") from None


def check_cluster(address: str) -> None:
    """Fail before any work is done, if no scheduler answers or all of its workers have another release."""
    with Cluster(address, "nothing was started") as cluster:
        cluster.await_vetting()


def _release_reader() -> Callable[[], str]:
    """A nested function is sent by value, so it runs on a worker with any release of this package, or none."""

    def read_release() -> str:
        import hashlib
        import importlib.util

        if not (spec := importlib.util.find_spec("aspprice")) or not spec.origin:
            return "missing"
        digest = hashlib.sha256()
        for path in sorted(Path(spec.origin).parent.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text(encoding="utf-8").encode())
        return f"{importlib.import_module('aspprice').__version__} (source {digest.hexdigest()[:8]})"

    return read_release
