"""Fixing by reduced cost: a decision that loses no solution better than the incumbent."""

import math

from aspprice.colgen.decisions import Decisions
from aspprice.colgen.node import Node


def after_fixing(node: Node) -> Decisions:
    """The node's decisions, and no column of a kind in a row where each would cost more than the slack."""
    limit = node.context.accuracy.limit(node.cutoff)
    if node.multipliers is None or math.isinf(limit) or len(node.decisions.bounded):
        return node.decisions
    barred = node.pricer.barred_beyond(node.multipliers.duals, node.multipliers.slack(limit, node.formulation))
    return node.decisions if barred is None else node.decisions.barring(barred)
