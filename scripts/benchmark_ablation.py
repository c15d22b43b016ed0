"""What does the learning add to column generation?

Four samplers, each with and without centered duals and local search, on graphs that no model was
trained on. Presolve and the coloring shortcut are off. Each run has one thread, two run at a time, and
the time is the solve's own.
"""

import itertools
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cyclopts
from harness import Log, Row, graph_path

import aspprice
import gcp
from aspprice.core.model import Untrained

GRAPHS = """myciel5 myciel6 1-FullIns_4 2-FullIns_3 4-FullIns_3 1-Insertions_4 2-Insertions_3 3-Insertions_3 mug88_1
mug100_1 queen8_8 queen9_9 queen10_10 queen8_12 DSJC125.9 DSJC250.9 r125.5 r125.1c r250.1c miles750""".split()  # noqa: SIM905
SAMPLERS = ("asp", "sssp", "untrained", "greedy")


def measure(graph: str, sampler: str, centered: bool, local: bool, seed: int, limit: float) -> Row:
    stages = ["pool", "asp" if sampler == "untrained" else sampler] + ["local_search", "deep_search"] * local
    result = gcp.fractional_color(
        aspprice.read_graph(graph_path(graph)),
        pricer=stages,
        model=Untrained() if sampler == "untrained" else None,
        centering=centered,
        presolve=False,
        heuristics=False,
        time_limit=limit,
        seed=seed,
        threads=1,
    )
    return {
        "solved": result.status == "optimal",
        "seconds": min(limit, result.seconds),
        "rounds": result.stats.get("rounds", 1),
    }


def warm_up() -> None:
    for sampler, centered in itertools.product(SAMPLERS, (False, True)):
        measure("myciel5", sampler, centered, True, 0, 60)


def measure_all(graph: str, seeds: int, limit: float) -> Row:
    settings = itertools.product(SAMPLERS, (False, True), (False, True))
    return {str(s): [measure(graph, *s, seed, limit) for seed in range(seeds)] for s in settings}


def main(*graphs: str, seeds: int = 3, time_limit: float = 3, log: Path = Path("results/ablation.jsonl")) -> None:
    saved = Log(log, echo=False)
    with ProcessPoolExecutor(2, initializer=warm_up) as pool:
        keys = [(graph, seeds, time_limit) for graph in graphs or GRAPHS]
        futures = {key: pool.submit(measure_all, *key) for key in keys if key not in saved}
        rows = [saved.get(key, lambda key=key: futures[key].result()) for key in keys]
    print("| Centered duals | Local search | " + " | ".join(SAMPLERS) + " |\n" + "|---" * 6 + "|")
    for centered, local in itertools.product((False, True), repeat=2):
        cells = []
        for sampler in SAMPLERS:
            runs = [run for row in rows for run in row[str((sampler, centered, local))]]
            seconds, rounds = (statistics.geometric_mean(run[key] for run in runs) for key in ("seconds", "rounds"))
            cells.append(f"{1000 * seconds:.0f} ms, {rounds:.0f} rounds, {sum(run['solved'] for run in runs)} solved")
        print("| " + " | ".join(["yes" if centered else "no", "yes" if local else "no", *cells]) + " |")


if __name__ == "__main__":
    cyclopts.run(main)
