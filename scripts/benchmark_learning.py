"""What does the learning add? Each run has one thread, two run at a time, and the time is the solve's own."""

import itertools
import statistics
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import cyclopts
import numpy as np
from benchmark_stages import solve_root
from harness import ASPPRICE, RESULTS, Log, Row, graph_path, timed
from scipy.stats import wilcoxon

import aspprice
import gcp
from aspprice.io.graphs.dimacs import format_dimacs
from aspprice.research.generators.blocks import FAMILIES, random_block_model
from aspprice.research.generators.graphs import erdos_renyi

#: No shipped model has seen them, and on one thread each LP takes a second or more, or stays open.
HARD = """1-Insertions_6 3-Insertions_4 4-Insertions_4 DSJC250.1 DSJC500.1 DSJC500.5 DSJC1000.5 DSJC1000.9 flat1000_76_0
myciel7 r1000.1c will199GPIA""".split()  # noqa: SIM905
#: Vertices, density and seed.
BRANCHING = [
    (n, p, seed) for n, p in ((80, 0.4), (85, 0.5), (100, 0.6), (110, 0.7), (130, 0.8), (190, 0.9)) for seed in (21, 22)
]
FAMILY = 300, 0.5
BLOCK_SIZE = 30

app = cyclopts.App()


def solve_lp(graph: str | tuple[Any, ...], model: str | None, seed: int, limit: float) -> Row:
    source = aspprice.read_graph(graph_path(graph)) if isinstance(graph, str) else erdos_renyi(*graph)
    result = gcp.fractional_color(source, model=model, heuristics=False, time_limit=limit, seed=seed, threads=1)
    stages = {name: entry["seconds"] for name, entry in result.stats["stages"].items()}
    return {
        "solved": result.status == "optimal",
        "seconds": result.seconds,
        "history": result.history,
        "stages": stages,
    }


def solve_tree(graph: tuple[Any, ...], branching: str, seed: int, limit: float) -> Row:
    """Both rules start from one coloring, so that luck in local search plays no part."""
    source, options = erdos_renyi(*graph), dict[str, Any](method="bp", threads=1, seed=seed)
    start = gcp.color(source, time_limit=0.5, **options)
    result = gcp.color(
        source, initial=start, heuristics=False, time_limit=limit, settings={"branching": branching}, **options
    )
    return {"solved": result.status == "optimal", "seconds": result.seconds, "history": []}


def solve_blocks(instance: tuple[str, int], model: str, seed: int, limit: float) -> Row:
    """The root LP, with ASP as the only stage before SCIP. `model` may have `{}` for the family."""
    family, number = instance
    predictor = EvenChances() if model == "even" else model.format(family)
    return solve_root(*random_block_model(family, BLOCK_SIZE, number), "asp", limit, predictor=predictor, seed=seed) | {
        "history": []
    }


class EvenChances:
    """No prediction at all."""

    problem = "blocks"

    def predict(self, features: np.ndarray) -> np.ndarray:
        return np.full(len(features), 0.5)


def warm_up() -> None:
    solve_lp((60, 0.5, 0), None, 0, 60)
    gcp.color(erdos_renyi(70, 0.5, 0), method="bp", heuristics=False, threads=1)
    solve_blocks(("flows", 0), "untrained", 0, 60)


def seconds(runs: Sequence[Row]) -> list[float]:
    """To the proof. If some run has none, to the master value that all of them reach."""
    if all(run["solved"] for run in runs) or not runs[0]["history"]:
        return [run["seconds"] for run in runs]
    goal = max(run["history"][-1][1] for run in runs) * (1 + 1e-4)
    return [next(time for time, value, _ in run["history"] if value <= goal) for run in runs]


