"""The `vrp` command, and how `verify` reads its instance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import aspprice
from aspprice.base.names import Metric, Rounding
from aspprice.cli.options import DEFAULT_SOLVING, DEFAULT_TABLE, Count, Input, Solving, TableReading


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Routing:
    customers: Count | None = None
    "Keep only the first so many customers."
    vehicles: Count | None = None
    "The most routes. By default there is no limit, unless a VRPLIB file has VEHICLES."
    rounding: Rounding | None = None
    "Of each distance. By default Solomon's are cut to a tenth, EUC_2D's go to the nearest, and a table's stay."
    depot: str | None = None
    "The label of the depot, or several between commas, in place of the file's."
    depot_at: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    "The place X,Y of a depot that is no row."
    speed: str | None = None
    "Distance an hour, or such as 30km/h. All times are then in minutes; without it, a distance takes as much time."
    distances: Path | None = None
    "Your own distances: a square table with labels, or rows of from, to and a value."
    times: Path | None = None
    "The times of driving, in the same forms. They are in minutes, unless a heading says otherwise."
    fleet: Path | None = None
    "A table with a row for each type of vehicle: type, count, capacity, volume, fixed-cost, rate, depot and shift."


DEFAULT_ROUTING = Routing()


def vrp(
    file: Input,
    /,
    *,
    capacity: str | None = None,
    metric: Metric | None = None,
    routing: Routing = DEFAULT_ROUTING,
    table: TableReading = DEFAULT_TABLE,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Find the cheapest routes that serve the customers, and prove it.

    `-o NAME.sol` writes them in CVRPLIB's form.

    Args:
        file: A table, a matrix, a file of Solomon, VRPLIB, Cordeau or Golden, or `-` for standard input.
        capacity: Of each vehicle, in place of the file's. WEIGHT,VOLUME limits two quantities.
        metric: For a table: `sphere` measures kilometers between latitudes and longitudes.
    """
    from aspprice.cli.solving import Command, run
    from aspprice.io.routing.deliveries import read_deliveries
    from aspprice.problems.vehicles.result import VRPResult

    read = partial(read_deliveries, capacity=capacity, metric=metric, **vars(routing), **vars(table))
    forms = VRPResult.as_text, VRPResult.as_table, "aspprice.problems.vehicles.plot:fleet_panels"
    late, sol = ["aspprice.cli.exercises:routes"], {".sol": VRPResult.as_sol}
    command = Command("cost", read, aspprice.vrp, *forms, 2e-5, late, prints_text=True, forms=sol)
    return run(command, file, options, inputs=[routing.distances, routing.times, routing.fleet])


def checker(source: str, reading: TableReading, options: Any, stored: dict[str, Any]) -> tuple[Any, Callable[[], None]]:
    """The instance, and the check. Where an option is not given, the result's own setting counts."""
    from aspprice.base.checks import require, settings_of
    from aspprice.base.names import VRP_OPTIONS
    from aspprice.io.routing.deliveries import read_deliveries
    from aspprice.problems.vehicles.check import check_routes

    given = vars(options.routing) | {"capacity": options.capacity, "metric": options.metric}
    own = {name: settings_of(stored).get(name) for name in VRP_OPTIONS}
    chosen = {name: own[name] if given[name] is None else given[name] for name in VRP_OPTIONS}
    files = {name: given[name] for name in ("distances", "times", "fleet")}
    for name in [name for name, path in files.items() if path is None and name in settings_of(stored)][:1]:
        raise ValueError(f"the result was solved with --{name} {settings_of(stored)[name]!r}: pass that here too")
    try:
        deliveries = read_deliveries(source, **chosen, **files, columns=reading.columns, sheet=reading.sheet)
    except TypeError:
        raise ValueError("the result's settings are not those of a vrp") from None

    def check() -> None:
        # A bound for fewer vehicles, say, is none for this problem.
        read = deliveries.origin["options"]
        for name in [name for name in VRP_OPTIONS if own[name] is not None]:
            require(read.get(name) == own[name], f"the result is for the {name} {own[name]}, not {read.get(name)}")
        in_file = deliveries.origin.get("file_capacity") if options.capacity is None else None
        require(in_file is None, f"the result is for the capacity {own['capacity']}, not the file's {in_file}")
        check_routes(deliveries, stored)

    return deliveries, check
