"""Local search for a solution within a budget, under max costs, a capacity, or lists of allowed classes.

As in `partition`, an unplaced vertex joins the class where it ejects the least weight, and gains weight when it does.
It ejects its neighbors, then whatever overfills the class, then the dearest vertices of classes until the cost fits.
"""

from typing import NamedTuple

import numpy as np

from aspprice import Clock
from aspprice.extension import Array, Bools, Floats, Ints, inlined, kernel, next_seed, rng, widen, work
from gcp.base.bounds import Bounds

_SPARE_CLASSES = 2  # The cheapest max-coloring may have more classes than the present one.
_NUDGE = 1e-3  # Among equals, the class that needs the least of the budget or is left the fullest.
_GROWTH = 0.1  # Of a vertex's first weight, each time that it is placed.
_AGING = 10  # After so many moves for each vertex, the weights are halved.


class _Classes(NamedTuple):
    """The last entry is for the unplaced vertices."""

    load: Floats
    mass: Floats
    #: The highest cost, the weight of the vertices that have it, and the next highest.
    level: Floats
    crest: Floats
    below: Floats
    #: For the vertex to be placed: the weight of its neighbors, and by how much it would overfill.
    clash: Floats
    excess: Floats
    #: The least weight of one vertex that would make room.
    relief: Floats


class _State(NamedTuple):
    indptr: Ints
    indices: Ints
    sizes: Floats
    capacity: float
    costs: Floats
    budget: float
    #: Whether each vertex may join each class. With no rows, all may.
    allowed: Bools
    homes: Ints
    weights: Floats
    growth: Floats
    #: The last entry counts them.
    unplaced: Ints
    adjacent_to: Ints
    classes: _Classes
    stream: Array


def descend_by_ejection(bounds: Bounds, generator: np.random.Generator, clock: Clock) -> None:
    while not bounds.closed and not clock.expired():
        target, state, moves = bounds.target, _start(bounds, generator), 0
        pace = work.Pace(2e-7 + 1e-8 * bounds.graph.n + 2e-8 * len(state.classes.load))
        while bounds.target == target and not bounds.closed and not clock.expired():
            _search(state, steps := pace.slice())
            if not state.unplaced[-1]:
                bounds.offer(state.homes)
            if (moves := moves + steps) > _AGING * bounds.graph.n:
                state.weights[:], moves = (state.weights + state.growth / _GROWTH) / 2, 0


def _start(bounds: Bounds, generator: np.random.Generator) -> _State:
    variant, graph, colors = bounds.variant, bounds.graph, bounds.colors
    sizes = variant.packing[0].astype(np.float64)
    has_lists = len(variant.allowed) > 0
    by_cost = variant.problem == "max-coloring" or has_lists  # The budget then decides which classes are used.
    if has_lists:
        k = variant.allowed.shape[1]
        homes = np.where(colors < 0, k, colors).astype(np.int32)
    else:
        k = int(colors.max()) + 1 + _SPARE_CLASSES if by_cost else bounds.target
        rank = np.argsort(np.argsort(-np.bincount(colors, variant.weights), kind="stable"))
        homes = np.minimum(rank, k)[colors].astype(np.int32)
    unplaced = np.zeros(graph.n + 1, np.int64)
    unplaced[-1] = np.count_nonzero(homes == k)
    unplaced[: unplaced[-1]] = np.flatnonzero(homes == k)
    growth = 0.1 + sizes / (sizes.mean() or 1)
    return _State(
        graph.indptr,
        graph.indices,
        sizes,
        float(variant.packing[1] or 1),
        variant.costs * float(by_cost),
        float(bounds.target),
        variant.allowed,
        homes,
        growth,
        _GROWTH * growth,
        unplaced,
        np.full(graph.n, -1),
        _Classes(*np.zeros((8, k + 1))),
        rng.new_stream(next_seed(generator)),
    )


@kernel
def _search(state: _State, moves: int) -> None:
    unplaced, home = state.unplaced, -1
    for _ in range(moves):
        spare = _meet_budget(state, home)
        if not unplaced[-1]:
            return
        slot = rng.below(state.stream, unplaced[-1])
        v, unplaced[-1] = unplaced[slot], unplaced[-1] - 1
        unplaced[slot] = unplaced[unplaced[-1]]
        home = _cheapest_class(state, v, spare)
        for u in state.indices[state.indptr[v] : state.indptr[v + 1]]:
            if state.homes[u] == home:
                _eject(state, widen(u))
        _make_room(state, home)
        state.homes[v] = home
        state.weights[v] += state.growth[v]
    _meet_budget(state, home)


