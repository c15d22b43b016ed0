"""Solves crews, vehicle schedules, rosters and teams with `Paths`, beside their compact models in SCIP."""

import json
import sys
from fnmatch import fnmatch
from itertools import pairwise
from pathlib import Path
from typing import Literal

import cyclopts
from harness import SHARED, Log, Row, fail_on, reference, report_speedup, timed
from path_instances import read_schedule

SCRIPTS = Path(__file__).parent
_GRACE = 20  # Seconds past its limit, after which a run is killed.
_ROUNDING = 0.011  # Of a published LP value.


def measure(script: str, data: str, path: Path, limit: float, *options: str) -> Row:
    run = timed([sys.executable, SCRIPTS / script, data, path, limit, *options], limit + _GRACE)
    lines = [line for line in run.output.splitlines() if line.startswith("{")]
    outcome: Row = json.loads(lines[-1]) if lines else {"status": "crashed", "objective": None, "bound": None}
    if (paths := outcome.pop("paths", None)) and data == "schedules" and not options:
        outcome["checked"] = schedule_cost(path, paths)
    return outcome | {"seconds": run.seconds, "megabytes": run.megabytes}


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


def is_proved(row: Row, limit: float) -> bool:
    return row["status"] in ("optimal", "infeasible") and row["seconds"] < limit


def summarize(rows: dict[str, Row], table: dict[str, dict[str, str]], sign: int, limit: float) -> None:
    seconds = {name: row["seconds"] for name, row in rows.items() if is_proved(row, limit)}
    print(f"{len(seconds)} of {len(rows)} proved, in up to {max(seconds.values(), default=0):.1f} s", end=" ")
    print(f"and {max(row['megabytes'] for row in rows.values())} MB")
    for name in sorted(rows.keys() - seconds):
        objective, best = rows[name]["objective"], float(table[name]["best"] or "nan")
        excess = "no solution" if objective is None else f"{sign * (objective / best - 1):+.3%} from the best known"
        print(f"  {name}: {excess}, with a bound of {rows[name]['bound']}")


def main(
    data: Literal["crews", "schedules", "rosters", "teams"],
    *names: str,
    root: bool = False,
    time_limit: float = 60,
    scip: bool = False,
    log: Path = Path("results/paths.jsonl"),
) -> None:
    """
    Args:
        names: Patterns such as `m?n500*`. By default all instances.
        root: Solve only the LP.
        scip: Also run the compact model in SCIP.
    """
    table = {name: row for name, row in reference(data).items() if any(fnmatch(name, own) for own in names or "*")}
    saved, sign = Log(log), -1 if data == "teams" else 1
    ours, theirs = {}, {}
    for name, known in table.items():
        path = next((SHARED / "data" / data).glob(f"{known.get('file', name)}.???.gz"))
        options = [known["crews"]] if data == "crews" else ["--root"] * root
        ours[name] = saved.get(
            ("paths", name, *options, time_limit), measure, "path_master.py", data, path, time_limit, *options
        )
        if scip:
            theirs[name] = saved.get(
                ("scip", name, time_limit), measure, "compact_paths.py", data, path, time_limit, *options
            )
    summarize(ours, table, sign, time_limit)
    if scip:
        print(f"SCIP proves {sum(is_proved(row, time_limit) for row in theirs.values())}")
        ratios = [min(theirs[name]["seconds"], time_limit) / min(ours[name]["seconds"], time_limit) for name in table]
        report_speedup("SCIP, with time-outs at the limit", ratios)
    fail_on([str(row) for name, row in ours.items() if contradiction(row, table[name], sign, root)])


if __name__ == "__main__":
    cyclopts.run(main)
