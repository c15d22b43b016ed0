"""Runs `lp` or `color` on the DIMACS graphs, renumbered at random, and checks every result.

It fails if a solution is invalid, or if a value or a bound contradicts the published tables.
"""

import shlex
import statistics
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import cyclopts
import numpy as np
from harness import (
    RESULTS,
    Log,
    Row,
    Rows,
    fail_on,
    gaps,
    graph_path,
    proved,
    published,
    report,
    report_speedup,
    run_peer,
    solve,
)

import aspprice
from aspprice.base.checks import Rejected
from aspprice.io.graphs.dimacs import format_dimacs
from gcp.proof.verify import check_coloring, check_fractional

LOG = RESULTS / "coloring.jsonl"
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


def table_of(command: str) -> dict[str, dict[str, str]]:
    return published("paper_lp" if command == "lp" else "coloring")


def known_range(command: str, known: dict[str, str]) -> tuple[float, float]:
    if command == "color":
        return float(known["best_lower"] or 0), float(known["best_upper"])
    values = {key.removesuffix("_lp"): float(value) for key, value in known.items() if key.endswith("_lp")}
    solved = [value for pricer, value in values.items() if known[f"{pricer}_solved_of_24"] == "24"]
    return max(solved, default=0) - ROUNDING, min(values.values()) + ROUNDING


def best_known(command: str) -> dict[str, float]:
    return {name: known_range(command, known)[1] for name, known in table_of(command).items()}


def run_all(
    log: Log, command: str, names: Iterable[str], limit: float, options: str = "", seed: int = 1, checked: str = ""
) -> Rows:
    """Solve each graph, and fail if a result is invalid or contradicts the published range."""
    table, rows, problems = table_of(command), {}, []
    for name in names:
        run = (command, name, limit, options, seed)
        row = rows[name] = log.get(run, measure, *run, None)
        least, most = known_range(command, table[name])
        if "rejected" in row or row["objective"] < least or row["bound"] > most:
            problems.append(f"{row}, and the published range is {least} to {most}")
        elif command == "color" and row["bound"] > least > 0 and name not in checked.split():
            problems.append(f"{row}: the bound beats the published {least}, and needs an independent check")
    fail_on(problems)
    return rows


def compare_lps_with_paper(rows: Rows) -> None:
    solved = published("paper_lp", asp_solved_of_24="24")
    seconds = {name: float(solved[name]["asp_seconds"]) for name in rows.keys() & solved}
    report_speedup("the paper's ASP", [own / rows[name]["seconds"] for name, own in seconds.items() if own > 10])


def compare_colorings_with_paper(rows: Rows, limit: float) -> None:
    by_paper = {name for name, row in published("paper_branch_and_price").items() if row["asp_solved_of_24"] != "0"}
    print(f"{len(by_paper & proved(rows, limit).keys())} of the {len(by_paper)} that the paper's B&P-ASP solves")
    if excess := gaps(rows, best_known("color"), limit):
        print(f"{statistics.mean(excess.values()):.1%} over the best known on the {len(excess)} open graphs")


def main(
    command: Literal["lp", "color"],
    *graphs: str,
    time_limit: float = 60,
    options: str = "",
    peer: str | None = None,
    seed: int = 1,
    checked: str = "",
    log: Path = LOG,
) -> None:
    """
    Args:
        graphs: Names from the published table; by default all.
        options: More options for the command, as in `--options="--method bp"`.
        checked: Graphs, separated by spaces, whose better than published bound has been checked.
        peer: Another solver's command line, with {} for the graph, to time on the same files.
    """
    saved, best = Log(log), best_known(command)
    rows = run_all(saved, command, graphs or best, time_limit, options, seed, checked)
    report(rows, best, time_limit)
    if command == "lp":
        compare_lps_with_paper(rows)
    else:
        compare_colorings_with_paper(rows, time_limit)
    if peer:
        ours, runs = proved(rows, time_limit), {name: (command, name, time_limit, options, seed, peer) for name in rows}
        theirs = {name: saved.get(run, measure, *run)["seconds"] for name, run in runs.items()}
        ratios = [seconds / ours.get(name, time_limit) for name, seconds in theirs.items() if seconds > 2]
        report_speedup("the peer, where that takes over 2 s and with time-outs at the limit", ratios)


if __name__ == "__main__":
    cyclopts.run(main)
