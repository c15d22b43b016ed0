"""Exact maximum-weight stable sets by branch-and-reduce, for sparse graphs that are nearly bipartite.

The LP with a row for each conflict is a maximum flow between two copies of the graph. Its value is the total weight
less half the flow, and the vertices that it takes whole are in a heaviest stable set (Nemhauser and Trotter, 1975).
All of it is in integers.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import work_off

_FREE, _TAKEN, _DROPPED = range(3)
_PRUNED, _PAUSED = -1, -2
_UNREACHED, _SOURCE = -1, -2
_VISITS = 5_000_000  # Of arcs, in one call of the kernel: about 20 ms.
_FLOW_BYTES = 1 << 27  # For the flows of the nodes that wait.
_KEPT_INCUMBENTS = 32


class _Network(NamedTuple):
    """The flow network, in which each conflict is an arc from either end's left copy to the other's right copy."""

    starts: Ints
    heads: Ints
    reverse: Ints
    weights: Ints


class _Node(NamedTuple):
    states: Ints
    #: An ancestor's, to start from.
    flow: Ints
    bound: int


class _Room(NamedTuple):
    """By vertex: what its left copy can still send and its right copy receive, and the arcs that reached them."""

    supply: Ints
    demand: Ints
    to_left: Ints
    to_right: Ints
    queue: Ints


class BranchAndReduce:
    """A resumable search for the heaviest stable set above `threshold`. Weights are positive."""

    def __init__(self, conflicts: Bits, weights: Ints, threshold: int) -> None:
        self._network, self._threshold = _network(conflicts, weights), threshold
        flow = np.zeros(len(self._network.heads), np.int64)
        self._open = [_Node(np.full(len(weights), _FREE, np.int8), flow, int(weights.sum()))]
        self._found: list[tuple[int, Ints]] = []

    @property
    def incumbent(self) -> int:
        return max([self._threshold, *(weight for weight, _ in self._found)])

    @property
    def bound(self) -> int:
        return max([self.incumbent, *(node.bound for node in self._open)])

    def found(self) -> Bits:
        states = np.array([states for _, states in self._found]).reshape(-1, len(self._network.weights))
        return bitset.pack(states == _TAKEN)

    def raise_threshold(self, threshold: int) -> None:
        self._threshold = max(self._threshold, threshold)

    def run(self, most: float, threads: int = 1) -> bool:
        """Search on for that much work. Returns whether it finished."""
        work_off(self._open, self._visit, most, threads)
        self._found = sorted(self._found, key=lambda found: found[0])[-_KEPT_INCUMBENTS:]
        return not self._open

    def _visit(self, node: _Node) -> list[_Node]:
        if node.bound <= (incumbent := self.incumbent):
            return []
        states, flow, room = node.states, node.flow.copy(), _Room(*np.empty((5, len(node.states)), np.int64))
        v, weight, bound, passes = _reduce(self._network, states, flow, incumbent, room)
        work.spend(2e-5 + 1e-9 * passes * (len(flow) + len(states)))
        bound = min(bound, node.bound)
        if weight > incumbent:
            self._found.append((weight, states.copy()))
        if v < 0:
            return [_Node(states, flow, bound)] if v == _PAUSED else []
        without, with_it, starts = states.copy(), states, self._network.starts
        without[v], with_it[v], with_it[self._network.heads[starts[v] : starts[v + 1]]] = _DROPPED, _TAKEN, _DROPPED
        waiting = flow if len(self._open) * flow.nbytes < _FLOW_BYTES else np.broadcast_to(np.int64(0), flow.shape)
        return [_Node(without, waiting, bound), _Node(with_it, flow, bound)]


def _network(conflicts: Bits, weights: Ints) -> _Network:
    heads, degrees = np.concatenate([bitset.members(row) for row in conflicts]), bitset.sizes(conflicts)
    starts = np.concatenate([[0], np.cumsum(degrees)])
    reverse = np.argsort(heads, kind="stable")
    return _Network(*(array.astype(np.int64) for array in (starts, heads, reverse, weights)))


@kernel
def _reduce(network: _Network, states: Ints, flow: Ints, incumbent: int, room: _Room) -> tuple[int, int, int, int]:
    """Reduce a node.

    Returns the vertex to branch on, or why there is none; the weight that is taken; the bound; and its passes over the
    network.
    """
    taken, free, sent = _load(network, states, flow, room)
    most = 2 + _VISITS // (len(flow) + len(states))
    for passes in range(1, most):
        bound = taken + free - (sent + 1) // 2
        if bound <= incumbent:
            return _PRUNED, taken, bound, passes
        gain, reached = _augment(network, states, flow, room)
        if not gain:
            for v in room.queue[:reached]:
                states[v], taken = _TAKEN, taken + network.weights[v]
                for u in network.heads[network.starts[v] : network.starts[v + 1]]:
                    states[u] = _DROPPED
            return _most_contested(network, states), taken, bound, passes + 1
        sent += gain
    return _PAUSED, taken, taken + free - (sent + 1) // 2, most


@inlined
def _load(network: _Network, states: Ints, flow: Ints, room: _Room) -> tuple[int, int, int]:
    """Keep the flow among the free vertices. Returns the taken weight, the free weight, and the flow's value."""
    taken = free = sent = 0
    for v in range(len(states)):
        room.supply[v] = room.demand[v] = network.weights[v] if states[v] == _FREE else 0
        taken, free = taken + network.weights[v] * (states[v] == _TAKEN), free + room.supply[v]
    for v in range(len(states)):
        for arc in range(network.starts[v], network.starts[v + 1]):
            flow[arc] *= (states[v] == _FREE) & (states[network.heads[arc]] == _FREE)
            room.supply[v] -= flow[arc]
            room.demand[network.heads[arc]] -= flow[arc]
            sent += flow[arc]
    return taken, free, sent


