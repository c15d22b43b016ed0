"""Times `color --method bp` on seeded random graphs, in turn with an earlier release and with another solver."""

import tempfile
from pathlib import Path

import cyclopts
from benchmark_release import measure
from harness import RESULTS, ROOT, Log, fail_on, report_speedup, run_peer

from aspprice.io.graphs.dimacs import format_dimacs
from aspprice.research.generators.graphs import erdos_renyi

#: Vertices, density, and the first seed from 1 on which release 70bfe48 takes over 5 s.
GRAPHS = [
    (80, 0.3, 4),
    (90, 0.3, 1),
    (90, 0.4, 1),
    (90, 0.5, 1),
    (100, 0.5, 1),
    (100, 0.6, 1),
    (110, 0.6, 1),
    (120, 0.7, 1),
    (130, 0.8, 5),
    (150, 0.8, 1),
    (170, 0.9, 1),
    (200, 0.9, 2),
]


def main(
    release: Path | None = None, peer: str | None = None, time_limit: float = 30, log: Path = RESULTS / "tree.jsonl"
) -> None:
    """
    Args:
        release: A checkout of the earlier release, with its kernels compiled. Both then run on two threads.
        peer: Another solver's command line, with {} for the graph. Ours then runs on one thread.
    """
    saved, problems, ratios = Log(log, echo=False), [], dict[str, list[float]]()
    with tempfile.TemporaryDirectory() as folder:
        for graph in GRAPHS:
            (path := Path(folder) / "graph.col").write_text(format_dimacs(erdos_renyi(*graph)))
            runs = {"one thread": (ROOT, 1), "two threads": (ROOT, 2)} | ({"release": (release, 2)} if release else {})
            rows = {
                name: saved.get((name, *graph), measure, checkout, [*_COMMAND, threads, path], time_limit)
                for name, (checkout, threads) in runs.items()
            }
            if max(row["bound"] for row in rows.values()) > min(row["objective"] for row in rows.values()):
                problems.append(f"{graph}: {rows}")
            if peer:
                rows["peer"] = saved.get(("peer", *graph), run_peer, peer, path, time_limit)
            print(graph, *(f"{name}: {row['seconds']:.1f} s" for name, row in rows.items()), sep=", ", flush=True)
            for other, ours in (("release", "two threads"), ("peer", "one thread")):
                if other in rows:
                    ratios.setdefault(other, []).append(rows[other]["seconds"] / rows[ours]["seconds"])
    for other, values in ratios.items():
        report_speedup(f"the {other}, with time-outs at the limit", values)
    fail_on(problems)


_COMMAND = ("color", "--method", "bp", "--threads")

if __name__ == "__main__":
    cyclopts.run(main)
