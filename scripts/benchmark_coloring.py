"""Runs `lp` or `color` on the DIMACS graphs, renumbered at random, and checks every result.

It fails if a solution is invalid, or if a value or a bound contradicts the reference tables.
"""

import shlex
import statistics
import tempfile
from pathlib import Path
from typing import Literal

import cyclopts
import numpy as np
from harness import Log, Row, fail_on, graph_path, reference, report_speedup, run_peer, solve

import aspprice
from aspprice.base.checks import Rejected
from aspprice.io.graphs.dimacs import format_dimacs
from gcp.proof.verify import check_coloring, check_fractional

ROUNDING = 6e-4  # The paper gives three decimals.


def measure(command: str, name: str, limit: float, options: str, seed: int, peer: str | None) -> Row:
    graph = aspprice.read_graph(graph_path(name))
    graph = aspprice.Graph.from_edges(graph.labels, np.random.default_rng(seed).permutation(graph.n)[graph.edges()])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graph.col"
        path.write_text(format_dimacs(graph))
        if peer:
            return run_peer(peer, path, limit)
        row, result = solve(command, path, limit, "--seed", seed, *shlex.split(options))
    try:
        (check_fractional if command == "lp" else check_coloring)(graph, {"solution": None} | result)
    except Rejected as reason:
        row["rejected"] = str(reason)
    return row | {"vertices": graph.n}


def known_range(command: str, published: dict[str, str]) -> tuple[float, float]:
    if command == "color":
        return float(published["best_lower"] or 0), float(published["best_upper"])
    values = {key.removesuffix("_lp"): float(value) for key, value in published.items() if key.endswith("_lp")}
    proved = [value for pricer, value in values.items() if published[f"{pricer}_solved_of_24"] == "24"]
    return max(proved, default=0) - ROUNDING, min(values.values()) + ROUNDING


def summarize(command: str, rows: dict[str, Row], table: dict[str, dict[str, str]], limit: float) -> None:
    proved = {name for name, row in rows.items() if row["status"] == "optimal" and row["seconds"] <= limit}
    print(f"{len(proved)} of {len(rows)} proved within {limit:g} s; open: {' '.join(sorted(set(rows) - proved))}")
    for title, most in (("up to 1000 vertices", 1000), ("in all", np.inf)):
        print(f"memory {title}: {max((r['megabytes'] for r in rows.values() if r['vertices'] <= most), default=0)} MB")
    print(f"longest run: {max(row['seconds'] for row in rows.values())} s")
    if command == "lp":
        slow = [
            name for name in rows if table[name]["asp_solved_of_24"] == "24" and float(table[name]["asp_seconds"]) > 10
        ]
        report_speedup("the paper's ASP", [float(table[name]["asp_seconds"]) / rows[name]["seconds"] for name in slow])
        return
    by_paper = {name for name, row in reference("paper_branch_and_price").items() if row["asp_solved_of_24"] != "0"}
    print(f"{len(by_paper & proved)} of the {len(by_paper)} that the paper's B&P-ASP solves")
    if excess := [rows[name]["objective"] / float(table[name]["best_upper"]) - 1 for name in set(rows) - proved]:
        print(f"{statistics.mean(excess):.1%} over the best known on the {len(excess)} open graphs")


def main(
    command: Literal["lp", "color"],
    *graphs: str,
    time_limit: float = 60,
    options: str = "",
    peer: str | None = None,
    seed: int = 1,
    checked: str = "",
    log: Path = Path("results/coloring.jsonl"),
) -> None:
    """
    Args:
        graphs: Names from the reference table; by default all.
        options: More options for the command, as in `--options="--method bp"`.
        checked: Graphs, separated by spaces, whose better than published bound has been checked.
        peer: Another solver's command line, with {} for the graph, to time on the same files.
    """
    table, saved = reference("paper_lp" if command == "lp" else "coloring"), Log(log)
    rows, problems, ratios = {}, [], []
    for name in graphs or table:
        run = (command, name, time_limit, options, seed)
        row = rows[name] = saved.get(run, measure, *run, None)
        least, most = known_range(command, table[name])
        if "rejected" in row or row["objective"] < least or row["bound"] > most:
            problems.append(f"{row}, and the published range is {least} to {most}")
        elif command == "color" and row["bound"] > least > 0 and name not in checked.split():
            problems.append(f"{row}: the bound beats the published {least}, and needs an independent check")
        if peer and (other := saved.get((*run, peer), measure, *run, peer))["seconds"] > 2:
            ratios.append(other["seconds"] / (row["seconds"] if row["status"] == "optimal" else time_limit))
    summarize(command, rows, table, time_limit)
    report_speedup("the peer, where that takes over 2 s and with time-outs at the limit", ratios)
    fail_on(problems)


if __name__ == "__main__":
    cyclopts.run(main)
