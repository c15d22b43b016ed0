"""TabuCol's speed, and the time to a given number of colors beside HEAD's own program."""

import statistics
import tempfile
import time
from pathlib import Path

import cyclopts
import numpy as np
from harness import RESULTS, Log, Row, graph_path, report_speedup, run_peer, solve

import aspprice
from aspprice import Clock
from aspprice.io.graphs.dimacs import format_dimacs
from gcp.heuristics.tables import Adjacency
from gcp.heuristics.tabucol import TabuCol

#: With so few colors that the search does not end.
SPEED = {
    "DSJC250.5": 27,
    "DSJC500.5": 48,
    "DSJC500.9": 126,
    "DSJC1000.1": 20,
    "DSJC1000.5": 85,
    "DSJC1000.9": 226,
    "le450_25c": 25,
    "flat300_28_0": 30,
    "C2000.5": 160,
}
#: The colors, and the length of the peer's searches.
GOALS = {
    "DSJC500.5": (48, 8000),
    "DSJC500.9": (126, 15_000),
    "DSJC1000.5": (85, 10_000),
    "DSJC1000.9": (226, 10_000),
    "flat1000_76_0": (84, 10_000),
    "C2000.5": (160, 5000),
}
MOVES = 300_000

app = cyclopts.App()


@app.command
def moves() -> None:
    """Millions of moves a second on one thread, once the search has settled. The median of three runs."""
    for name, k in SPEED.items():
        graph = aspprice.read_graph(graph_path(name))
        search, seconds = TabuCol(Adjacency.of(graph), k), []
        start = search.improve(np.random.default_rng(0).integers(k, size=graph.n), MOVES // 3, 0, Clock())[0]
        for seed in range(3):
            started = time.perf_counter()
            search.improve(start, MOVES, seed, Clock())
            seconds.append(time.perf_counter() - started)
        print(f"{name}: {MOVES / statistics.median(seconds) / 1e6:.2f}", flush=True)


def measure(name: str, seed: int, limit: float, peer: str | None) -> Row:
    graph, (k, length) = aspprice.read_graph(graph_path(name)), GOALS[name]
    graph = aspprice.Graph.from_edges(graph.labels, np.random.default_rng(seed).permutation(graph.n)[graph.edges()])
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "graph.col").write_text(format_dimacs(graph))
        if peer:
            return run_peer(peer.format("{}", colors=k, length=length, seed=seed), path, limit)
        row = solve("color", path, limit, "--colors", k, "--seed", seed)[0]
    return {"finished": row["objective"] <= k, "seconds": min(row["seconds"], limit)}


@app.command
def goals(peer: str, seeds: int = 2, time_limit: float = 60, log: Path = RESULTS / "goals.jsonl") -> None:
    """
    Args:
        peer: A command line that ends once it has the coloring, with {} for the file, {colors}, {length} and {seed}.
    """
    saved, ratios = Log(log), []
    for run in ((name, seed, time_limit) for name in GOALS for seed in range(1, seeds + 1)):
        ours, theirs = saved.get(run, measure, *run, None), saved.get((*run, peer), measure, *run, peer)
        ratios.append(theirs["seconds"] / ours["seconds"])
    report_speedup("the peer, with time-outs at the limit", ratios)


if __name__ == "__main__":
    app()
