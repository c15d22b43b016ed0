"""An experiment's folder: `plan.json` lists the runs, and `records/KEY.json` holds each one's outcome.

A key is a hash of everything that decides a run. So a changed setting or instance makes a new run,
and a report, which reads only the plan's keys, never mixes the two.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from aspprice.base.errors import InputError
from aspprice.io.files import write_atomically

FORMAT = 1
#: How a run ends with a proof, and without one.
SOLVED, UNSOLVED = ("optimal", "infeasible", "unbounded"), ("feasible", "unknown")
FINISHED = (*SOLVED, *UNSOLVED)
#: How else a run can end. "unavailable" is a missing extra or a license limit.
FAILURES = ("timeout", "memory", "crashed", "unavailable", "error", "rejected")

Record: TypeAlias = dict[str, Any]


def key_of(identity: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Store:
    folder: Path

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep a second runner out. The lock ends with the process, however that ends."""
        import fcntl

        (self.folder / "records").mkdir(parents=True, exist_ok=True)
        with (self.folder / "lock").open("w") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(str(self.folder), "another runner is working in this folder") from None
            for leftover in (self.folder / "records").glob(".*.tmp"):
                leftover.unlink()
            yield

    def write_plan(self, plan: dict[str, Any]) -> None:
        write_atomically(self.folder / "plan.json", json.dumps({"format": FORMAT, **plan}))

    def plan(self) -> dict[str, Any]:
        if (plan := self._read(self.folder / "plan.json")) is None:
            raise InputError(str(self.folder), "it has no readable plan.json, so it is not an experiment's folder")
        return plan

    def write(self, key: str, record: Record) -> None:
        write_atomically(self.folder / "records" / f"{key}.json", json.dumps({"format": FORMAT, **record}))

    def record(self, key: str) -> Record | None:
        return self._read(self.folder / "records" / f"{key}.json")

    @staticmethod
    def _read(path: Path) -> dict[str, Any] | None:
        """Read a stored record. None if the file is missing or damaged."""
        try:
            stored = json.loads(path.read_bytes())
            version = stored["format"]
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            return None
        if version != FORMAT:
            raise InputError(str(path), f"it has format {version!r}, and this version reads format {FORMAT}")
        return stored
