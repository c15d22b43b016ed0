"""Times the root LPs of block models with every block priced as a MIP: by some stages, and by SCIP alone."""

import tempfile
from pathlib import Path
from typing import Any

import cyclopts
from benchmark_blocks import best_known, disguised
from harness import RESULTS, Log, Row, fail_on, report_speedup

import aspprice
from aspprice.research.generators.blocks import random_block_model

_NOTABLE_SECONDS = 2
_TOLERANCE = 3e-6


def solve_root(model: object, blocks: object, stages: str, limit: float, **options: Any) -> Row:
    settings = {"recognize": False} | ({} if stages == "default" else {"block_stages": stages.replace("none", "")})
    result = aspprice.solve(model, blocks, relax=True, time_limit=limit, threads=1, settings=settings, **options)
    is_solved = result.status == "optimal"
    return {"solved": is_solved, "seconds": result.seconds if is_solved else limit, "bound": result.bound}


def measure(name: str, stages: str, limit: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = disguised(name, Path(folder))
        return solve_root(path, path.with_suffix(".dec"), stages, limit)


def warm_up() -> None:
    solve_root(*random_block_model("lots", 10, 0), "asp,branch_and_bound", 60)


def main(
    *names: str,
    stages: tuple[str, ...] = ("default",),
    time_limit: float = 30,
    log: Path = RESULTS / "stages.jsonl",
) -> None:
    """
    Args:
        names: By default all models.
        stages: Each is `default`, or the names of stages with commas between them.
    """
    saved, disagreements = Log(log), []
    warm_up()

    def run(name: str, chosen: str) -> Row:
        return saved.get((name, chosen, time_limit), measure, name, chosen, time_limit)

    alone = {name: run(name, "none") for name in names or best_known()}
    slow = {name: row for name, row in alone.items() if row["seconds"] > _NOTABLE_SECONDS}
    for chosen in stages:
        rows = {name: run(name, chosen) for name in slow}
        ratios = {name: slow[name]["seconds"] / row["seconds"] for name, row in rows.items()}
        report_speedup(f"SCIP alone with the stages {chosen}, with time-outs at the limit", list(ratios.values()))
        print(f"the least is {min(ratios.values()):.2f}; solved: {sum(row['solved'] for row in rows.values())}", end="")
        print(f", and by SCIP alone {sum(row['solved'] for row in slow.values())}")
        both = [(row, slow[name]) for name, row in rows.items() if row["solved"] and slow[name]["solved"]]
        disagreements += [str(pair) for pair in both if abs(pair[0]["bound"] / pair[1]["bound"] - 1) > _TOLERANCE]
    fail_on(disagreements)


if __name__ == "__main__":
    cyclopts.run(main)
