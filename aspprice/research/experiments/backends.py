"""Where jobs run: in local processes, or on a Dask cluster. Both take jobs only as there is room."""

import itertools
import logging
import queue
import threading
import time
from collections import Counter, deque
from collections.abc import Iterator

from aspprice.base.cluster import POLL_SECONDS, Cluster
from aspprice.research.experiments.job import Job, execute
from aspprice.research.experiments.store import Record

_MAX_LOSSES = 3  # A job that so many workers have died on is the likely cause.
_LOST = f"{_MAX_LOSSES} workers were lost during this run"


def run_locally(jobs: Iterator[tuple[str, Job]], workers: int) -> Iterator[tuple[str, Record]]:
    finished: queue.SimpleQueue[tuple[str, Record | BaseException]] = queue.SimpleQueue()

    def work(key: str, job: Job) -> None:
        try:
            finished.put((key, execute(job)))
        except BaseException as error:
            finished.put((key, error))

    running = 0
    while True:
        for entry in itertools.islice(jobs, workers - running):
            threading.Thread(target=work, args=entry, daemon=True).start()
            running += 1
        if not running:
            return
        key, outcome = finished.get()
        running -= 1
        if isinstance(outcome, BaseException):
            raise outcome
        yield key, outcome


def run_on_dask(jobs: Iterator[tuple[str, Job]], address: str) -> Iterator[tuple[str, Record]]:
    """A lost worker's jobs go to another. Only this process writes records."""
    waiting = deque(itertools.islice(jobs, 1))
    losses: Counter[str] = Counter()
    with Cluster(address, "finished runs are kept") as cluster:
        was_empty = False
        while waiting or cluster.tasks:
            for (key, job), record in cluster.collect():
                losses[key] += record is None
                if record is None and losses[key] < _MAX_LOSSES:
                    waiting.append((key, job))
                else:
                    yield key, record or {"identity": job.identity, "status": "crashed", "message": _LOST}
            if cluster.is_empty and not was_empty:
                logging.getLogger("aspprice").warning("the cluster at %s has no worker: waiting for one", address)
            was_empty = cluster.is_empty
            while waiting and cluster.free:
                key, job = waiting.popleft()
                cluster.submit((key, job), execute, job)
                waiting.extend(itertools.islice(jobs, 0 if waiting else 1))
            time.sleep(POLL_SECONDS)
