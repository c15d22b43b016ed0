"""Counts what each stage does."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from aspprice.base.clock import Clock


class Statistics:
    """For each stage: `calls`, `seconds`, and `columns`, the improving sets found or the columns passed on."""

    def __init__(self) -> None:
        self._stages: defaultdict[str, Counter[str]] = defaultdict(lambda: Counter(calls=0, seconds=0, columns=0))
        self._lock = threading.Lock()
        self._threads = 1

    @contextmanager
    def timing(self, name: str) -> Iterator[Any]:
        entry: Any = Counter(calls=1)
        watch = Clock()
        try:
            yield entry
        finally:
            entry["seconds"] += watch.charged / self._threads
            self.add({name: entry})

    @contextmanager
    def shared_by(self, threads: int) -> Iterator[None]:
        """Let so many threads count at once. Their seconds then add up to those that pass."""
        self._threads = threads
        try:
            yield
        finally:
            self._threads = 1

    def add(self, entries: Mapping[str, Mapping[str, Any]]) -> None:
        with self._lock:
            for name, entry in entries.items():
                self._stages[name].update(entry)

    def entries(self) -> dict[str, dict[str, Any]]:
        return {name: dict(entry) for name, entry in list(self._stages.items())}

    def take(self) -> dict[str, dict[str, Any]]:
        """The entries since the last call."""
        entries = self.entries()
        self._stages.clear()
        return entries
