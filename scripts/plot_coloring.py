"""Draws graphs proved against time, from the log of benchmark_coloring.py, beside the published solvers."""

import json
from collections import defaultdict
from pathlib import Path

import cyclopts
import numpy as np
from harness import RESULTS, published
from matplotlib import rc_context
from matplotlib.figure import Figure

SOLVERS = {"pop_s": "POP-S", "exactcolors": "exactcolors", "gc_cdcl": "gc-cdcl", "clicolcom": "CliColCom"}


def main(log: Path = RESULTS / "coloring.jsonl", output: Path = Path("docs/proved.svg")) -> None:
    ours, limit = defaultdict(list), 0.0
    for row in map(json.loads, log.read_text().splitlines()):
        if row["key"].startswith("color ") and row.get("status") == "optimal":
            ours["aspprice --method bp" if "--method bp" in row["key"] else "aspprice"].append(row["seconds"])
            limit = max(limit, float(row["key"].split()[2]))
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes, table = figure.subplots(), published("coloring")

    def draw(label: str, seconds: list[float], until: float, style: str) -> None:
        times = np.geomspace(0.1, until, 200)
        axes.step(times, np.searchsorted(np.sort(seconds), times, side="right"), style, where="post", label=label)

    for label, seconds in ours.items():
        draw(label, seconds, limit, "-")
    for key, label in SOLVERS.items():
        seconds = [float(row[f"{key}_seconds"]) for row in table.values() if row[f"{key}_seconds"]]
        draw(f"{label} (published)", seconds, 3600, ":")
    axes.set(xscale="log", xlabel="seconds", ylabel=f"graphs proved, of {len(table)}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(output)


if __name__ == "__main__":
    cyclopts.run(main)
