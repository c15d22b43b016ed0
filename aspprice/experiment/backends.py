"""Where jobs run: in local processes, or on a Dask cluster. Both take jobs only as there is room."""

import itertools
import queue
import threading
from collections.abc import Iterator
from typing import Any

from aspprice.base.cluster import asking_cluster, connected
from aspprice.base.errors import import_extra
from aspprice.experiment.job import Job, execute
from aspprice.experiment.store import Record

_SPARE_JOBS = 8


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
    """The scheduler gives a lost worker's jobs to another. Only this process writes records."""
    distributed = import_extra("distributed", "cluster")
    with connected(address, "finished runs are kept") as client:
        pending: dict[Any, tuple[str, dict[str, Any]]] = {}
        while True:
            with asking_cluster():
                room = 2 * sum(client.nthreads().values()) + _SPARE_JOBS - len(pending)
            for key, job in itertools.islice(jobs, max(0, room)):
                with asking_cluster():
                    pending[client.submit(execute, job, pure=False)] = key, job.identity
            if not pending:
                return
            with asking_cluster():
                done = distributed.wait(list(pending), return_when="FIRST_COMPLETED").done
            for future in done:
                key, identity = pending.pop(future)
                with asking_cluster():
                    try:
                        record = future.result()
                    except distributed.KilledWorker as error:
                        record = {"identity": identity, "status": "crashed", "message": str(error)}
                yield key, record
