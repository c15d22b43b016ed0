"""Fixing by reduced cost: a decision that loses no solution better than the incumbent."""

import math
from collections.abc import Sequence

import numpy as np

from aspprice.colgen.decisions import Decisions
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import Fixer
from aspprice.colgen.restrictions import Exclusion, barred_by


def after_fixing(node: Node, fixers: Sequence[Fixer]) -> Decisions:
    """The node's decisions, and no column of a kind in a row where each would cost more than the slack."""
    decisions, limit = node.decisions, node.context.accuracy.limit(node.cutoff)
    if not fixers or node.multipliers is None or math.isinf(limit) or node.has_column_bounds:
        return decisions
    slack, earlier = node.multipliers.slack(limit, node.formulation), barred_by(decisions)
    barred = False if earlier is None else earlier
    for fixer in fixers:
        barred = barred | fixer(node.multipliers.duals, slack)
    return decisions.without(decisions.of(Exclusion)).plus([Exclusion(np.asarray(barred))])
