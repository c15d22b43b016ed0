"""What the pricer does before simplex duals are worth pricing on: first columns, and the centered loop."""

import math

import numpy as np

from aspprice import bitset
from aspprice.arrays import Bits, Floats
from aspprice.pricing import centered
from aspprice.pricing.centered import CenteredLoop, Goal
from aspprice.pricing.certificate import clique_duals
from aspprice.rng import next_seed
from aspprice.scip.state import SolveState
from aspprice.stable.fractional import exact_cover
from aspprice.stable.greedy import completed, greedy_cover
from aspprice.stable.partition import partition, seconds_to_aim
from aspprice.stable.problem import StableSetProblem

_MIN_CENTERED_ROWS = 40  # Smaller masters converge faster by simplex alone.
_LONG_COLUMN = 65  # Vertices.
_SECONDS_AN_ENTRY = 3.5e-6  # To add a coefficient to the master, and read it back into a result.
_PAPER_START = 10  # Random columns a vertex.


def start(state: SolveState) -> None:
    state.started = True
    conflicts, demands = state.tree.graph.conflicts, state.formulation.demands
    if state.options.paper:
        if not state.options.integer:
            state.add(_random_sets(state, _PAPER_START * state.master.n))
    elif state.formulation.separable:
        clique = clique_duals(conflicts, demands, next_seed(state.generator), state.clock)
        state.certify(clique)
        cover = _cover(state, demands)
        if _meets_clique(state, cover, clique):
            return
        # Long columns make the normal equations costly. If a clique is also near the optimum, few
        # duals are positive, and simplex measured faster.
        suits_simplex = len(demands) >= _LONG_COLUMN * len(cover) and len(cover) <= 2 * clique.sum()
        if _centers(state, demands) and (state.options.centering or not suits_simplex):
            run_centered(state, clique)
        else:
            state.add(cover)


def _meets_clique(state: SolveState, cover: Bits, clique: Floats) -> bool:
    """Look for as few sets as the clique has vertices, unless the caller has done the starting."""
    n, k, formulation = state.master.n, int(clique.sum()), state.formulation
    eligible = formulation.is_plain and (formulation.demands == 1).all() and state.options.centering is None
    if not eligible or state.master.variables or not (seconds := seconds_to_aim(n, k, len(cover))):
        return False
    limit, start = state.clock.within(min(seconds, 0.3 * state.clock.remaining)), bitset.unpack(cover[:k], n)
    for homes in partition(state.graph, k, np.where(start.any(axis=0), start.argmax(axis=0), -1), state.generator):
        if homes is not None:
            state.add_columns(bitset.pack(homes == np.arange(k)[:, None]), np.ones(k))
        if homes is not None or limit.expired():
            break
    return homes is not None


def _random_sets(state: SolveState, count: int) -> Bits:
    ones = np.ones(state.master.n)
    problem = StableSetProblem(state.tree.graph.conflicts, ones, threads=state.options.threads)
    return bitset.from_indices(problem.sample(ones, 0, count, next_seed(state.generator)).solutions, state.master.n)


def _cover(state: SolveState, demands: Floats) -> Bits:
    graph = state.tree.graph
    cover = greedy_cover(graph.conflicts, bitset.pack(demands > 0))
    return completed(graph.conflicts, cover, np.flatnonzero(graph.active)) if state.formulation.covering else cover


def _centers(state: SolveState, demands: Floats) -> bool:
    rows, chosen = int(np.count_nonzero(demands)), state.options.centering
    if state.options.paper or not state.formulation.separable or not 0 < rows <= centered.MAX_ROWS:
        return False
    return rows >= _MIN_CENTERED_ROWS if chosen is None else chosen


def tails_off(state: SolveState, value: float) -> bool:
    """Whether a node below the root is worth a centered loop of its own."""
    demands = state.tree.graph.merged_demands(state.formulation.demands)
    return state.formulation.is_plain and not state.at_root and math.isfinite(value) and _centers(state, demands)


def run_centered(state: SolveState, certified: Floats) -> None:
    graph, formulation = state.tree.graph, state.formulation
    demands = graph.merged_demands(formulation.demands)
    rows = int(np.count_nonzero(demands))
    whole = state.clock
    state.clock = whole.within(None)
    goal = Goal(
        lambda count: formulation.in_columns(state.enough(formulation.from_columns(count))), state.options.prove
    )
    loop = CenteredLoop(
        state.engine, lambda duals: state.problem(duals, 1.0, rows), demands, _cover(state, demands), certified, goal
    )
    loop.seed(state.master.columns[state.tree.node.allowed] & bitset.pack(graph.active))
    for added in loop:
        state.take_inbox()
        state.certify(loop.certified)
        if state.options.integer:
            _try_rounding(state, loop, demands)
        state.report(formulation.from_columns(loop.value), added)
        # Stop in time to hand SCIP the best solution, or a time limit would lose it.
        handover = _SECONDS_AN_ENTRY * float(bitset.sizes(loop.columns).sum())
        state.clock.shorten(max(0.0, whole.remaining - handover))
    state.clock = whole
    state.certify(loop.certified)
    state.center = loop.duals
    columns, values = loop.essential()
    if not formulation.covering:
        columns, values = exact_cover(columns, values, demands)
    state.add_columns(graph.expanded(columns), values)


def _try_rounding(state: SolveState, loop: CenteredLoop, demands: Floats) -> None:
    """Where the LP's optimum is whole, this finds it long before exact pricing has proved it."""
    chosen = loop.columns[loop.values > 0.5]
    covers = bitset.unpack(np.bitwise_or.reduce(chosen), state.master.n)[demands > 0].all()
    if (
        covers
        and state.formulation.covering
        and state.formulation.from_columns(len(chosen)) < state.model.getCutoffbound()
    ):
        state.add_columns(state.tree.graph.expanded(chosen), np.ones(len(chosen)))
