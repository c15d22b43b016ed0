"""Runs `clique`, `tsp` or `op` on the public instances, and checks every result.

It fails if a solution is invalid, or if a value or a bound contradicts a proved optimum.
"""

import shlex
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Literal

import cyclopts
from harness import RESULTS, Log, Row, fail_on, instance, published, report_speedup, run_peer, solve

import aspprice
from aspprice.base.checks import Rejected
from aspprice.io.graphs.dimacs import format_dimacs
from aspprice.problems.clique.check import check_clique
from aspprice.problems.clique.weights import scheme_weights
from aspprice.problems.tours.check import check_route, check_tour

KINDS = {
    "clique": ("{}", "weight", aspprice.read_graph, check_clique),
    "tsp": ("tsplib/{}.tsp", "optimal_length", aspprice.read_tsp, check_tour),
    "op": ("oplib/{}.oplib", "ea4op_score", aspprice.read_op, check_route),
}


def measure(command: str, path: Path, limit: float, options: str) -> Row:
    *_, read, check = KINDS[command]
    row, result = solve(command, path, limit, *shlex.split(options))
    try:
        check(read(path), {"solution": None} | result)  # type: ignore[operator]
    except Rejected as reason:
        row["rejected"] = str(reason)
    return row


def measure_peer(peer: str, path: Path, limit: float, scheme: str) -> Row:
    graph = aspprice.read_graph(path)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "graph.clq"
        plain.write_text(format_dimacs(replace(graph, weights=scheme_weights(graph, scheme))))
        return run_peer(peer, plain, limit)


def main(
    command: Literal["clique", "tsp", "op"],
    *instances: str,
    time_limit: float = 10,
    options: str = "",
    peer: str | None = None,
    log: Path = RESULTS / "standalone.jsonl",
) -> None:
    """
    Args:
        instances: Names from the published table, or `small` or `large` for the clique sets; by default all.
        options: More options for the command, as in `--options="--method ortools"`.
        peer: An exact clique solver's command line, with {} for the graph, to time on the same graphs.
    """
    (pattern, column, *_), table, saved = KINDS[command], published(command), Log(log)
    gaps, problems, ratios, sign = {}, [], [], 1 if command == "tsp" else -1
    for name, listed in table.items():
        if instances and not {name, Path(name).name.rpartition(".c")[0], listed.get("set")} & set(instances):
            continue
        scheme = "mod200" if listed.get("set") == "large" else "file"
        path, known = instance(*pattern.format(name).split("/")), float(listed[column])
        own = f"{options} --weights {scheme}" if command == "clique" else options
        row = saved.get((command, name, time_limit, options), measure, command, path, time_limit, own)
        if "rejected" in row:
            problems.append(str(row))
            continue
        gaps[name] = sign * (row["objective"] / known - 1)
        is_optimum = command == "tsp" or listed.get("proven_optimal") == "yes"
        if (is_optimum and gaps[name] < 0) or (row["bound"] is not None and sign * row["bound"] > sign * known):
            problems.append(f"{row}, and the published value is {known}")
        other = peer and saved.get((name, time_limit, peer), measure_peer, peer, path, time_limit, scheme)
        if other and other["seconds"] > 1:
            ratios.append(other["seconds"] / (row["seconds"] if row["status"] == "optimal" else time_limit))
    worst = max(gaps, key=gaps.__getitem__)
    print(f"{sum(gap <= 0 for gap in gaps.values())} of {len(gaps)} at or beyond the published value")
    print(f"mean gap {statistics.mean(gaps.values()):.3%}; the worst is {gaps[worst]:.3%} on {worst}")
    report_speedup("the peer, where that takes over 1 s and with time-outs at the limit", ratios)
    fail_on(problems)


if __name__ == "__main__":
    cyclopts.run(main)
