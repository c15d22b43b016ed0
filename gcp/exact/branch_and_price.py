"""Branch-and-price on the covering master, trading colorings and bounds with the other methods."""

import math
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from aspprice import Clock, extension
from gcp.base.bounds import Bounds
from gcp.base.master import covering_master
from gcp.base.settings import Pricing
from gcp.base.watch import Watch

_PROOF = "branch_and_price"
_TRIAL_WORK = 1.0  # Any tree gets this much.
_HORIZON = 100  # After that it must have closed one part in so many.
_TOLERANCE = 1e-4  # The value of an integer solution can be this far above its integer.


class _Forecast:
    """Guesses when a tree will end, from the share of it that has been closed so far."""

    def __init__(self) -> None:
        self.nodes = 0
        self._closed = 0.0
        self._work = 0.0

    def ends_within(self, tree: extension.TreeProgress, work_left: float) -> bool:
        self.nodes += tree.nodes
        self._closed += tree.closed
        self._work += tree.work
        affordable = min(3 * work_left, _HORIZON * self._work)
        promising = self._work < max(_TRIAL_WORK, self._closed * affordable)
        if self._closed > 1 - 1e-9:
            self._closed = self._work = 0.0
        return promising


def branch_and_price(
    bounds: Bounds,
    pricing: Pricing,
    clock: Clock,
    watch: Watch,
    on_root: Callable[[list[frozenset[Hashable]], float], object],
    on_course: Callable[[bool], object],
) -> None:
    """Runs until the bounds meet. `on_root` gets the root's columns and value when branching begins.

    While a tree over listed columns runs, `on_course` is told whether it looks like ending in time.
    """
    root_value, branched = math.inf, False
    earlier_nodes, forecast = watch.activity.nodes, _Forecast()
    transcript = extension.Transcript() if pricing.proving else None
    # SCIP prunes what cannot beat this, so its bounds hold only up to it.
    limit = math.inf if bounds.ceiling is None else bounds.ceiling + 1

    def raise_bound(bound: float) -> None:
        if transcript:
            bounds.raise_lower(proved := transcript.bound, _PROOF, partial(transcript.steps, proved))
        elif math.isfinite(bound := min(bound, limit)):
            bounds.raise_lower(math.ceil(bound - _TOLERANCE), _PROOF)

    def on_round(round: Any) -> None:
        nonlocal root_value, branched
        if round.tree:
            on_course(forecast.ends_within(round.tree, clock.work_left))
        watch.activity.nodes = earlier_nodes + model.getNNodes() + forecast.nodes
        watch.on_round(round)
        if round.node == 1 and round.duals != "enumeration":
            root_value = round.value
        elif not branched:
            branched = True
            on_root(pricer.generated(), root_value)

    shared = extension.SharedBest(
        lambda: bounds.upper, lambda: bounds.variant.classes(bounds.colors), bounds.offer_columns, raise_bound
    )
    exchange = extension.Exchange(shared, on_round)
    model, pricer = covering_master(
        bounds.variant,
        pricing,
        clock,
        integer=True,
        on_round=exchange.on_round,
        on_pricing=watch.on_pricing(bounds.origin),
        transcript=transcript,
    )
    if math.isfinite(limit):
        model.setObjlimit(limit)
    with watch.following(pricer, bounds.origin):
        watch.activity.nodes = earlier_nodes + exchange.solve(model, pricer).nodes
    model.free()
