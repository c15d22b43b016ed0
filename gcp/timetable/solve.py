"""Finds a timetable, and then the one with the fewest slots: local search, beside branch-and-price."""

import itertools
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from aspprice import Clock
from aspprice.extension import Ints
from gcp.base.bounds import Bounds
from gcp.base.greedy import dsatur
from gcp.base.palette import Palette
from gcp.base.variant import Variant
from gcp.exact.branch_and_price import branch_and_price
from gcp.exact.lower_bounds import find_clique
from gcp.portfolio.methods import MAX_LP_VERTICES, Methods, Portfolio
from gcp.presolve.precoloring import Precoloring, position_of
from gcp.timetable.obstacles import NoTimetable, Obstacles
from gcp.timetable.problem import Timetable, TimetableBounds
from gcp.variants.ejection import descend_by_ejection
from gcp.variants.greedy import greedy
from gcp.variants.presolve import lower_bound
from gcp.variants.solve import Outcome, raise_to_chromatic_number

_MAX_TABLE = 50_000_000  # Vertices times slots.
_OPENING_WORK = 0.3  # Of local search alone.
_OBSTACLE_WORK = 2.0


def solve_timetable(
    variant: Variant,
    palette: Palette,
    initial: Mapping[Any, Hashable] | None,
    goal: int | None,
    portfolio: Portfolio,
    report: Callable[[float | None, float], object],
    clock: Clock,
) -> Outcome:
    """The colors are the palette's. With a `goal`, it only decides whether so many are enough."""
    numbers = _slot_numbers(variant, palette, initial or {})
    obstacles = Obstacles(_timetable(variant, palette, numbers), list(map(palette.name, numbers)))
    timetable, seed = obstacles.narrowed(), portfolio.pricing.seed

    def on_change(_: Bounds) -> None:
        report(bounds.upper if bounds.is_feasible else None, bounds.lower)

    bounds = TimetableBounds(timetable, _first_fit(timetable), on_change)
    if initial is not None:
        bounds.offer(_given_slots(timetable, palette, initial))
    on_change(bounds)
    bounds.enough = bounds.ceiling = timetable.num_slots
    _run(bounds, portfolio, clock.for_work(_OPENING_WORK), exact=False)
    if not bounds.is_feasible:
        clique = find_clique(timetable.graph, clock, seed, 1)
        obstacles.check_groups(clique, seed, clock.for_work(_OBSTACLE_WORK))
        _raise_and_run(bounds, portfolio, clock)
        _require_a_timetable(bounds, clock)
    bounds.enough, bounds.ceiling = goal or 0, goal
    bounds.raise_lower(*lower_bound(timetable, clock, seed))
    _run(bounds, portfolio, clock.for_work(_OPENING_WORK), exact=False)
    _raise_and_run(bounds, portfolio, clock)
    return Outcome(np.array(numbers, dtype=object)[bounds.colors], bounds.lower, bounds.proof)


def _slot_numbers(variant: Variant, palette: Palette, initial: Mapping[Any, Hashable]) -> list[int]:
    """The numbers of all slots. With no lists, there are as many more as a first coloring takes."""
    if palette.allowed is not None:
        return palette.numbers
    free = (number for number in itertools.count() if palette.number(palette.name(number)) < 0)
    count = max(variant.cost(greedy(variant)), len(set(initial.values())))
    return palette.numbers + list(itertools.islice(free, count))


def _timetable(variant: Variant, palette: Palette, numbers: list[int]) -> Timetable:
    graph, slot_of = variant.graph, {number: slot for slot, number in enumerate(numbers)}
    if graph.n * len(numbers) > _MAX_TABLE:
        raise ValueError(
            f"{graph.n:,} vertices times {len(numbers):,} colors are more than the limit of {_MAX_TABLE:,}"
        )
    allowed = np.ones((graph.n, len(numbers)), dtype=bool)
    fixed = {label: [number] for label, number in palette.precolored.items()}
    for source, lists in (("allowed", palette.allowed or {}), ("precolored", fixed)):
        for label, own in lists.items():
            v, slots = position_of(graph, label, source), [slot_of[number] for number in own]
            if source == "precolored" and not allowed[v, slots[0]]:
                raise NoTimetable(f"{label!r} has no slot left, as {palette.name(own[0])!r} is not among its own")
            allowed[v] = False
            allowed[v, slots] = True
    return Timetable(graph, capacity=variant.capacity, allowed=allowed)


