"""The tables of a tabu search over k colors, laid out for vector instructions.

One has a row for each color, with each vertex's number of neighbors in it. So a vertex changes color by subtracting its
row of the adjacency matrix from one and adding it to another. The few vertices that may move next have *seats* in a
second, small table of the same kind, where the best moves of a whole vector of them are a minimum over the rows.

Counts stay below `limit`, a quarter of their type's range. A color that a vertex may not take has twice the limit
added to its count, which no free move can cost.
"""

from typing import Any, NamedTuple

import numpy as np

from aspprice import Graph
from aspprice.extension import Array, Ints, bitset, inlined, rng, scratch, vectors, widen

LANES, LANE_BITS = vectors.LANES, vectors.LANE_BITS
MOVE, NUM_SEATED, OVERFLOWED, _NUM_SEATS, _NUM_BARS = range(5)
_RANDOM_TENURE = 10
_GROUP_BITS = 3
_GROUP = 1 << _GROUP_BITS  # Colors whose minimum is kept, so that the best color is found without a look at all.
_MOST_VACANT = 8  # Seats. With more, the vertex in the last seat moves up.
_MAX_MATRIX_VERTICES = 12_000
_LANES_A_NEIGHBOR = 40  # A row of the matrix beats a list of neighbors that has one in so many vertices.


class Adjacency(NamedTuple):
    indptr: Ints
    indices: Ints
    #: The adjacency matrix in bits. It has no rows if the graph is sparse.
    rows: Array
    #: The same in words of one vector's lanes.
    lanes: Array

    @staticmethod
    def of(graph: Graph) -> "Adjacency":
        is_dense = graph.n <= _MAX_MATRIX_VERTICES and graph.density * _LANES_A_NEIGHBOR > 1
        rows = graph.bit_rows() if is_dense else bitset.empty_sets(0, 0)
        return Adjacency(graph.indptr, graph.indices, rows, rows.view(np.uint32))


class _Seats(NamedTuple):
    """Seat s is lane `s % LANES` of bench `s // LANES`."""

    vertex: Array
    #: Each vertex's seat, or -1.
    of: Ints
    #: For each bench, a row for each color, and one for each group of colors with their minimum.
    counts: Array
    minima: Array
    #: These have one row, with a lane for each seat. A move costs its count plus the offset.
    offsets: Array
    vacant: Array
    costs: Array
    adjacent: Array


class _Expiries(NamedTuple):
    """A ring with a list for each of the coming moves, of the bars that it lifts."""

    first: Ints
    following: Ints
    vertex: Array
    color: Array


class Tables(NamedTuple):
    adjacency: Adjacency
    k: int
    limit: int
    #: A vertex with no color has k.
    colors: Array
    #: Rows past the k-th fill up the last group, and are barred.
    counts: Array
    #: If there is a matrix: the vertices of each color in bits, and one row with -1 for the moving vertex's neighbors.
    classes: Array
    adjacent: Array
    seats: _Seats
    expiries: _Expiries
    #: Room for a list of colors or of vertices.
    listed: Array
    counters: Ints
    stream: Array


def move_work(tables: Tables) -> float:
    """The work of a move, which changes a row of counts or some of it, and looks at every color of every bench."""
    indptr, indices, rows, _ = tables.adjacency
    n = len(indptr) - 1
    benches = int(tables.counters[_NUM_SEATS]) // LANES + 1
    return 1.2e-7 + (1e-10 * n if len(rows) else 2e-8 * len(indices) / n) + 1.6e-9 * benches * tables.k


