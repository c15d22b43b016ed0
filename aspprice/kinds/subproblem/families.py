"""Sorts a master's blocks into families, each block by the fastest form that can take it."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from aspprice.base.clock import Clock
from aspprice.kinds.family import Family, Place, Rows
from aspprice.kinds.subproblem.block import read_block
from aspprice.kinds.subproblem.compact_model import MOST_VARIABLES
from aspprice.kinds.subproblem.description import RecognizedBlock, Subproblem
from aspprice.kinds.subproblem.family import BlockColumns, GeneralColumns
from aspprice.kinds.subproblem.forms.choice import choose_forms
from aspprice.kinds.subproblem.forms.form import Form, Surroundings
from aspprice.kinds.subproblem.forms.packing import Packing
from aspprice.kinds.subproblem.points import Points
from aspprice.kinds.subproblem.recognized import RecognizedColumns, RecognizedPoints

Described = Sequence[tuple[Subproblem | RecognizedBlock, Place]]


def families_of(described: Described, rows: Rows, around: Surroundings, clock: Clock) -> list[Family]:
    groups = defaultdict[Hashable, list[tuple[Form, Place]]](list)
    for form, (_, place) in zip(_forms(described, rows, around, clock), described):
        groups[form.family_key].append((form, place))
    families = [_family(members, rows, around) for members in groups.values()]
    # A packing's own search gains nothing from cuts, and may lose its shortcuts to them.
    has_packings = any(isinstance(members[0][0], Packing) for members in groups.values())
    points = [own for family in families for own in family.points.values()]
    is_raced = any(isinstance(kind, RecognizedBlock) and kind.is_raced for kind, _ in described)
    if around.integer and not (has_packings or is_raced) and sum(own.size for own in points) <= MOST_VARIABLES:
        families[0].compact = points
    return list(families)


def _forms(described: Described, rows: Rows, around: Surroundings, clock: Clock) -> list[Form]:
    unread = [(kind, place.number) for kind, place in described if isinstance(kind, Subproblem)]
    chosen = iter(choose_forms([read_block(*own, rows, around.integer) for own in unread], around, clock))
    return [next(chosen) if isinstance(kind, Subproblem) else kind.form for kind, _ in described]


def _family(members: list[tuple[Form, Place]], rows: Rows, around: Surroundings) -> BlockColumns:
    first, height = members[0][0], len(rows.labels)
    if type(first) is Form:
        return GeneralColumns({place.number: Points(form.block, place, rows) for form, place in members})
    inner = first.family(members, Rows(range(height), {row: row for row in range(height)}, 1))
    points = {place.number: RecognizedPoints(form, inner, place, rows) for form, place in members}
    with_empty = [
        place.number
        for form, place in members
        if isinstance(form, Packing)
        and (form.block.offset < 0 or around.may_ask_for_more[list(place.count_rows)].any())
    ]
    return RecognizedColumns(inner, points, with_empty)
