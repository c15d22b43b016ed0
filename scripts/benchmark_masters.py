"""Runs embedded masters through the public interface on one thread, beside their compact models in SCIP and GCG."""

import json
import sys
from pathlib import Path
from typing import Literal

import cyclopts
from harness import SHARED, Log, Row, fail_on, reference, report_speedup, timed

SCRIPTS = Path(__file__).parent
_GRACE = 20  # Seconds past its limit, after which a run is killed.


def measure(command: list[object], limit: float) -> Row:
    run = timed(command, limit + _GRACE)
    lines = [line for line in run.output.splitlines() if line.startswith("{")]
    outcome = json.loads(lines[-1]) if lines else {"status": "crashed", "objective": None, "bound": None}
    return outcome | {"seconds": run.seconds, "megabytes": run.megabytes}


def proved(rows: dict[str, Row], limit: float) -> dict[str, float]:
    return {name: row["seconds"] for name, row in rows.items() if row["status"] == "optimal" and row["seconds"] < limit}


def contradictions(rows: dict[str, Row], table: dict[str, dict[str, str]], integer: bool) -> list[str]:
    problems = []
    for name, row in rows.items():
        best = int(table[name]["best"])
        least = int(table[name].get("lower", best))
        too_low = integer and row["objective"] is not None and row["objective"] < least
        if too_low or (row["bound"] or 0) > best + 1e-6 or row["status"] == "crashed":
            problems.append(f"{row}, and the published range is {least} to {best}")
    return problems


def summarize(rows: dict[str, Row], table: dict[str, dict[str, str]], limit: float, integer: bool) -> None:
    seconds = proved(rows, limit)
    print(f"{len(seconds)} of {len(rows)} proved, in up to {max(seconds.values(), default=0):.1f} s", end=" ")
    print(f"and {max(row['megabytes'] for row in rows.values())} MB; open: {' '.join(sorted(rows.keys() - seconds))}")
    if integer:
        excess = [row["objective"] / int(table[name]["best"]) - 1 for name, row in rows.items() if row["objective"]]
        print(f"{len(excess)} solutions, at most {max(excess, default=0):.2%} above the best known", end="; ")
        print(f"{sum(row['bound'] is not None for row in rows.values())} bounds")


def compare(peer: str, theirs: dict[str, float], ours: dict[str, float], limit: float) -> None:
    print(f"{peer} proves {len(theirs)}")
    ratios = [theirs.get(name, limit) / ours.get(name, limit) for name in theirs | ours]
    report_speedup(f"{peer}, where either proves and with time-outs at the limit", ratios)


def main(
    data: Literal["assignment", "medians"],
    *names: str,
    pricing: Literal["kinds", "subproblem", "mip", "oracle", "none"] = "kinds",
    root: bool = False,
    time_limit: float = 60,
    scip: bool = False,
    gcg: Path | None = None,
    log: Path = Path("results/masters.jsonl"),
) -> None:
    """
    Args:
        names: By default all instances.
        pricing: How the master describes its columns. With `none`, only the peers run.
        root: Solve only the LP.
        scip: Also run the compact model in SCIP.
        gcg: A Python that has PyGCGOpt, to run GCG with the same decomposition.
    """
    table, saved = reference(data), Log(log)
    paths = {name: SHARED / "data" / data / f"{name}.txt.gz" for name in names or table}

    def run(python: object, script: str, method: str, *flags: str) -> dict[str, Row]:
        commands = {name: [python, SCRIPTS / script, method, path, time_limit, *flags] for name, path in paths.items()}
        return {
            name: saved.get((method, *flags, name, time_limit), measure, command, time_limit)
            for name, command in commands.items()
        }

    pythons = {"scip": sys.executable if scip else None, "gcg": gcg}
    peers = {peer: run(python, "compact_master.py", peer) for peer, python in pythons.items() if python}
    # A peer that does not start must not pass for one that ran out of time.
    runs = [row for theirs in peers.values() for row in theirs.values()]
    fail_on([f"{row['key']} crashed" for row in runs if row["status"] == "crashed" and row["seconds"] < time_limit])
    if pricing == "none":
        return
    rows = run(sys.executable, "embedded_master.py", pricing, *["--root"] * root)
    summarize(rows, table, time_limit, not root)
    for peer, theirs in peers.items():
        compare(peer, proved(theirs, time_limit), proved(rows, time_limit), time_limit)
    fail_on(contradictions(rows, table, not root))


if __name__ == "__main__":
    cyclopts.run(main)
