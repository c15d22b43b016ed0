"""Runs random production models, with general integers and equality rows, beside their compact models in SCIP."""

import itertools
import sys
from pathlib import Path

import cyclopts
from benchmark_masters import measure
from harness import RESULTS, Log, fail_on

SCRIPT = Path(__file__).parent / "production_master.py"
#: Plants and products.
SIZES = [(4, 8), (5, 9), (3, 7), (5, 8), (4, 9)]


def main(
    models: int = 21,
    *,
    first_seed: int = 3,
    time_limit: float = 60,
    log: Path = RESULTS / "production.jsonl",
) -> None:
    saved, rows, problems = Log(log), [], []
    for seed, size in zip(range(first_seed, first_seed + models), itertools.cycle(SIZES)):
        command = [sys.executable, SCRIPT, seed, *size, time_limit]
        row = saved.get((seed, *size, time_limit), measure, command, time_limit)
        peer = saved.get((seed, *size, time_limit, "compact"), measure, [*command, "compact"], time_limit)
        best = peer["objective"]
        if row["status"] == "crashed" or not (row["bound"] or 0) <= best <= (row["objective"] or best):
            problems.append(f"{row}, and the compact model's optimum is {best}")
        rows.append(row)
    proved = [row["seconds"] for row in rows if row["status"] == "optimal"]
    found = [row["seconds"] - row["after_first"] for row in rows if row["objective"] is not None]
    print(f"{len(proved)} of {len(rows)} proved, in up to {max(proved, default=0):.1f} s")
    print(f"{len(found)} have a solution, after up to {max(found, default=0):.1f} s")
    fail_on(problems)


if __name__ == "__main__":
    cyclopts.run(main)
