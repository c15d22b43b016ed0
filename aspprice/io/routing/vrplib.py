"""VRPLIB's files, with the sections that PyVRP gives to fleets, depots and prizes."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.deliveries import Deliveries, check_size, rounded
from aspprice.data.fleet import VehicleType
from aspprice.data.metric import CEILING, EUCLIDEAN, EXACT, MATRIX, full_matrix
from aspprice.io.routing.sections import NODE_SECTIONS, Sections
from aspprice.io.text import Text, quoted

_TYPES = "(MD|HF?|PC|FSM)*[AD]{0,2}C?VRP(TW)?"
#: The keywords that are honored, and those that are only remarks.
_KEYS = (
    r"TYPE|DIMENSION|CAPACITY|DISTANCE|SERVICE_TIME|VEHICLES(_MAX_DURATION)?|EDGE_WEIGHT_(TYPE|FORMAT)|(NODE_COORD|DISPLAY_DATA)_TYPE|"
    r"NAME|COMMENT\w*|AUTHOR|BEST\w*|OPTIM\w*|\w+_SECTION"
)
#: By their sections, keywords and types.
_OTHER_PROBLEMS = {
    r"\w*BACKHAUL\w*|VRPB\w*": "backhauls",
    r"\w*PICKUP\w*|\w*PD\w*": "pickups",
    r"VEHICLES_ALLOWED\w*|SDVRPTW": "customers that only some vehicles may serve",
    r"(NODE_SCORE|PROFIT)\w*|CPTP|T?OP": "scores to collect within a budget",
}
#: The sections with a row for each vehicle, by the fields of its type.
_OF_VEHICLES = {
    "capacity": "CAPACITY",
    "fixed_cost": "VEHICLES_FIXED_COST",
    "rate": "VEHICLES_UNIT_DISTANCE_COST",
    "depot": "VEHICLES_DEPOT",
    "shift": "VEHICLES_MAX_DURATION",
}


def read_vrplib(text: Text, rounding: str | None) -> tuple[Deliveries, list[int]]:
    """The nodes in the order of their ids, and the depots' positions."""
    file = Sections(text)
    _refuse_other_problems(text, file)
    check_size(file.n)
    metric, labels, places = file.nodes()
    if metric.kind == MATRIX and "DEMAND_SECTION" in file.entries:
        labels = list(file.by_node("DEMAND_SECTION", 1))
    depots = file.depots(labels) or [0]
    if metric.kind == EUCLIDEAN or (rounding and metric.kind == CEILING):
        metric, rounding = metric._replace(kind=EXACT), rounding or "nearest"
    distances = rounded(full_matrix(metric), rounding or "none")

    def by_node(name: str, width: int) -> Floats | None:
        if (key := f"{name}_SECTION") not in file.entries:
            return None
        if list(rows := file.by_node(key, width)) != labels:
            raise text.error(f"{key} is not for the same nodes", file.entries[key].line)
        return np.array(list(rows.values()), dtype=np.float64).squeeze()

    demands, windows, service = by_node("DEMAND", 1), by_node("TIME_WINDOW", 2), by_node("SERVICE_TIME", 1)
    if demands is None and file.entries.keys() & {"CAPACITY", "CAPACITY_SECTION"}:
        raise text.error("it has a CAPACITY, and DEMAND_SECTION is missing")
    if demands is not None and (demands < 0).any():
        raise text.error("it has negative demands, and pickups are not solved")
    if windows is None and file.word("TYPE", "").endswith("TW"):
        raise text.error("its TYPE has time windows, and TIME_WINDOW_SECTION is missing")
    if service is None:
        service = ~np.isin(np.arange(file.n), depots) * float(file.number("SERVICE_TIME") or 0)
    capacity, vehicles, prizes = file.number("CAPACITY"), file.entries.get("VEHICLES"), by_node("PRIZE", 1)
    deliveries = Deliveries(
        labels,
        distances,
        np.zeros(file.n) if demands is None else demands,
        math.inf if capacity is None else capacity,
        _within_length(text, file, windows, service),
        service,
        vehicles=vehicles and text.integer(vehicles.value, "VEHICLES", vehicles.line),
        rounding=rounding or "file",
        places=places,
        origin={"format": "vrplib"},
        penalties=None if prizes is None else np.where(prizes == 0, np.inf, prizes),
    )
    return replace(deliveries, fleet=_fleet(text, file, deliveries, depots)), depots


def _fleet(text: Text, file: Sections, nodes: Deliveries, depots: list[int]) -> tuple[VehicleType, ...]:
    """The types of the vehicles that the file lists one by one, if it does. Each is called by its first vehicle."""
    usual = VehicleType(
        capacity=nodes.capacity, depot=depots[0], shift=file.number("VEHICLES_MAX_DURATION") or math.inf
    )
    sections = {name: key for name, own in _OF_VEHICLES.items() if (key := f"{own}_SECTION") in file.entries}
    if not sections:
        alike = (usual._replace(name=str(nodes.labels[v]), depot=v) for v in depots)
        return tuple(alike) if usual.shift < math.inf else ()
    if nodes.vehicles is None or (len(depots) > 1 and "depot" not in sections):
        raise text.error("a list of vehicles needs VEHICLES, and beside several depots VEHICLES_DEPOT_SECTION")
    rows = {name: file.by_vehicle(key, nodes.vehicles) for name, key in sections.items()}
    homes = {nodes.labels[v]: v for v in depots}
    for label in [label for label in rows.get("depot", ()) if label not in homes][:1]:
        raise text.error(
            f"the depot {label} of a vehicle is not in DEPOT_SECTION", file.entries[sections["depot"]].line
        )
    rows |= {"depot": [homes[label] for label in rows["depot"]]} if "depot" in rows else {}
    listed = [usual._replace(**dict(zip(rows, own))) for own in zip(*rows.values())]
    return tuple(own._replace(name=str(listed.index(own) + 1), number=count) for own, count in Counter(listed).items())


def _refuse_other_problems(text: Text, file: Sections) -> None:
    kind = file.word("TYPE", "CVRP")
    for pattern, feature in _OTHER_PROBLEMS.items():
        for name in [name for name in (*file.entries, kind) if re.fullmatch(pattern, name)][:1]:
            raise text.error(f"it has {feature} ({name}), and that problem is not solved")
    if not re.fullmatch(_TYPES, kind):
        advice = ", which `tsp` reads" * (kind == "TSP")
        raise text.error(f"TYPE {quoted(kind)} is another problem{advice}", file.entries["TYPE"].line)
    file.refuse_sections_besides(
        [*NODE_SECTIONS, "DEMAND", "TIME_WINDOW", "SERVICE_TIME", "PRIZE", *_OF_VEHICLES.values()]
    )
    for key, entry in file.entries.items():
        if not re.fullmatch(_KEYS, key) and (key, entry.value) != ("SCALE", "1"):
            raise text.error(f"{quoted(key)} is not supported, and ignoring it may change the problem", entry.line)


def _within_length(text: Text, file: Sections, windows: Floats | None, service: Floats) -> Floats | None:
    """DISTANCE limits a route's length with its service times, as a window of the depot does. 0 is no limit."""
    if not (limit := file.number("DISTANCE")):
        return windows
    if windows is not None:
        raise text.error("DISTANCE is not supported beside time windows", file.entries["DISTANCE"].line)
    return np.tile([0.0, limit], (len(service), 1))
