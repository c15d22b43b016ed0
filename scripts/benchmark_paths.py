"""Solves crews, vehicle schedules, rosters and teams with `Paths`, beside their compact models in SCIP."""

import sys
from fnmatch import fnmatch
from itertools import pairwise
from pathlib import Path
from typing import Literal

import cyclopts
from harness import RESULTS, SCRIPTS, Log, Row, fail_on, instance, published, report, report_peer, run_script
from path_instances import read_schedule

_ROUNDING = 0.011  # Of a published LP value.


def measure(script: str, data: str, path: Path, limit: float, *options: str) -> Row:
    outcome = run_script([sys.executable, SCRIPTS / script, data, path, limit, *options], limit)
    if (paths := outcome.pop("paths", None)) and data == "schedules" and not options:
        outcome["checked"] = schedule_cost(path, paths)
    return outcome


def schedule_cost(path: Path, blocks: list[list[int]]) -> int | None:
    """What the vehicles' blocks cost by the file, or None if they break a rule."""
    vehicles, costs = read_schedule(path)
    arcs = [costs[arc] for block in blocks for arc in pairwise([*block[:-1], block[0]])]
    covers = sorted(trip for block in blocks for trip in block[1:-1]) == list(range(len(vehicles), len(costs)))
    fits = all(sum(block[0] == depot for block in blocks) <= most for depot, most in enumerate(vehicles))
    return int(sum(arcs)) if covers and fits and min(arcs) >= 0 else None


def contradiction(row: Row, known: dict[str, str], sign: int, root: bool) -> bool:
    """A solution may beat a value that is not proved only if it has been checked."""
    if row["status"] == "crashed" or (row["status"] == "infeasible") != (not known["best"]):
        return True
    if not known["best"]:
        return False
    best, objective = float(known["lp" if root else "best"]), row["objective"]
    may_beat = known["proved"] != "1" and row.get("checked") == objective
    is_below = objective is not None and sign * (objective - best) < -_ROUNDING and not may_beat
    is_above = row["bound"] is not None and sign * (row["bound"] - best) > _ROUNDING
    return is_below or is_above or row.get("checked", objective) != objective


def main(
    data: Literal["crews", "schedules", "rosters", "teams"],
    *names: str,
    root: bool = False,
    time_limit: float = 60,
    scip: bool = False,
    log: Path = RESULTS / "paths.jsonl",
) -> None:
    """
    Args:
        names: Patterns such as `m?n500*`. By default all instances.
        root: Solve only the LP.
        scip: Also run the compact model in SCIP.
    """
    table = {name: row for name, row in published(data).items() if any(fnmatch(name, own) for own in names or "*")}
    saved, sign = Log(log), -1 if data == "teams" else 1
    ours, theirs = {}, {}
    for name, known in table.items():
        path = instance(data, f"{known.get('file', name)}.???.gz")
        options = [known["crews"]] if data == "crews" else ["--root"] * root
        ours[name] = saved.get(
            ("paths", name, *options, time_limit), measure, "path_master.py", data, path, time_limit, *options
        )
        if scip:
            theirs[name] = saved.get(
                ("scip", name, time_limit), measure, "compact_paths.py", data, path, time_limit, *options
            )
    best = {name: float(known["best"] or "nan") for name, known in table.items()}
    report(ours, best, time_limit, maximized=table if sign < 0 else ())
    if scip:
        report_peer("SCIP", ours, theirs, time_limit)
    fail_on([str(row) for name, row in ours.items() if contradiction(row, table[name], sign, root)])


if __name__ == "__main__":
    cyclopts.run(main)