@inlined
def _augment(network: _Network, states: Ints, flow: Ints, room: _Room) -> tuple[int, int]:
    """Push flow along one breadth-first forest. Returns how much, and how many left copies are in the queue."""
    head = tail = gain = 0
    for v in range(len(states)):
        room.to_left[v] = _SOURCE if room.supply[v] else _UNREACHED
        room.to_right[v] = _UNREACHED if states[v] == _FREE else _SOURCE
        room.queue[tail], tail = v, tail + (room.supply[v] > 0)
    while head < tail:
        u, head = room.queue[head], head + 1
        for arc in range(network.starts[u], network.starts[u + 1]):
            v = network.heads[arc]
            if room.to_right[v] == _UNREACHED:
                room.to_right[v] = arc
                gain += _push(network, flow, v, room) if room.demand[v] else 0
                for out in range(network.starts[v], network.starts[v + 1]):
                    if room.to_left[network.heads[out]] == _UNREACHED and flow[network.reverse[out]]:
                        room.to_left[network.heads[out]] = network.reverse[out]
                        room.queue[tail], tail = network.heads[out], tail + 1
    return gain, tail


@inlined
def _push(network: _Network, flow: Ints, end: int, room: _Room) -> int:
    """Send what still fits along the forest's path to a right copy."""
    amount, u = room.demand[end], _sender(network, room, end)
    while amount and room.to_left[u] != _SOURCE:
        amount, u = min(amount, flow[room.to_left[u]]), _sender(network, room, network.heads[room.to_left[u]])
    amount, v = min(amount, room.supply[u]), end
    room.supply[u] -= amount
    room.demand[end] -= amount
    while amount:
        flow[room.to_right[v]] += amount
        back = room.to_left[_sender(network, room, v)]
        if back == _SOURCE:
            break
        flow[back] -= amount
        v = network.heads[back]
    return amount  # type: ignore[no-any-return]


@inlined
def _sender(network: _Network, room: _Room, v: int) -> int:
    return network.heads[network.reverse[room.to_right[v]]]  # type: ignore[no-any-return]


@inlined
def _most_contested(network: _Network, states: Ints) -> int:
    """The free vertex whose free conflicts weigh most."""
    best, most = _PRUNED, -1
    for v in range(len(states)):
        if states[v] == _FREE:
            weight = 0
            for u in network.heads[network.starts[v] : network.starts[v + 1]]:
                weight += network.weights[u] * (states[u] == _FREE)
            if weight > most:
                best, most = v, weight
    return best
