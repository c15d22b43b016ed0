"""FastWClq (Cai and Lin, 2016): randomized greedy construction, interleaved with reductions.

A set grows by the best of k random candidates, judged by its weight plus half that of the candidates
that it leaves. Each pass starts once from every vertex, and k doubles from pass to pass. Whenever the
record rises, vertices that cannot be in a heavier set are deleted.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, rng
from aspprice.base.arrays import Array, Bits, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import parallel_rows
from aspprice.kinds.stable_sets.stages.problem import PricingProblem

_CHOICES = (4, 8, 16, 32, 64)
_MAX_STARTS = 500  # In one batch, so that the clock is looked at often.


class _Graph(NamedTuple):
    conflicts: Bits
    weights: Floats
    alive: Bits


def construct_and_reduce(problem: PricingProblem) -> Iterator[Bits]:
    graph, record = _Graph(problem.conflicts, problem.weights, problem.useful.copy()), 0.0
    for choices in itertools.cycle(_CHOICES):
        starts = problem.generator.permutation(bitset.members(graph.alive))[:_MAX_STARTS]
        if not len(starts):
            return
        sets = _construct_all(graph, starts, choices, rng.next_seed(problem.generator), problem.threads)
        yield sets
        if (best := float(problem.weigh(sets).max())) > record:
            record = best
            _reduce(graph, record, graph.alive.copy(), np.empty(problem.n, dtype=np.int64))


def _construct_all(graph: _Graph, starts: Ints, choices: int, seed: int, threads: int) -> Bits:
    n = len(graph.weights)
    sets = bitset.empty_sets(len(starts), n)

    def fill(rows: slice) -> None:
        scratch = graph.alive.copy(), np.empty(n, dtype=np.int64), rng.new_stream()
        _construct(graph, starts[rows], sets[rows], choices, seed, *scratch)

    parallel_rows(fill, len(starts), threads, 5e-10 * choices * n)
    return sets


@kernel
def _construct(
    graph: _Graph, starts: Ints, sets: Bits, choices: int, seed: int, candidates: Bits, listed: Ints, stream: Array
) -> None:
    for k in range(len(starts)):
        v = starts[k]
        rng.restart(stream, seed, v)
        bitset.assign(candidates, graph.alive)
        while v >= 0:
            bitset.add(sets[k], v)
            bitset.remove(candidates, v)
            bitset.subtract(candidates, graph.conflicts[v])
            size, v, best = bitset.list_into(candidates, listed), -1, -1.0
            for choice in range(min(size, choices)):
                u = listed[choice if size <= choices else rng.below(stream, size)]
                benefit = (
                    graph.weights[u] + bitset.weigh_difference(candidates, graph.conflicts[u], graph.weights)
                ) / 2
                if benefit > best:
                    v, best = u, benefit


@kernel
def _reduce(graph: _Graph, record: float, partners: Bits, listed: Ints) -> None:
    previous = -1
    while previous != bitset.count(graph.alive):
        previous = bitset.count(graph.alive)
        for v in range(len(graph.weights)):
            if bitset.contains(graph.alive, v) and _bound(graph, v, partners, listed) <= record:
                bitset.remove(graph.alive, v)


@inlined
def _bound(graph: _Graph, v: int, partners: Bits, listed: Ints) -> float:
    """Bound the weight of a set with v. It either lacks v's heaviest partner, or holds only their common ones."""
    bitset.assign(partners, graph.alive)
    bitset.subtract(partners, graph.conflicts[v])
    total, heaviest = 0.0, v
    for u in listed[: bitset.list_into(partners, listed)]:
        total += graph.weights[u]
        if u != v and (heaviest == v or graph.weights[u] > graph.weights[heaviest]):
            heaviest = u
    return max(
        total - graph.weights[heaviest], bitset.weigh_difference(partners, graph.conflicts[heaviest], graph.weights)
    )
