"""A binary heap for kernels. Each row has a key, a second key for ties, and an item."""

from aspprice.base.arrays import Floats
from aspprice.base.jit import inlined


@inlined
def push(heap: Floats, size: int, key: float, tie: float, item: float) -> None:
    """Add a row to a heap that has so many."""
    i = size
    while i and not _is_before(heap, (i - 1) >> 1, key, tie):
        above = (i - 1) >> 1
        _put(heap, i, heap[above, 0], heap[above, 1], heap[above, 2])
        i = above
    _put(heap, i, key, tie, item)


@inlined
def drop_first(heap: Floats, size: int) -> None:
    """Remove the first row, which leaves so many."""
    i, key, tie = 0, heap[size, 0], heap[size, 1]
    while 2 * i + 1 < size:
        below = 2 * i + 1
        below += below + 1 < size and _is_before(heap, below + 1, heap[below, 0], heap[below, 1])
        if not _is_before(heap, below, key, tie):
            break
        _put(heap, i, heap[below, 0], heap[below, 1], heap[below, 2])
        i = below
    _put(heap, i, key, tie, heap[size, 2])


@inlined
def _is_before(heap: Floats, i: int, key: float, tie: float) -> bool:
    return heap[i, 0] < key or (heap[i, 0] == key and heap[i, 1] < tie)


@inlined
def _put(heap: Floats, i: int, key: float, tie: float, item: float) -> None:
    heap[i, 0], heap[i, 1], heap[i, 2] = key, tie, item
