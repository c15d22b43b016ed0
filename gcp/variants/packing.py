"""Coloring under a capacity as cutting stock. Vertices of one size and the same neighbors share a row."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import aspprice
from aspprice import Clock, Column, Graph, extension
from aspprice.extension import Ints
from gcp.base.settings import Pricing
from gcp.base.variant import Variant
from gcp.base.watch import Watch
from gcp.variants.bounds import VariantBounds

_FEW_A_BIN = 6  # The search for patterns sees a conflict only when it meets it, so it suits short ones.
_MAX_TYPES = 3000


def fills_bins(bounds: VariantBounds) -> bool:
    """Whether the capacity shapes the color classes more than the edges do."""
    is_tight = bounds.proof == "capacity" or bounds.graph.n <= _FEW_A_BIN * bounds.upper
    return is_tight and _types(bounds.variant).max(initial=0) < _MAX_TYPES


def pack_types(bounds: VariantBounds, pricing: Pricing, watch: Watch, clock: Clock) -> None:
    """Branch-and-price over patterns, until the bounds meet."""
    import pyscipopt

    model, types = pyscipopt.Model("packing"), _types(bounds.variant)
    model.hideOutput()
    demands = np.bincount(types).tolist()
    rows = {k: model.addCons(pyscipopt.Expr() >= demand, modifiable=True) for k, demand in enumerate(demands)}

    def columns() -> list[Column]:
        classes = bounds.variant.classes(bounds.colors)
        return [Column(Counter(types[list(vertices)].tolist())) for vertices in classes]

    def raise_bound(bound: float) -> None:
        if math.isfinite(bound):
            bounds.raise_lower(round(bound), "branch_and_price")

    shared = extension.SharedBest(
        lambda: bounds.upper, columns, lambda patterns: bounds.offer_columns(_classes(patterns, types)), raise_bound
    )
    exchange = extension.Exchange(shared, watch.on_round)
    options: dict[str, Any] = {"seed": pricing.seed, "threads": pricing.threads, "clock": clock, "integer": True}
    kinds = [_patterns(bounds.variant, types)]
    exchange.solve(model, aspprice.attach_pricer(model, rows=rows, kinds=kinds, on_round=exchange.on_round, **options))
    model.free()


def _types(variant: Variant) -> Ints:
    """Number the vertices' types. No two vertices of a type are neighbors, as neither is its own."""
    graph, numbers = variant.graph, dict[tuple[int, bytes], int]()
    neighbors = (np.sort(own).tobytes() for own in np.split(graph.indices, graph.indptr[1:-1]))
    return np.array([numbers.setdefault(key, len(numbers)) for key in zip(variant.packing[0].tolist(), neighbors)])


def _patterns(variant: Variant, types: Ints) -> "aspprice.Patterns":
    sizes, capacity = variant.packing
    copies = np.bincount(types).tolist()
    conflicts = Graph.from_edges(range(len(copies)), np.unique(types[variant.graph.edges()], axis=0))
    by_type = dict(zip(types.tolist(), sizes.tolist()))
    return aspprice.Patterns(by_type, capacity, at_most=dict(enumerate(copies)), conflicts=conflicts)


def _classes(patterns: Iterable[Any], types: Ints) -> Iterator[tuple[list[int], float]]:
    """Turn patterns into classes. Each bin takes the next vertices of its types, as long as there are any."""
    waiting: list[list[int]] = [[] for _ in range(types.max() + 1)]
    for v, own in enumerate(types.tolist()):
        waiting[own].append(v)
    for pattern in patterns:
        for _ in range(round(pattern.value)):
            wanted = (waiting[own] for own, copies in pattern.entries.items() for _ in range(copies))
            yield [queue.pop() for queue in wanted if queue], 1
