"""Times `vrp` on the four sets of routing files, and the root's LP with each first stage of pricing."""

import json
import math
import statistics
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

import cyclopts
from harness import RESULTS, Log, Row, Rows, fail_on, instance, published, report, solve, timed

LOG = RESULTS / "routes.jsonl"
_STAGES = ("cheapest", "asp", "asp_samples")
#: The published values of the sets whose distances are not rounded have two decimals.
_ROUNDING = 0.02


class Known(NamedTuple):
    """The published range of an optimum, and the value that gaps are measured from."""

    least: float
    most: float
    best: float


def main(
    part: Literal["25", "50", "100", "cvrp", "fleets", "depots", "stages", "root"],
    limit: float = 60,
    every: int = 1,
    name: str = "",
    stage: str = "cheapest",
    log: Path = LOG,
) -> None:
    """A number is that of Solomon's customers. `root` is one run of the part `stages`, for a `name` and a `stage`."""
    if part == "root":
        print(json.dumps(_root(name, stage, limit)))
    elif part == "stages":
        _compare_stages(Log(log), limit, every)
    else:
        best = best_known(part)
        report(run_all(Log(log), part, list(best)[::every], limit), best, limit)


def best_known(part: str) -> dict[str, float]:
    return {name: known.best for name, known in _known(part).items()}


def run_all(log: Log, part: str, names: Iterable[str], limit: float) -> Rows:
    """Solve each file, and fail if a result contradicts the published range."""
    folder, options = ("solomon", ["--customers", part]) if part.isdigit() else (part, [])
    rows = {name: log.get([part, name, limit], _run, instance(folder, f"{name}.*"), limit, *options) for name in names}
    known = _known(part)
    fail_on([str(row) for name, row in rows.items() if _contradicts(row, known[name])])
    return rows


def _contradicts(row: Row, known: Known) -> bool:
    return row["objective"] < known.least or row["bound"] > known.most


def _known(part: str) -> dict[str, Known]:
    if part in ("fleets", "depots"):
        return {name: _rounded_range(row) for name, row in published(part).items()}
    table = published("cvrp") if part == "cvrp" else published("solomon", customers=part)
    known = {}
    for name, row in table.items():
        best = float(row.get("optimum") or row["best"])
        is_open = part == "100" and not row["proved"]
        known[name] = Known(0 if is_open else best, best, best)
    return known


def _rounded_range(row: dict[str, str]) -> Known:
    if not row["best"]:  # No solution is published, so the bound stands for one.
        return Known(float(row["lower"]) - _ROUNDING, math.inf, float(row["lower"]))
    best = float(row["best"])
    return Known(best - _ROUNDING if row["proved"] == "1" else 0, best + _ROUNDING, best)


def _run(path: Path, limit: float, *options: object) -> Row:
    row, result = solve("vrp", path, limit, *options)
    stages = result.get("stats", {}).get("stages", {})
    first = min((seconds for seconds, value, _ in result["history"] if value and value <= 1.01 * row["objective"]))
    return row | {"near": first, "tail": {name: round(entry["seconds"], 1) for name, entry in stages.items()}}


def _root(name: str, stage: str, limit: float) -> Row:
    from aspprice import Clock
    from aspprice.io.routing.deliveries import read_deliveries
    from aspprice.problems.vehicles.master import partitioning_master

    deliveries, clock = read_deliveries(instance("solomon", f"{name}.*")), Clock(limit)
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
        for name in list(best_known("100"))[::every]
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