def _first_fit(timetable: Timetable) -> Ints:
    """The vertices with the fewest slots go first, to a slot in use if they can. Some may be left with -1."""
    graph, (sizes, capacity) = timetable.graph, timetable.packing
    colors = np.full(graph.n, -1)
    room, in_use = np.full(timetable.num_slots + 1, capacity), np.zeros(timetable.num_slots + 1, dtype=bool)
    for v in np.lexsort((-graph.degrees, timetable.allowed.sum(axis=1))).tolist():
        free = np.append(timetable.allowed[v], False) & (room >= sizes[v])
        free[colors[graph.neighbors(v)]] = False
        if free.any():
            colors[v] = slot = np.argmax(free * (1 + in_use))
            room[slot] -= sizes[v]
            in_use[slot] = True
    return colors


def _given_slots(timetable: Timetable, palette: Palette, initial: Mapping[Any, Hashable]) -> Ints:
    """A color that the palette lacks takes one of the slots with no name."""
    named = {str(palette.name(number)): slot for slot, number in enumerate(palette.numbers)}
    spare = list(range(len(named), timetable.num_slots))
    colors = np.full(timetable.graph.n, -1)
    for label, color in initial.items():
        if str(color) not in named and spare:
            named[str(color)] = spare.pop()
        colors[position_of(timetable.graph, label, "the initial coloring")] = named.get(str(color), -1)
    if fault := timetable.fault(colors):
        raise ValueError(f"the initial coloring is no solution: {fault}")
    return colors


def _raise_and_run(bounds: TimetableBounds, portfolio: Portfolio, clock: Clock) -> None:
    """The chromatic number with the fixed vertices merged is a bound, which the plain methods prove far sooner."""
    if portfolio.plan.searching and not bounds.closed:
        graph, allowed = bounds.graph, bounds.variant.allowed
        fixed = {graph.labels[v]: int(np.argmax(allowed[v])) for v in np.flatnonzero(allowed.sum(axis=1) == 1).tolist()}
        merged = Precoloring(graph, fixed).graph
        raise_to_chromatic_number(bounds, merged, dsatur(merged, clock), portfolio, clock)
    _run(bounds, portfolio, clock, exact=True)


def _run(bounds: TimetableBounds, portfolio: Portfolio, clock: Clock, exact: bool) -> None:
    methods: Methods = {}
    pricing, searching = portfolio.pricing, portfolio.plan.searching
    if searching:
        methods["ejection"] = 2.0, partial(descend_by_ejection, bounds, portfolio.new_generator())
    if exact and (bounds.graph.n <= MAX_LP_VERTICES or not searching):
        hooks: Any = {"watch": portfolio.watch, "on_root": lambda *_: None, "on_course": lambda _: None}
        pricing = replace(pricing, threads=1) if searching else pricing
        methods["branch_and_price"] = 1.0, partial(branch_and_price, bounds, pricing, **hooks)
    portfolio.run(bounds, methods, clock)


def _require_a_timetable(bounds: TimetableBounds, clock: Clock) -> None:
    if bounds.is_feasible:
        return
    if bounds.closed:
        slots, method = bounds.variant.num_slots, bounds.proof.replace("_", " ")
        raise NoTimetable(f"{slots} slots are too few, as the {method} bound proves")
    if clock.interrupted:
        raise KeyboardInterrupt
    raise ValueError("the time limit ran out before a coloring that keeps all the rules was found, or ruled out")
