"""Solved instances, and the cache that lets an interrupted run keep their labels."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aspprice.asp.loop import ASP
from aspprice.asp.model import Predictor
from aspprice.asp.problem import Problem, Samples
from aspprice.base.arrays import Bools
from aspprice.base.clock import Clock
from aspprice.data.graph import Graph
from aspprice.io.files import write_atomically

_FORMAT = 1


class Label(NamedTuple):
    #: The variables that are 1 in the best solution.
    ones: list[int]
    #: Its score, as the problem's samples have it.
    score: float
    proved: bool


@dataclass(frozen=True)
class Example:
    name: str
    problem: Problem
    label: Label
    sample_size: int
    #: How many of the first samples stay in the pool.
    pinned: int = 0
    #: For a pricing problem, the graph whose column generation it came from.
    graph: Graph | None = None
    #: The first elite, in place of a uniform sample.
    initial: Samples | None = None

    @property
    def truth(self) -> Bools:
        return np.isin(np.arange(len(self.problem.features)), self.label.ones)

    def start(self, model: Predictor, seed: int) -> ASP:
        return ASP(
            self.problem,
            model,
            self.sample_size,
            np.random.default_rng(seed),
            Clock(),
            pinned=self.pinned,
            initial=self.initial,
        )


@dataclass(frozen=True)
class LabelCache:
    """Entries are found by the content of what they were computed from, so they are never stale."""

    folder: Path

    def get(self, inputs: list[Any], compute: Callable[[], Any]) -> Any:
        digest = hashlib.sha256()
        for part in inputs:
            digest.update(
                hashlib.sha256(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()).digest()
            )
        path = self.folder / f"{digest.hexdigest()[:32]}.json"
        with suppress(OSError, ValueError, LookupError, TypeError):
            if (stored := json.loads(path.read_bytes()))["format"] == _FORMAT:
                return stored["value"]
        value = compute()
        self.folder.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps({"format": _FORMAT, "value": value}))
        return value
