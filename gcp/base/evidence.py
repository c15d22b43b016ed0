"""What a lower bound rests on, as the steps of docs/proofs.md. They are made only if a proof is written."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from aspprice.extension import Ints

Step: TypeAlias = dict[str, Any] | bytes
Evidence: TypeAlias = Callable[[], Iterable[Step]]


def clique(vertices: Ints) -> Evidence:
    return lambda: [{"rule": "clique", "vertices": vertices}]


def within(vertices: Ints, inner: Evidence) -> Evidence:
    def steps() -> Iterator[Step]:
        yield {"rule": "subgraph", "vertices": vertices}
        yield from inner()

    return steps


def join(pieces: Sequence[Ints], inner: Sequence[Evidence]) -> Evidence:
    """Join the pieces' evidence. Each piece lists its vertices in increasing order."""

    def steps() -> Iterator[Step]:
        parts = np.repeat(np.arange(len(pieces)), list(map(len, pieces)))
        yield {"rule": "join", "parts": parts[np.argsort(np.concatenate(pieces))]}
        for evidence in inner:
            yield from evidence()

    return steps
