"""Runs max-coloring, multicoloring, bin packing with conflicts and exam timetabling, beside the assignment model."""

import itertools
import math
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

import cyclopts
import numpy as np
from harness import RESULTS, Log, Row, fail_on, instance, published, report_speedup, solve, timed

import aspprice
from aspprice import Graph
from aspprice.io.graphs.dimacs import format_dimacs
from gcp.proof.variants import check_variant

Work = Literal["max-coloring", "multicoloring", "packing", "exams"]
PEER = Path(__file__).with_name("assignment_model.py")


def packing(items: int, triples: bool, threshold: bool, density: float) -> Graph:
    """Falkenauer's sizes. In the threshold graphs of Gendreau and others, two items conflict if their draws are low."""
    generator = np.random.default_rng([items, triples, threshold, round(10 * density)])
    sizes = generator.integers(20, 101, items)
    if triples:
        first = generator.integers(380, 491, items // 3)
        second = generator.integers(250, (1000 - first) // 2 + 1)
        sizes = generator.permutation(np.concatenate([first, second, 1000 - first - second]))
    draws = generator.random(items)
    scores = np.add.outer(draws, draws) if threshold else generator.random((items, items))
    pairs = np.triu_indices(items, 1)
    return Graph.from_edges(
        range(items), np.transpose(pairs)[scores[pairs] <= np.quantile(scores[pairs], density)], sizes
    )


def instances(work: Work) -> Iterator[tuple[str, Graph, list[object]]]:
    if work == "packing":
        families = [(120, False, 150), (250, False, 150), (60, True, 1000), (120, True, 1000)]
        for (items, triples, capacity), threshold, tenths in itertools.product(
            families, (False, True), (1, 3, 5, 7, 9)
        ):
            name = f"{'ut'[triples]}{items}-{'threshold' if threshold else 'random'}-{tenths}"
            yield name, packing(items, triples, threshold, tenths / 10), ["--capacity", capacity]
    elif work == "exams":
        for name in published("exams"):
            graph = aspprice.read_graph(instance("exams", f"{name}.stu.gz"))
            clique = aspprice.max_weight_clique(graph, None, exact=True, time_limit=10).weight
            assert graph.weights is not None
            seats = max(math.ceil(graph.weights.sum() / clique), int(graph.weights.max()))
            yield name, replace(graph, labels=range(graph.n)), ["--capacity", seats]
    else:
        for name in published("weighted"):
            yield name, aspprice.read_graph(instance("weighted", f"{name}.col.gz")), ["--problem", work]


def measure(graph: Graph, options: list[object], limit: float, peer: str | None) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "graph.col").write_text(format_dimacs(graph))
        if peer:
            run = timed([sys.executable, PEER, peer, path, "--time-limit", limit, *options], limit + 5)
            proved = run.output.startswith("optimal") and run.seconds < limit
            return {
                "value": float(run.output.split()[1]) if proved else None,
                "seconds": run.seconds if proved else limit,
            }
        row, result = solve("color", path, limit, *options)
        check_variant(aspprice.read_graph(path), result)
    return row


def main(
    work: Work, *names: str, time_limit: float = 60, peers: bool = False, log: Path = RESULTS / "variants.jsonl"
) -> None:
    """
    Args:
        names: By default all instances.
        peers: Also run SCIP and CP-SAT, on every fourth instance.
    """
    saved, rows, problems = Log(log), dict[str, Row](), []
    others: dict[str, dict[str, Row]] = {"scip": {}, "cp-sat": {}} if peers else {}
    for k, (name, graph, options) in enumerate(instances(work)):
        if names and name not in names:
            continue
        row = rows[name] = saved.get((work, name, time_limit), measure, graph, options, time_limit, None)
        for peer, own in others.items() if k % 4 == 3 else ():
            own[name] = saved.get((work, name, time_limit, peer), measure, graph, options, time_limit, peer)
            if own[name]["value"] is not None and not row["bound"] <= own[name]["value"] <= row["objective"]:
                problems.append(f"{row}, and {peer} proves {own[name]['value']}")
        if work == "max-coloring":
            best, proved = (published("weighted")[name][key] for key in ("max_coloring_best", "proved"))
            if row["bound"] > int(best) or (proved == "yes" and row["objective"] < int(best)):
                problems.append(f"{row}, and the published value is {best}")
    left = {name: row["objective"] - row["bound"] for name, row in rows.items() if row["status"] != "optimal"}
    print(f"{len(rows) - len(left)} of {len(rows)} proved, in up to {max(r['megabytes'] for r in rows.values())} MB")
    print("gaps:", left)
    for peer, own in others.items():
        proofs = sum(row["value"] is not None for row in own.values())
        print(f"{peer} proves {proofs} of {len(own)}, and we prove {len(own.keys() - left)} of those instances")
        ratios = [row["seconds"] / (time_limit if name in left else rows[name]["seconds"]) for name, row in own.items()]
        report_speedup(f"{peer}, with time-outs at the limit", ratios)
    fail_on(problems)


if __name__ == "__main__":
    cyclopts.run(main)
