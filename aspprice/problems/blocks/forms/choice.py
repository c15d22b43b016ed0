"""Gives each block the fastest form that can take it."""

from collections.abc import Sequence

from aspprice.base.clock import Clock
from aspprice.problems.blocks.forms.form import Block, Form, General
from aspprice.problems.blocks.forms.networks import Diagram, Flow
from aspprice.problems.blocks.forms.packing import Packing

_FAILURES = 2  # A model's blocks are mostly alike, so after so many diagrams that were too large, none is tried.


def choose_forms(blocks: Sequence[Block], clock: Clock) -> list[Form]:
    packings = [Packing.of(block) for block in blocks]
    sets = [own for own in packings if own and not own.has_copies]
    # All kinds of set share one conflict graph.
    may_conflict = all(own.conflicts == sets[0].conflicts for own in sets)
    forms: list[Form] = []
    failures = 0
    for block, packing in zip(blocks, packings):
        form: Form | None = packing if packing and (may_conflict or not packing.conflicts) else Flow.of(block)
        if form is None and failures < _FAILURES and Diagram.may_suit(block) and not clock.expired():
            form = Diagram.of(block)
            failures += form is None
        forms.append(form or General(block))
    return forms
