"""Turns a spec into runs, and does those that have no record yet."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from aspprice import __version__
from aspprice.research.experiments.job import BLOCKS_FILE, Job
from aspprice.research.experiments.spec import Instance, Method, Spec
from aspprice.research.experiments.store import FINISHED, Record, Store, key_of


@dataclass(frozen=True)
class Run:
    spec: Spec
    instance: Instance
    method: Method
    seed: int
    is_reference: bool = False

    @property
    def time_limit(self) -> float:
        return (self.spec.reference_seconds or 0) if self.is_reference else self.spec.time_limit

    @cached_property
    def reference(self) -> "Run | None":
        """The run that finds the best solution, which all methods on the instance share."""
        if self.is_reference or self.spec.reference_seconds is None:
            return None
        names = ("weights", "complement", "format", "metric")
        defining = {name: value for name, value in self.method.settings.items() if name in names}
        return Run(self.spec, self.instance, Method("reference", defining), 0, True)

    @cached_property
    def files(self) -> dict[str, bytes]:
        """What the run needs besides its instance."""
        has_blocks = self.method.settings.get("blocks") == "given"
        return self.method.files | ({BLOCKS_FILE: self.instance.blocks()} if has_blocks else {})

    @cached_property
    def identity(self) -> dict[str, Any]:
        return {
            "aspprice": __version__,
            "command": self.spec.command,
            "instance_sha256": self.instance.digest,
            "settings": self.method.settings,
            "files_sha256": {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()},
            "seed": self.seed,
            "time_limit": float(self.time_limit),
            "memory_limit": self.spec.memory_limit and float(self.spec.memory_limit),
            "threads": self.spec.threads,
            "is_reference": self.is_reference,
            "reference_key": self.reference and self.reference.key,
        }

    @cached_property
    def key(self) -> str:
        return key_of(self.identity)

    def job(self, store: Store) -> Job:
        content = self.instance.content()
        if hashlib.sha256(content).hexdigest() != self.instance.digest:
            raise ValueError(f"{self.instance.name} changed while the experiment was running")
        reference = store.record(self.reference.key) if self.reference else None
        name = f"instance {self.instance.file_name}"
        return Job(
            self.identity, name, self.files | {name: content}, self.spec.grace, (reference or {}).get("solution")
        )


class Experiment:
    def __init__(self, spec: Spec, store: Store, retry_failed: bool = False) -> None:
        self._spec, self._store, self._retry_failed = spec, store, retry_failed
        # Seed by seed, so that an unfinished study is a smaller whole one.
        self.runs = [Run(spec, i, m, seed) for seed in spec.seeds for i in spec.instances for m in spec.methods]
        self._references = [run.reference for run in self.runs if run.reference]

    def missing(self) -> list[list[Run]]:
        """The runs still to do, in two stages: the references, then the rest."""
        stages = ({run.key: run for run in runs}.values() for runs in (self._references, self.runs))
        return [[run for run in runs if not self._is_done(run)] for runs in stages]

    def _is_done(self, run: Run) -> bool:
        record = self._store.record(run.key)
        return record is not None and (record.get("status") in FINISHED or not self._retry_failed)

    def run(
        self,
        backend: Callable[[Iterator[tuple[str, Job]]], Iterator[tuple[str, Record]]],
        counted: Callable[[Iterable[Any], str, int], Iterable[Any]],
    ) -> Iterator[Record]:
        """Yields each new record once it is stored."""
        with self._store.locked():
            self._store.write_plan(self._plan())
            for runs, title in zip(self.missing(), ("references", "runs")):
                by_key = {run.key: run for run in runs}
                jobs = ((run.key, run.job(self._store)) for run in runs)
                for key, record in counted(backend(jobs), title, len(runs)) if runs else ():
                    record = {"instance": by_key[key].instance.name, "method": by_key[key].method.name, **record}
                    self._store.write(key, record)
                    yield record

    def _plan(self) -> dict[str, Any]:
        spec = self._spec
        trained_on = {name for method in spec.methods for name in method.trained_on}
        return {
            **{name: getattr(spec, name) for name in ("title", "command", "time_limit", "threads", "published")},
            "methods": {method.name: method.settings for method in spec.methods},
            "training_instances": [instance.name for instance in spec.instances if instance.name in trained_on],
            "runs": [
                [run.instance.name, run.method.name, run.seed, run.key, run.identity["reference_key"]]
                for run in self.runs
            ],
        }