@inlined
def _eject(state: _State, v: int) -> None:
    state.homes[v] = len(state.classes.load) - 1
    state.unplaced[state.unplaced[-1]] = v
    state.unplaced[-1] += 1


@kernel
def _survey(state: _State) -> float:
    """Take stock of the classes. Returns what is left of the budget."""
    load, mass, level, crest, below = state.classes[:5]
    for c in range(len(load)):
        load[c] = mass[c] = level[c] = crest[c] = below[c] = 0
    for v in range(len(state.homes)):
        c, cost = state.homes[v], state.costs[v]
        load[c], mass[c] = load[c] + state.sizes[v], mass[c] + state.weights[v]
        if cost > level[c]:
            level[c], crest[c], below[c] = cost, state.weights[v], level[c]
        elif cost == level[c]:
            crest[c] += state.weights[v]
        else:
            below[c] = max(below[c], cost)
    spare = state.budget
    for c in range(len(load) - 1):
        spare -= level[c]
    return spare


@kernel
def _cheapest_saving(classes: _Classes, needed: float, exempt: int) -> tuple[int, float]:
    """The class to lower, and the weight that saving so much at its rate would eject."""
    best, least = -1, np.inf
    for c in range(len(classes.level) - 1):
        saving = classes.level[c] - classes.below[c]
        if c != exempt and saving > 0 and classes.crest[c] * max(1.0, needed / saving) < least:
            best, least = c, classes.crest[c] * max(1.0, needed / saving)
    return best, least


@kernel
def _meet_budget(state: _State, exempt: int) -> float:
    spare = _survey(state)
    while spare < 0:
        c = _cheapest_saving(state.classes, -spare, exempt)[0]
        for v in range(len(state.homes)):
            if state.homes[v] == c and state.costs[v] == state.classes.level[c]:
                _eject(state, v)
        spare = _survey(state)
    return spare


@inlined
def _cheapest_class(state: _State, v: int, spare: float) -> int:
    classes = state.classes
    _weigh_obstacles(state, v)
    best, least, ties = 0, np.inf, 0
    for c in range(len(classes.load) - 1):
        if len(state.allowed) and not state.allowed[v, c]:
            continue
        loss, rise = classes.clash[c], state.costs[v] - classes.level[c]
        if classes.excess[c] > 0:  # If no one vertex makes room, several must, at about the class's mean weight.
            share = min(1.0, 1.5 * classes.excess[c] / classes.load[c])
            loss += classes.relief[c] if classes.relief[c] < np.inf else share * classes.mass[c]
        if rise > spare and loss <= least:
            loss += _cheapest_saving(classes, rise - spare, c)[1]
        loss += _NUDGE * (
            max(0.0, rise) / state.budget - min(0.0, classes.excess[c]) / state.capacity * (state.sizes[v] > 0)
        )
        if loss <= least:
            ties = ties + 1 if loss == least else 1
            if ties == 1 or rng.below(state.stream, ties) == 0:
                best, least = c, loss
    return best


@inlined
def _weigh_obstacles(state: _State, v: int) -> None:
    clash, excess, relief = state.classes[5:]
    for c in range(len(clash)):
        clash[c], excess[c], relief[c] = 0, state.classes.load[c] + state.sizes[v] - state.capacity, np.inf
    for u in state.indices[state.indptr[v] : state.indptr[v + 1]]:
        clash[state.homes[u]] += state.weights[u]
        excess[state.homes[u]] -= state.sizes[u]
        state.adjacent_to[u] = v
    for u in range(len(state.homes) * (state.sizes[v] > 0)):
        c = state.homes[u]
        if state.sizes[u] >= excess[c] and state.adjacent_to[u] != v:
            relief[c] = min(relief[c], state.weights[u])


@inlined
def _make_room(state: _State, home: int) -> None:
    excess = state.classes.excess[home]
    while excess > 0:
        best, least = -1, np.inf
        for u in range(len(state.homes)):
            if state.homes[u] == home and state.weights[u] < least * min(excess, state.sizes[u]):
                best, least = u, state.weights[u] / min(excess, state.sizes[u])
        if best < 0:
            return
        excess -= state.sizes[best]
        _eject(state, best)
