"""What closes a tree, for a proof."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any


@dataclass(slots=True)
class Trace:
    """The steps that close a node, as in docs/proofs.md. Those of its children follow them."""

    steps: list[dict[str, Any]] = field(default_factory=list)
    children: tuple["Trace", ...] = ()

    def flattened(self) -> Iterator[dict[str, Any]]:
        waiting = [self]
        while waiting:
            yield from (trace := waiting.pop()).steps
            waiting += reversed(trace.children)
