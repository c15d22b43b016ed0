"""Runs this checkout and an earlier one in turn on the same graphs, and gives the ratio of their times."""

import json
import shlex
import statistics
import sys
from pathlib import Path

import cyclopts
from harness import RESULTS, ROOT, Log, Row, fail_on, graph_path, report_speedup, timed


def measure(checkout: Path, arguments: list[object], limit: float) -> Row:
    program = f"import sys; sys.path.insert(0, {str(checkout)!r}); from aspprice.cli import script; script()"
    run = timed([sys.executable, "-c", program, *arguments, "--time-limit", limit, "--json", "--quiet"], limit + 120)
    result = json.loads(run.output)
    return {"seconds": run.seconds if result["status"] == "optimal" else limit} | {
        key: result[key] for key in ("objective", "bound")
    }


def main(
    release: Path,
    command: str,
    *graphs: str,
    time_limit: float = 20,
    seeds: int = 3,
    log: Path = RESULTS / "release.jsonl",
) -> None:
    """
    Args:
        release: A checkout of the earlier release, with its kernels compiled.
        command: Such as `lp` or `"color --method bp"`.
        graphs: Names of benchmark graphs, or files.
    """
    saved, ratios, problems = Log(log, echo=False), [], []
    for name in graphs:
        path, rows = Path(name) if Path(name).is_file() else graph_path(name), dict[Path, list[Row]]()
        for seed in range(seeds):
            for checkout in (release, ROOT):
                arguments: list[object] = [*shlex.split(command), path, "--seed", seed]
                row = saved.get((checkout.name, command, name, seed), measure, checkout, arguments, time_limit)
                rows.setdefault(checkout, []).append(row)
        old, new = (statistics.median(row["seconds"] for row in rows[checkout]) for checkout in (release, ROOT))
        ratios.append(old / new)
        print(f"{path.name}: {old:.2f} s then, {new:.2f} s now", flush=True)
        both = rows[release] + rows[ROOT]
        if max(row["bound"] for row in both) > min(row["objective"] for row in both) + 1e-6:
            problems.append(f"{name}: {both}")
    report_speedup("the release, with time-outs at the limit", ratios)
    fail_on(problems)


if __name__ == "__main__":
    cyclopts.run(main)
