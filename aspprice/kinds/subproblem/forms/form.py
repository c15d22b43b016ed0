"""What a block is recognized as, and what in the master bears on that."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from aspprice.base.arrays import Bools, Floats
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Place, Rows
from aspprice.kinds.subproblem.block import Block


class Surroundings(NamedTuple):
    """The master that some blocks are in."""

    #: For each row, whether it can be broken by too little. A row that cannot never needs a column.
    may_ask_for_more: Bools
    integer: bool
    #: The setting `recognize`.
    may_recognize: bool
    #: Whether blocks may become paths. All paths of a master must be one family.
    may_be_paths: bool = True
    #: Whether the user's `separate` or `branch` may give a value to points that are otherwise of no use.
    has_callbacks: bool = False
    #: Whether a setup can be a variable of the master, which only `solve` arranges.
    may_keep_setups: bool = False


class Form:
    """A general block, which is priced as a MIP. Its subclasses are those that another family prices."""

    #: What a result's `stats` call it.
    name = "MIP"
    #: Blocks with the same key are priced by one family.
    family_key: Hashable = "MIP"
    #: A binary variable that is 1 in every column that is not empty, and that the other family does not know.
    common_variable: int | None = None
    #: Such a variable that stays in the master instead.
    master_setup: int | None = None

    def __init__(self, block: Block) -> None:
        self.block = block

    @classmethod
    def family(cls, members: Sequence[tuple[Any, Place]], rows: Rows) -> Family:
        """The family that prices these forms, which share a key."""
        raise NotImplementedError

    def meanings(self, variables: OriginalVariables) -> Matrix:
        """For each of that family's original variables, what a unit of it adds to the block's variables."""
        raise NotImplementedError

    def column(self, point: Floats, kind: int) -> Column:
        """That family's column for a feasible point, or for one that is no worse in any solution."""
        raise NotImplementedError
