"""A first solution of any variant, one class after another."""

import numpy as np

from aspprice import Clock
from aspprice.extension import Bools, Floats, Ints, kernel
from gcp.base.variant import OVERFILL, Variant

#: Searches fill a class to this share of the capacity, well within what the checks allow.
FULL = 1 + OVERFILL / 10_000


def greedy(variant: Variant, clock: Clock) -> Ints:
    """A class takes the dearest, largest or most wanted vertices first, and is used as often as all of them need it."""
    graph, missing, ends = variant.graph, variant.demands.copy(), np.cumsum(variant.demands)
    colors, used, barred = np.empty(len(variant.owners), np.int64), 0, np.empty(graph.n, dtype=bool)
    waiting = np.lexsort((graph.degrees, variant.weights))[::-1]
    while len(waiting := waiting[missing[waiting] > 0]):
        if clock.expired() and used * graph.n > 1e8:  # Each unit that is left gets a color of its own.
            left = np.arange(len(colors)) >= (ends - missing)[variant.owners]
            colors[left] = used + np.arange(left.sum())
            break
        if variant.problem == "multicoloring":
            waiting = waiting[np.argsort(-missing[waiting], kind="stable")]
        barred[:] = False
        _pick(graph.indptr, graph.indices, variant.weights, FULL * (variant.capacity or np.inf), waiting.copy(), barred)
        chosen = waiting[~barred[waiting]]
        times = int(missing[chosen].min())
        colors[(ends - missing)[chosen, None] + np.arange(times)] = used + np.arange(times)
        missing[chosen], used = missing[chosen] - times, used + times
    return colors


@kernel
def _pick(indptr: Ints, indices: Ints, sizes: Floats, room: float, order: Ints, barred: Bools) -> None:
    for v in order:
        barred[v] |= sizes[v] > room
        if not barred[v]:
            room -= sizes[v]
            for u in indices[indptr[v] : indptr[v + 1]]:
                barred[u] = True
