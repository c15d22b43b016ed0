"""The `vrp` command, and how `verify` reads its instance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from cyclopts import Parameter

import aspprice
from aspprice.base.names import Metric, Rounding
from aspprice.cli.options import DEFAULT_SOLVING, DEFAULT_TABLE, Count, Input, Solving, TableReading


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Fleet:
    customers: Count | None = None
    "Keep only the first so many customers."
    vehicles: Count | None = None
    "The most routes. By default there is no limit, unless a VRPLIB file has VEHICLES."
    rounding: Rounding | None = None
    "Of each distance. By default Solomon's are cut to a tenth, EUC_2D's go to the nearest, and a table's stay."
    depot: str | None = None
    "The label of the depot, in place of the file's."
    speed: float | None = None
    "Distance an hour. All times are then in minutes; without it, a distance takes as much time."


DEFAULT_FLEET = Fleet()


def vrp(
    file: Input,
    /,
    *,
    capacity: float | None = None,
    metric: Metric | None = None,
    fleet: Fleet = DEFAULT_FLEET,
    table: TableReading = DEFAULT_TABLE,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Find the shortest routes from one depot that serve every customer, and prove it.

    `-o NAME.sol` writes them in CVRPLIB's form.

    Args:
        file: A Solomon file, a VRPLIB file or a table, or `-` for standard input.
        capacity: Of each vehicle, in place of the file's.
        metric: For a table: `sphere` measures kilometers between latitudes and longitudes.
    """
    from aspprice.cli.solving import Command, run
    from aspprice.io.routing.deliveries import read_deliveries
    from aspprice.problems.vehicles.result import VRPResult

    read = partial(read_deliveries, capacity=capacity, metric=metric, **vars(fleet), **vars(table))
    forms = VRPResult.as_text, VRPResult.as_table, "aspprice.problems.vehicles.plot:fleet_panels"
    late, sol = ["aspprice.cli.exercises:routes"], {".sol": VRPResult.as_sol}
    return run(Command("length", read, aspprice.vrp, *forms, 2e-5, late, prints_text=True, forms=sol), file, options)


def checker(source: str, reading: TableReading, options: Any, stored: dict[str, Any]) -> tuple[Any, Callable[[], None]]:
    """The instance, and the check. Where an option is not given, the result's own setting counts."""
    from aspprice.base.checks import require, settings_of
    from aspprice.base.names import VRP_OPTIONS
    from aspprice.io.routing.deliveries import read_deliveries
    from aspprice.problems.vehicles.check import check_routes

    given = vars(options.fleet) | {"capacity": options.capacity, "metric": options.metric}
    own = {name: settings_of(stored).get(name) for name in VRP_OPTIONS}
    chosen = {name: own[name] if given[name] is None else given[name] for name in VRP_OPTIONS}
    try:
        deliveries = read_deliveries(source, **chosen, columns=reading.columns, sheet=reading.sheet)
    except TypeError:
        raise ValueError("the result's settings are not those of a vrp") from None

    def check() -> None:
        # A bound for fewer vehicles, say, is none for this problem.
        for name in [name for name in VRP_OPTIONS if own[name] is not None]:
            require(chosen[name] == own[name], f"the result is for the {name} {own[name]}, not {chosen[name]}")
        in_file = deliveries.origin.get("file_capacity") if options.capacity is None else None
        require(in_file is None, f"the result is for the capacity {own['capacity']}, not the file's {in_file}")
        check_routes(deliveries, stored)

    return deliveries, check
