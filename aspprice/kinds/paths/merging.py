"""Finds whole paths in an LP's solution whose flows on the arcs are integer, though its paths' values are not."""

from collections import Counter

import numpy as np

from aspprice.colgen.branching.scores import fractionality
from aspprice.colgen.columns import Solution
from aspprice.kinds.paths.kind import PathKind, paths_of
from aspprice.search.paths.walks import Walks


def merged(kind: PathKind, lp: Solution) -> Solution | None:
    """Decompose the kind's flow anew. None if it is fractional, or if a path that comes of it is infeasible."""
    is_split = (lp.columns.kinds == kind.number) & (fractionality(lp.values) > 0)
    if not is_split.any():
        return None
    arcs, flows = paths_of(lp.columns[is_split]).flows(lp.values[is_split])
    if fractionality(flows).any():
        return None
    copies = _decomposed(kind, dict(zip(arcs.tolist(), np.round(flows).astype(int).tolist())))
    if copies is None or not kind.network.are_feasible(paths := Walks.from_lists(list(copies))).all():
        return None
    whole = Solution(kind.columns(paths), np.array(list(copies.values()), np.float64))
    return Solution.joined(Solution(lp.columns[~is_split], lp.values[~is_split]), whole)._replace(own=lp.own)


def _decomposed(kind: PathKind, flows: dict[int, int]) -> Counter[tuple[int, ...]] | None:
    """Follow any arc that has flow left, from the depot back to it. None if a cycle is met or left over."""
    whole, copies = kind.network.whole, Counter[tuple[int, ...]]()
    leaving: dict[int, list[int]] = {}
    for arc in filter(flows.get, flows):
        leaving.setdefault(int(whole.tails[arc]), []).append(arc)
    while leaving.get(whole.depot):
        path = [leaving[whole.depot][-1]]
        while (node := int(whole.heads[path[-1]])) != whole.depot:
            if len(path) > whole.depot or not leaving.get(node):
                return None
            path.append(leaving[node][-1])
        copies[tuple(path)] = least = min(flows[arc] for arc in path)
        for arc in path:
            flows[arc] -= least
            if not flows[arc]:
                leaving[int(whole.tails[arc])].pop()
    return None if any(flows.values()) else copies
