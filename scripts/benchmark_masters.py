"""Runs embedded masters through the public interface on one thread, beside their compact models in SCIP and GCG."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import cyclopts
from harness import RESULTS, SCRIPTS, Log, Rows, fail_on, instance, published, report, report_peer, run_script

LOG = RESULTS / "masters.jsonl"


def best_known(data: str) -> dict[str, float]:
    return {name: float(row["best"]) for name, row in published(data).items()}


def run_all(
    log: Log, data: str, names: Iterable[str], limit: float, pricing: str = "kinds", root: bool = False
) -> Rows:
    """Solve each master, and fail if a result contradicts the published range."""
    rows = _run(log, data, names, limit, sys.executable, "embedded_master.py", pricing, *["--root"] * root)
    table, problems = published(data), []
    for name, row in rows.items():
        best = int(table[name]["best"])
        least = int(table[name].get("lower", best))
        too_low = not root and row["objective"] is not None and row["objective"] < least
        if too_low or (row["bound"] or 0) > best + 1e-6 or row["status"] == "crashed":
            problems.append(f"{row}, and the published range is {least} to {best}")
    fail_on(problems)
    return rows


def run_compact(log: Log, data: str, names: Iterable[str], limit: float, gcg: Path | None = None) -> Rows:
    """Solve each compact model by SCIP, or by GCG if its Python is given."""
    rows = _run(log, data, names, limit, gcg or sys.executable, "compact_master.py", "gcg" if gcg else "scip")
    # A peer that does not start must not pass for one that ran out of time.
    fail_on([f"{row['key']} crashed" for row in rows.values() if row["status"] == "crashed" and row["seconds"] < limit])
    return rows


def _run(
    log: Log, data: str, names: Iterable[str], limit: float, python: object, script: str, method: str, *flags: str
) -> Rows:
    rows = {}
    for name in names:
        command = [python, SCRIPTS / script, method, instance(data, f"{name}.txt.gz"), limit, *flags]
        rows[name] = log.get((method, *flags, name, limit), run_script, command, limit)
    return rows


def main(
    data: Literal["assignment", "medians"],
    *names: str,
    pricing: Literal["kinds", "subproblem", "mip", "oracle"] = "kinds",
    root: bool = False,
    time_limit: float = 60,
    scip: bool = False,
    gcg: Path | None = None,
    log: Path = LOG,
) -> None:
    """
    Args:
        names: By default all instances.
        pricing: How the master describes its columns.
        root: Solve only the LP.
        scip: Also run the compact model in SCIP.
        gcg: A Python that has PyGCGOpt, to run GCG with the same decomposition.
    """
    saved, best = Log(log), best_known(data)
    rows = run_all(saved, data, names or best, time_limit, pricing, root)
    report(rows, best, time_limit)
    if scip:
        report_peer("SCIP", rows, run_compact(saved, data, rows, time_limit), time_limit)
    if gcg:
        report_peer("GCG", rows, run_compact(saved, data, rows, time_limit, gcg), time_limit)


if __name__ == "__main__":
    cyclopts.run(main)
