"""The `pack` command, and how `verify` reads its instance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from cyclopts import Parameter

import aspprice
from aspprice.cli.options import DEFAULT_SOLVING, DEFAULT_TABLE, Input, Solving, TableReading


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Cutting:
    stock: Annotated[tuple[str, ...], Parameter(consume_multiple=False)] = ()
    """A stock as LENGTH[:COST[:COUNT[:MATERIAL]]]; give it once for each. By default a bar costs 1, has no limit, and
    serves all materials. A count is for each material. An offcut is such as 1800:0:1."""
    kerf: str | None = None
    "What each cut takes, such as 3, 3mm or 1/8."
    instance: str | None = None
    "Which problem to read, from a file that has several."


DEFAULT_CUTTING = Cutting()


def pack(
    file: Input,
    /,
    *,
    capacity: str | None = None,
    cutting: Cutting = DEFAULT_CUTTING,
    table: TableReading = DEFAULT_TABLE,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Cut pieces from stock of the least cost, or pack items into the fewest bins.

    Args:
        file: A cut list, a file of BPPLIB, OR-Library or VPSolver, or `-` for standard input.
        capacity: The length of the one stock, in place of the file's. Each bar costs 1.
    """
    from aspprice.cli.solving import Command, run
    from aspprice.problems.cutting.result import PackResult
    from aspprice.problems.cutting.solve import pose

    read = partial(pose, capacity=capacity, **vars(cutting), **vars(table))
    forms = PackResult.as_text, PackResult.as_table, "aspprice.problems.cutting.plot:plan_panels"
    late = ["aspprice.cli.exercises:patterns"]
    return run(Command("cost", read, aspprice.pack, *forms, 3e-4, late, prints_text=True), file, options)


def checker(source: str, reading: TableReading, options: Any, stored: dict[str, Any]) -> tuple[Any, Callable[[], None]]:
    """The instance, and the check. The options come first, then the file's capacity, and last the result's own."""
    from aspprice.base.checks import input_of
    from aspprice.data.cut_list import Stock
    from aspprice.io.cutting.cut_lists import read_cut_list
    from aspprice.problems.cutting.check import check_plan

    cutting, solved = options.cutting, input_of(stored)
    stocks = Stock.all_of(options.capacity, cutting.stock)
    instance = cutting.instance or (str(solved["instance"]) if "instance" in solved else None)
    cut_list = read_cut_list(source, instance=instance, columns=reading.columns, sheet=reading.sheet, stocks=stocks)
    return cut_list, partial(check_plan, cut_list, stored, stocks, cutting.kerf)
