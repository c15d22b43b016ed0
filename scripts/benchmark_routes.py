"""Times `vrp` on the four sets of routing files, and the root's LP with each first stage of pricing."""

import csv
import json
import math
import statistics
import sys
from pathlib import Path
from typing import Literal

import cyclopts
from harness import ROOT, SHARED, Log, Row, fail_on, reference, solve, timed

_STAGES = ("cheapest", "asp", "asp_samples")


def main(
    part: Literal["25", "50", "100", "cvrp", "fleets", "depots", "stages", "root"],
    limit: float = 60,
    every: int = 1,
    name: str = "",
    stage: str = "cheapest",
    log: Path = ROOT / "results" / "routes.jsonl",
) -> None:
    """A number is that of Solomon's customers. `root` is one run of the part `stages`, for a `name` and a `stage`."""
    if part == "root":
        print(json.dumps(_root(name, stage, limit)))
    elif part == "stages":
        _compare_stages(Log(log), limit, every)
    elif part == "cvrp":
        _solve_all(
            Log(log), "cvrp", {name: float(row["optimum"]) for name, row in reference("cvrp").items()}, limit, every
        )
    elif part in ("fleets", "depots"):
        _solve_mixed(Log(log), part, limit, every)
    else:
        _solve_all(Log(log), "solomon", _solomon(part), limit, every, "--customers", part)


def _solomon(customers: str) -> dict[str, float]:
    return {row["name"]: float(row["best"]) for row in _solomon_table(customers)}


def _solomon_table(customers: str) -> list[dict[str, str]]:
    with (SHARED / "reference" / "solomon.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["customers"] == customers]


def _path(folder: str, name: str) -> Path:
    return next((SHARED / "data" / folder).glob(f"{name}.*"))


def _run(path: Path, limit: float, *options: object) -> Row:
    row, result = solve("vrp", path, limit, *options)
    stages = result.get("stats", {}).get("stages", {})
    first = min((seconds for seconds, value, _ in result["history"] if value and value <= 1.01 * row["objective"]))
    return row | {"near": first, "tail": {name: round(entry["seconds"], 1) for name, entry in stages.items()}}


def _solve_all(log: Log, folder: str, best: dict[str, float], limit: float, every: int, *options: object) -> None:
    names = list(best)[::every]
    rows = {name: log.get([name, *options[1:]], _run, _path(folder, name), limit, *options) for name in names}
    gaps = {name: row["objective"] / best[name] - 1 for name, row in rows.items() if row["status"] != "optimal"}
    seconds = statistics.median(row["seconds"] for row in rows.values())
    print(f"{len(rows) - len(gaps)} of {len(rows)} proved; median {seconds:.1f} s")
    print(f"at most {max(row['megabytes'] for row in rows.values())} MB")
    print("open, and above the best known by:", {name: f"{gap:.2%}" for name, gap in gaps.items()})
    better = [name for name, row in rows.items() if row["objective"] < best[name]]
    print("better than the best known:", better)
    unproved = {row["name"] for row in _solomon_table("100") if not row["proved"]} if "100" in options else set()
    fail_on([name for name, row in rows.items() if row["bound"] > best[name] or name in set(better) - unproved])


def _solve_mixed(log: Log, folder: str, limit: float, every: int) -> None:
    """The published values have two decimals. Where there is no best solution, the published bound stands for it."""
    table = dict(list(reference(folder).items())[::every])
    rows = {name: log.get([folder, name], _run, _path(folder, name), limit) for name in table}
    best = {name: float(row["best"] or row["lower"]) for name, row in table.items()}
    proved = [name for name, row in rows.items() if row["status"] == "optimal"]
    print(f"{len(proved)} of {len(rows)} proved, in {max(row['megabytes'] for row in rows.values())} MB:", *proved)
    for name, row in rows.items():
        if name not in proved:
            above, below = row["objective"] / best[name] - 1, 1 - row["bound"] / best[name]
            print(f"{name}: {above:.2%} above the best known, with a bound {below:.2%} below it")
    too_good = [name for name in rows if table[name]["proved"] and rows[name]["objective"] < best[name] - 0.02]
    fail_on([*too_good, *(name for name in rows if table[name]["best"] and rows[name]["bound"] > best[name] + 0.02)])


def _root(name: str, stage: str, limit: float) -> Row:
    from aspprice import Clock
    from aspprice.io.routing.deliveries import read_deliveries
    from aspprice.problems.vehicles.master import partitioning_master

    deliveries, clock = read_deliveries(_path("solomon", name)), Clock(limit)
    model, pricer = partitioning_master(deliveries, threads=1, clock=clock, settings={"route_stage": stage})
    model.optimize()
    result = pricer.result()
    stages = {name: round(entry["seconds"], 2) for name, entry in result.stages.items()}
    return {
        "status": result.status,
        "objective": result.objective,
        "seconds": min(limit, clock.charged),
        "tail": stages,
    }


def _compare_stages(log: Log, limit: float, every: int) -> None:
    """On the files where some stage proves the LP. A time-out counts at the limit."""
    from scipy.stats import wilcoxon

    def run(name: str, stage: str) -> Row:
        command = [sys.executable, __file__, "root", "--name", name, "--stage", stage, "--limit", limit]
        return dict(json.loads(timed(command, 2 * limit + 120).output))

    table = [
        [log.get(["root", name, stage], run, name, stage) for stage in _STAGES]
        for name in list(_solomon("100"))[::every]
    ]
    solved = [rows for rows in table if any(row["status"] == "optimal" for row in rows)]
    for k, stage in enumerate(_STAGES[1:], 1):
        ratios = [rows[0]["seconds"] / rows[k]["seconds"] for rows in solved]
        p = wilcoxon([math.log(ratio) for ratio in ratios]).pvalue
        ratio = statistics.geometric_mean(ratios)
        print(f"{stage}: {ratio:.2f} times as fast, p = {p:.2g}, on {len(solved)} of {len(table)} files")
    values = ([row["objective"] for row in rows if row["status"] == "optimal"] for rows in solved)
    fail_on([str(own) for own in values if max(own) > min(own) * (1 + 2e-6)])


if __name__ == "__main__":
    cyclopts.run(main)
