"""TSPLIB and OPLib files."""

import re
from collections.abc import Sequence

from aspprice.base.arrays import Array
from aspprice.data.cities import Cities
from aspprice.data.edges import as_weights
from aspprice.io.routing.sections import NODE_SECTIONS, Sections
from aspprice.io.text import Text, quoted


def read_tsplib(text: Text) -> Cities:
    file = Sections(text)
    _refuse_other_problems(text, file)
    metric, labels, places = file.nodes()
    if len(depots := file.depots(labels) or [0]) > 1:
        cause = "DEPOT_SECTION must name one node: with several, the route ends at another point than its start"
        raise text.error(cause, file.entries["DEPOT_SECTION"].line)
    return Cities(metric, labels, places, depots[0], _prizes(text, file, labels), file.number("COST_LIMIT"))


def format_tsplib(cities: Cities, name: str) -> str:
    """An instance at exact Euclidean distances, which TSPLIB lacks and which we call EXACT_2D."""
    lines = [f"NAME : {name}", f"TYPE : {'TSP' if cities.prizes is None else 'OP'}", f"DIMENSION : {cities.n}"]
    lines += [] if cities.budget is None else [f"COST_LIMIT : {cities.budget}"]
    lines += ["EDGE_WEIGHT_TYPE : EXACT_2D", "NODE_COORD_SECTION"]
    lines += [f"{k} {x} {y}" for k, (x, y, _) in enumerate(cities.metric.data.tolist(), 1)]
    if cities.prizes is not None:
        lines += ["NODE_SCORE_SECTION", *(f"{k} {prize}" for k, prize in enumerate(cities.prizes.tolist(), 1))]
        lines += ["DEPOT_SECTION", str(cities.depot + 1), "-1"]
    return "\n".join([*lines, "EOF", ""])


def format_tour(tour: Sequence[object], length: float) -> str:
    header = [f"COMMENT : Length = {length}", "TYPE : TOUR", f"DIMENSION : {len(tour)}", "TOUR_SECTION"]
    return "\n".join(["NAME : aspprice", *header, *map(str, tour), "-1", "EOF", ""])


def _refuse_other_problems(text: Text, file: Sections) -> None:
    if "DEMAND_SECTION" in file.entries and "CAPACITY" in file.entries:
        raise text.error("its DEMAND_SECTION and CAPACITY are for a fleet of vehicles: use `vrp`")
    file.refuse_sections_besides([*NODE_SECTIONS, "NODE_SCORE"])
    if (kind := file.word("TYPE", "TSP")) not in ("TSP", "OP"):
        cause = "an asymmetric problem" if kind == "ATSP" else "another problem"
        raise text.error(f"TYPE {quoted(kind)} is {cause}: only TSP and OP are read", file.entries["TYPE"].line)
    for key, (line, value, _) in file.entries.items():
        if re.fullmatch(r"(\w+_)?(VEHICLES?|PATHS|SALESMEN|TOURS)(_\w+)?", key) and value not in ("", "1"):
            raise text.error(f"{key} asks for several vehicles, and only one route is solved for", line)
        if re.fullmatch(r"(END|FINISH|DESTINATION|TERMINAL)(_(NODE|DEPOT|POINT|VERTEX))?", key) and value:
            raise text.error(f"{key} names a point where the route ends, and only round trips are solved", line)


def _prizes(text: Text, file: Sections, labels: list[int]) -> Array | None:
    if "NODE_SCORE_SECTION" not in file.entries:
        return None
    scores = file.by_node("NODE_SCORE_SECTION", 1)
    if list(scores) != labels:
        raise text.error("the scores are not for the same nodes", file.entries["NODE_SCORE_SECTION"].line)
    return as_weights(score for (score,) in scores.values())