def new_tables(adjacency: Adjacency, k: int, dtype: Any) -> Tables:
    n, groups = len(adjacency.indptr) - 1, -(-k // _GROUP)
    # With an odd number of cache lines in a row, one vertex's counts do not compete for a few places in the cache.
    width = bitset.WORD * (bitset.words_for(n) | 1)
    ring = 2 << (n + _RANDOM_TENURE).bit_length()  # No more bars are set within the longest tenure.
    seats = _Seats(
        np.zeros(width, dtype=np.uint32),
        np.empty(n, dtype=np.int32),
        *(vectors.aligned_rows(width // LANES * rows, LANES, dtype) for rows in (groups * _GROUP, groups)),
        *(vectors.aligned_rows(1, width + LANES, dtype) for _ in range(4)),
    )
    return Tables(
        adjacency,
        k,
        limit=np.iinfo(dtype).max // 4 + 1,
        colors=np.empty(n, dtype=np.uint32),
        counts=vectors.aligned_rows(groups * _GROUP, width, dtype),
        classes=bitset.empty_sets(k, len(adjacency.rows)),
        adjacent=vectors.aligned_rows(1, width, dtype),
        seats=seats,
        expiries=_Expiries(*np.empty((2, ring), dtype=np.int32), *np.empty((2, ring), dtype=np.uint32)),
        listed=np.empty(max(n, k) + _GROUP, dtype=np.uint32),
        counters=scratch(5),
        stream=rng.new_stream(),
    )


@inlined
def count_colors(tables: Tables) -> None:
    """Start from `colors`, with no seats and no bars."""
    _fill(tables.counters, 0)
    for color in range(len(tables.counts)):
        _fill(tables.counts[color], 2 * tables.limit * (color >= tables.k))
    for color in range(tables.k):
        bitset.clear(tables.classes[color])
    _fill(tables.expiries.first, -1)
    _fill(tables.seats.of, -1)
    _fill(tables.seats.vacant[0], -1)
    for v in range(len(tables.colors)):
        if tables.colors[v] < tables.k:
            face(tables, v)
            tally(tables, v, widen(tables.colors[v]), 1)


@inlined
def _fill(array: Array, value: int) -> None:
    for index in range(len(array)):
        array[index] = value


@inlined
def face(tables: Tables, v: int) -> None:
    """Make ready to `tally` this vertex. No one may take a seat in between."""
    lanes, seats = tables.adjacency.lanes, tables.seats
    if len(lanes):
        for word in range(lanes.shape[1]):
            vectors.store(
                tables.adjacent, 0, LANES * word, vectors.minus_ones(tables.counts, lanes[np.uint64(v), word])
            )
        for bench in range(_benches(tables)):
            for lane in range(LANES):
                place = np.uint64(LANES * bench + lane)
                seats.adjacent[0, place] = tables.adjacent[0, seats.vertex[place]]


@inlined
def tally(tables: Tables, v: int, color: int, sign: int) -> None:
    """Tell its neighbors that the vertex comes to the color, if the sign is 1, or leaves it, if that is -1."""
    indptr, indices, _, lanes = tables.adjacency
    counts, seats = tables.counts, tables.seats
    if not len(lanes):
        for u in indices[indptr[v] : indptr[v + 1]]:
            add(tables, widen(u), color, sign)
            tables.counters[OVERFLOWED] |= counts[color, u] & tables.limit
        return
    tables.classes[np.uint64(color), np.uint64(v >> 6)] ^= 1 << (v & 63)
    seen = vectors.repeated(counts, 0)
    for word in range(lanes.shape[1]):
        seen |= _shift(counts, color, LANES * word, vectors.load(tables.adjacent, 0, LANES * word), sign)
    for bench in range(_benches(tables)):
        _shift(seats.counts, bench * len(counts) + color, 0, vectors.load(seats.adjacent, 0, LANES * bench), sign)
    if sign > 0:
        limit = vectors.repeated(counts, tables.limit)
        tables.counters[OVERFLOWED] |= vectors.equal_lanes(seen & limit, limit)


@inlined
def _shift(counts: Array, row: int, column: int, adjacent: Any, sign: int) -> Any:
    before = vectors.load(counts, row, column)
    after = before - adjacent if sign > 0 else before + adjacent
    vectors.store(counts, row, column, after)
    return after


@inlined
def add(tables: Tables, v: int, color: int, amount: int) -> None:
    """Add to one count, in both tables."""
    tables.counts[np.uint64(color), np.uint64(v)] += amount
    place = tables.seats.of[np.uint64(v)]
    if place >= 0:
        row = (place >> LANE_BITS) * len(tables.counts) + color
        tables.seats.counts[np.uint64(row), np.uint64(place & (LANES - 1))] += amount


@inlined
def list_neighbors_in(tables: Tables, v: int, first: int, second: int) -> int:
    """Put its neighbors of either color in `listed`, in increasing order. Returns their number."""
    indptr, indices, rows, _ = tables.adjacency
    classes, count = tables.classes, 0
    if not len(rows):
        for u in indices[indptr[v] : indptr[v + 1]]:
            tables.listed[count] = u
            count += (tables.colors[u] == first) | (tables.colors[u] == second)
        return count
    for word in range(rows.shape[1]):
        found = rows[np.uint64(v), word] & (classes[np.uint64(first), word] | classes[np.uint64(second), word])
        while found:
            tables.listed[np.uint64(count)] = bitset.WORD * word + bitset.lowest_bit(found)
            count += 1
            found = bitset.without_lowest(found)
    return count


@inlined
def _benches(tables: Tables) -> int:
    return (tables.counters[_NUM_SEATS] + LANES - 1) >> LANE_BITS


@inlined
def least_cost(tables: Tables) -> int:
    """The least cost of any move of the seated vertices. If all are barred, it is twice the limit or more."""
    seats, groups = tables.seats, len(tables.counts) >> _GROUP_BITS
    least = highest = vectors.repeated(seats.counts, -1)
    for bench in range(_benches(tables)):
        fewest = highest
        for group in range(bench * groups, (bench + 1) * groups):
            in_group = vectors.load(seats.counts, _GROUP * group, 0)
            for color in range(1, _GROUP):
                in_group = vectors.minimum(in_group, vectors.load(seats.counts, _GROUP * group + color, 0))
            vectors.store(seats.minima, group, 0, in_group)
            fewest = vectors.minimum(fewest, in_group)
        costs = (fewest + vectors.load(seats.offsets, 0, LANES * bench)) | vectors.load(seats.vacant, 0, LANES * bench)
        vectors.store(seats.costs, 0, LANES * bench, costs)
        least = vectors.minimum(least, costs)
    return vectors.least_lane(least)


@inlined
def vertex_at(tables: Tables, cost: int) -> int:
    """Draw one of the vertices whose best move has that cost. `least_cost` must have run."""
    costs, count = tables.seats.costs, 0
    wanted = vectors.repeated(costs, cost)
    for bench in range(_benches(tables)):
        count += bitset.popcount(vectors.equal_lanes(vectors.load(costs, 0, LANES * bench), wanted))
    rank, first = rng.below(tables.stream, count), 0
    lanes = vectors.equal_lanes(vectors.load(costs, 0, 0), wanted)
    while rank >= bitset.popcount(lanes):
        rank -= bitset.popcount(lanes)
        first += LANES
        lanes = vectors.equal_lanes(vectors.load(costs, 0, first), wanted)
    for _ in range(rank):
        lanes = bitset.without_lowest(lanes)
    return widen(tables.seats.vertex[first + bitset.lowest_bit(lanes)])


@inlined
def color_at(tables: Tables, v: int, cost: int) -> int:
    """Draw one of the colors that have that cost for the vertex. `least_cost` must have run."""
    seats, groups, place = tables.seats, len(tables.counts) >> _GROUP_BITS, tables.seats.of[v]
    bench, lane = place >> LANE_BITS, np.uint64(place & (LANES - 1))
    wanted, count = cost - widen(seats.offsets[0, place]), 0
    for group in range(groups):
        if seats.minima[np.uint64(bench * groups + group), lane] == wanted:
            for color in range(_GROUP * group, _GROUP * (group + 1)):
                tables.listed[np.uint64(count)] = color
                count += seats.counts[np.uint64(bench * len(tables.counts) + color), lane] == wanted
    return widen(tables.listed[rng.below(tables.stream, count)])


@inlined
def seat(tables: Tables, v: int, offset: int) -> None:
    """A vertex that has no seat takes the first that is vacant."""
    seats, counters = tables.seats, tables.counters
    if seats.of[np.uint64(v)] < 0:
        place = _first_vacant(seats.vacant)
        lane, row = np.uint64(place & (LANES - 1)), (place >> LANE_BITS) * len(tables.counts)
        for group in range(len(tables.counts) >> _GROUP_BITS):
            for member in range(_GROUP):
                color = _GROUP * group + member
                seats.counts[np.uint64(row + color), lane] = tables.counts[np.uint64(color), np.uint64(v)]
        seats.vertex[place] = v
        seats.of[v] = place
        seats.vacant[0, place] = 0
        counters[NUM_SEATED] += 1
        counters[_NUM_SEATS] = max(counters[_NUM_SEATS], place + 1)
    seats.offsets[0, seats.of[np.uint64(v)]] = offset


@inlined
def _first_vacant(vacant: Array) -> int:
    marks, first = vectors.repeated(vacant, -1), 0
    lanes = vectors.equal_lanes(vectors.load(vacant, 0, 0), marks)
    while not lanes:
        first += LANES
        lanes = vectors.equal_lanes(vectors.load(vacant, 0, first), marks)
    return first + bitset.lowest_bit(lanes)


@inlined
def unseat(tables: Tables, v: int) -> None:
    if tables.seats.of[np.uint64(v)] >= 0:
        tables.seats.vacant[0, tables.seats.of[v]] = -1
        tables.seats.of[v] = -1
        tables.counters[NUM_SEATED] -= 1


@inlined
def close_ranks(tables: Tables) -> None:
    """Give up the last seat if it is vacant, or if too many others are."""
    seats, counters = tables.seats, tables.counters
    last = counters[_NUM_SEATS] - 1
    if last >= counters[NUM_SEATED]:
        if seats.vacant[0, last]:
            counters[_NUM_SEATS] = last
        elif last >= counters[NUM_SEATED] + _MOST_VACANT:
            unseat(tables, widen(seats.vertex[last]))
            seat(tables, widen(seats.vertex[last]), widen(seats.offsets[0, last]))


@inlined
def lift_bar_later(tables: Tables, v: int, color: int) -> None:
    """Lift a bar after a tenure that grows with the number of seated vertices (Galinier and Hao)."""
    expiries, counters = tables.expiries, tables.counters
    tenure = rng.below(tables.stream, _RANDOM_TENURE) + 3 * counters[NUM_SEATED] // 5
    bar, then = (
        counters[_NUM_BARS] & (len(expiries.first) - 1),
        (counters[MOVE] + tenure + 1) & (len(expiries.first) - 1),
    )
    counters[_NUM_BARS] += 1
    expiries.vertex[bar] = v
    expiries.color[bar] = color
    expiries.following[bar] = expiries.first[then]
    expiries.first[then] = bar


@inlined
def begin_move(tables: Tables) -> None:
    """Count the move, and lift the bars that end before it."""
    expiries = tables.expiries
    tables.counters[MOVE] += 1
    now = tables.counters[MOVE] & (len(expiries.first) - 1)
    bar = expiries.first[now]
    expiries.first[now] = -1
    while bar >= 0:
        add(tables, widen(expiries.vertex[bar]), widen(expiries.color[bar]), -2 * tables.limit)
        bar = expiries.following[bar]
