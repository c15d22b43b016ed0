"""Rounded capacity cuts: routes enter a set of customers at least as often as its demand fills a vehicle.

From each customer, a set grows by the neighbor that is tied to it most. A tabu search then adds and drops single
customers.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.colgen.columns import Solution
from aspprice.colgen.cuts.flows import Flow, arc_flows
from aspprice.colgen.cuts.itineraries import Itineraries

_LEAST_VIOLATION = 0.02
_MOST_CUTS, _MOST_SEEDS = 40, 200
_ROUNDING = 1e-9  # A demand that passes a whole number of vehicles by no more takes no other.
_TENURE, _MOVES = 4, 30
_BELOW, _ABOVE = 0.35, 0.55  # In vehicles: how far the search lets a set's demand stray from a whole number of them.
_HEAVY = 0.01  # Of two neighbors that are tied alike, the heavier is taken.


class _Sets(NamedTuple):
    #: For each seed and number of vehicles, the set that falls short of that number most, and by how much.
    members: Bools
    violations: Floats
    #: The present set, each node's flow to and from it, and the move up to which the node must stay as it is.
    inside: Bools
    ties: Floats
    tabu: Ints


def violated(itineraries: Itineraries, lp: Solution, shares: Floats) -> list[Flow]:
    """Find violated cuts. `shares` are the demands in vehicles, or NaN where none is due."""
    nodes, vehicles = len(shares), int(np.nansum(shares)) + 2
    flows = arc_flows(itineraries.stops(lp.columns), lp.values, nodes)
    seeds = np.flatnonzero(shares >= 0)[:: 1 + nodes // _MOST_SEEDS].copy()
    arrays = np.zeros(nodes, dtype=bool), np.zeros(nodes), np.zeros(nodes, np.int64)
    sets = _Sets(np.zeros((len(seeds), vehicles, nodes), dtype=bool), np.zeros((len(seeds), vehicles)), *arrays)
    _search(flows + flows.T, shares, seeds, sets)
    is_violated = sets.violations > _LEAST_VIOLATION
    members, violations = sets.members[is_violated], sets.violations[is_violated]
    # Small sets give sparse rows, and stay useful longer.
    order = np.argsort(-violations / np.sqrt(np.minimum(members.sum(axis=1), nodes / 2)), kind="stable")
    distinct = list({members[k].tobytes(): members[k] for k in order.tolist()}.values())[:_MOST_CUTS]
    return [Flow(~own, own, itineraries, lower=float(np.ceil(shares[own].sum() - _ROUNDING))) for own in distinct]


@kernel
def _search(edges: Floats, shares: Floats, seeds: Ints, sets: _Sets) -> None:
    for seed in range(len(seeds)):
        _grow(edges, shares, sets, seed, seeds[seed])
        for vehicles in range(1, sets.violations.shape[1]):
            if sets.members[seed, vehicles, seeds[seed]]:
                _improve(edges, shares, sets, seed, vehicles)


@inlined
def _toggle(edges: Floats, sets: _Sets, node: int) -> float:
    """Move a node into or out of the set. Returns the change in the flow into the set."""
    sign = -1.0 if sets.inside[node] else 1.0
    sets.inside[node] = not sets.inside[node]
    for other in range(len(edges)):
        sets.ties[other] += sign * edges[node, other]
    return sign * (1 - sets.ties[node])


@inlined
def _clear(sets: _Sets) -> None:
    for node in range(len(sets.inside)):
        sets.inside[node], sets.ties[node], sets.tabu[node] = False, 0.0, 0


@inlined
def _note(sets: _Sets, seed: int, demand: float, inflow: float) -> None:
    vehicles = max(0, int(np.ceil(demand - _ROUNDING)))
    if vehicles - inflow > sets.violations[seed, vehicles] or sets.violations[seed, vehicles] == 0:
        sets.violations[seed, vehicles] = vehicles - inflow - 1e-9
        for node in range(len(sets.inside)):
            sets.members[seed, vehicles, node] = sets.inside[node]


@inlined
def _grow(edges: Floats, shares: Floats, sets: _Sets, seed: int, node: int) -> None:
    _clear(sets)
    demand = inflow = 0.0
    while node >= 0:
        inflow += _toggle(edges, sets, node)
        demand += shares[node]
        _note(sets, seed, demand, inflow)
        node, best = -1, -1.0
        for other in range(len(shares)):
            if not sets.inside[other] and sets.ties[other] + _HEAVY * shares[other] > best:
                node, best = other, sets.ties[other] + _HEAVY * shares[other]


@inlined
def _improve(edges: Floats, shares: Floats, sets: _Sets, seed: int, vehicles: int) -> None:
    _clear(sets)
    demand = inflow = 0.0
    for node in range(len(shares)):
        if sets.members[seed, vehicles, node]:
            inflow += _toggle(edges, sets, node)
            demand += shares[node]
    for move in range(1, _MOVES):
        chosen, best = -1, -np.inf
        for node in range(len(shares)):
            sign = -1.0 if sets.inside[node] else 1.0
            is_near = -_BELOW <= demand + sign * shares[node] - (vehicles - 1) <= _ABOVE
            if is_near and sets.tabu[node] < move and sign * (sets.ties[node] - 1) > best:
                chosen, best = node, sign * (sets.ties[node] - 1)
        if chosen < 0:
            return
        inflow += _toggle(edges, sets, chosen)
        demand += shares[chosen] if sets.inside[chosen] else -shares[chosen]
        sets.tabu[chosen] = move + _TENURE
        _note(sets, seed, demand, inflow)
