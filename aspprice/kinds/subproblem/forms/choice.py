"""Gives each block the fastest form that can take it."""

from collections.abc import Sequence

from aspprice.base.clock import Clock
from aspprice.kinds.subproblem.block import Block
from aspprice.kinds.subproblem.forms.form import Form, Surroundings
from aspprice.kinds.subproblem.forms.packing import Packing

_FAILURES = 2  # A model's blocks are mostly alike, so after so many diagrams that were too large, none is tried.


def choose_forms(blocks: Sequence[Block], around: Surroundings, clock: Clock) -> list[Form]:
    forms: list[Form] = []
    failures = 0
    for block in blocks:
        is_plain = block.size and not block.source and (block.program.least <= block.program.most).all()
        form: Form | None = Packing.of(block, around) if is_plain and around.may_recognize else None
        if form is None and is_plain and around.may_recognize and around.may_be_paths:
            from aspprice.kinds.subproblem.forms.networks import Diagram, Flow

            form = Flow.of(block, around)
            if form is None and failures < _FAILURES and Diagram.may_suit(block) and not clock.expired():
                form = Diagram.of(block)
                failures += form is None
        forms.append(form or Form(block))
    return forms