def compare(
    solve: Callable[..., Row], graphs: Sequence[Any], variants: Mapping[str, Any], seeds: int, limit: float, log: Path
) -> None:
    """The last variant is the baseline."""
    saved, keys = Log(log, echo=False), list(itertools.product(graphs, range(seeds), variants))
    with ProcessPoolExecutor(2, initializer=warm_up) as pool:
        futures = {key: pool.submit(solve, key[0], variants[key[2]], key[1], limit) for key in keys if key not in saved}
        rows = {key: saved.get(key, lambda key=key: futures[key].result()) for key in keys}
    times: dict[str, list[float]] = {name: [] for name in variants}
    for graph in graphs:
        all_runs = seconds([rows[graph, seed, name] for name in variants for seed in range(seeds)])
        for k, name in enumerate(variants):
            times[name].append(statistics.geometric_mean(all_runs[k * seeds : (k + 1) * seeds]))
    *others, baseline = variants
    for name in others:
        ratios = [old / new for old, new in zip(times[baseline], times[name])]
        p = wilcoxon([ratio - 1 / ratio for ratio in ratios]).pvalue
        print(f"{name}: {statistics.geometric_mean(ratios):.2f} times as fast as {baseline}, p = {p:.2g}")
        print(*(f"  {graph}: {ratio:.2f}" for graph, ratio in zip(graphs, ratios)), sep="\n")
    total = sum(row["seconds"] for row in rows.values())
    for stage in sorted({stage for row in rows.values() for stage in row.get("stages", ())}):
        print(f"{stage}: {sum(row['stages'].get(stage, 0) for row in rows.values()) / total:.0%} of the time")


@app.command
def pricing(seeds: int = 3, time_limit: float = 10, log: Path = RESULTS / "pricing.jsonl") -> None:
    """The default loop with the shipped model, against the same loop with the untrained score."""
    compare(solve_lp, HARD, {"shipped": None, "untrained": "untrained"}, seeds, time_limit, log)


@app.command
def branching(seeds: int = 1, time_limit: float = 20, log: Path = RESULTS / "branching.jsonl") -> None:
    """The learned score against pseudo-costs. A time-out counts at the limit."""
    compare(solve_tree, BRANCHING, {name: name for name in ("learned", "pseudocosts")}, seeds, time_limit, log)


@app.command
def family(seeds: int = 3, time_limit: float = 20, log: Path = RESULTS / "family.jsonl") -> None:
    """A model that is trained on six graphs of one family, on eight others."""
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name) / "graphs").mkdir()
        for seed in range(6):
            (folder / f"{seed}.col").write_text(format_dimacs(erdos_renyi(*FAMILY, seed)))
        model = Path(name) / "family.json"
        print(timed([*ASPPRICE, "train", "pricing", folder, "-o", model, "--trials", 10], 3600).output, end="")
        variants = {"family": str(model), "shipped": None, "untrained": "untrained"}
        compare(solve_lp, [(*FAMILY, seed) for seed in range(100, 108)], variants, seeds, time_limit, log)


@app.command
def blocks(seeds: int = 5, time_limit: float = 15, log: Path = RESULTS / "learned-blocks.jsonl") -> None:
    """For each family of blocks, a model that is trained on three instances of each other family."""
    folder = log.with_suffix("")
    for left_out in (family for family in FAMILIES if not (folder / f"{family}.json").exists()):
        (models := folder / f"without-{left_out}").mkdir(parents=True, exist_ok=True)
        for family, number in itertools.product(FAMILIES.keys() - {left_out}, range(3)):
            model, rows = random_block_model(family, BLOCK_SIZE, number)
            model.writeProblem(str(models / f"{family}{number}.lp"), verbose=False)
            aspprice.decompose(model, rows).write(models / f"{family}{number}.dec")
        options = "--cache", folder / "labels", "--trials", 12, "--label-seconds", 5
        timed([*ASPPRICE, "train", "blocks", models, "-o", folder / f"{left_out}.json", *options], 3600)
    instances = list(itertools.product(FAMILIES, range(1000, 1003)))
    variants = {"learned": str(folder / "{}.json"), "even": "even", "untrained": "untrained"}
    compare(solve_blocks, instances, variants, seeds, time_limit, log)
    compare(solve_blocks, instances, {name: variants[name] for name in ("learned", "even")}, seeds, time_limit, log)


if __name__ == "__main__":
    app()
