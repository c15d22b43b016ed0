"""Start-up, threads, embedding, reading, formats, tables, limits and the experiment runner. Name the parts to run."""

import csv
import gzip
import json
import statistics
import sys
import tempfile
import timeit
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cyclopts
import numpy as np
import pyscipopt
import xlsxwriter
from harness import ASPPRICE, ROOT, graph_path, solve, timed
from sample_files import WRITERS, registrar_rows

import aspprice
import gcp
from aspprice.research.experiments.store import Store
from aspprice.research.generators.files import generate
from aspprice.research.generators.graphs import erdos_renyi
from aspprice.search.stable_sets.problem import StableSetProblem


def median_seconds(function: Callable[[], object], repeat: int = 5) -> float:
    function()
    return statistics.median(timeit.repeat(function, number=1, repeat=repeat))


def startup(folder: Path) -> None:
    myciel4 = graph_path("myciel4")
    for arguments in (["--help"], ["color", myciel4], ["lp", myciel4]):
        seconds = statistics.median(timed([*ASPPRICE, *arguments], 600).seconds for _ in range(5))  # type: ignore[misc]
        print(f"{arguments[0]}: {seconds:.2f} s")  # type: ignore[index]


def sampler(folder: Path) -> None:
    def seconds(density: float, threads: int, count: int) -> float:
        problem = StableSetProblem(erdos_renyi(1000, density, 0).bit_rows(), weights, threads=threads)
        return median_seconds(lambda: problem.sample(weights, 0, count, 0), 15)

    weights = np.random.default_rng(0).random(1000)
    for density, count in ((0.1, 1000), (0.1, 10_000), (0.5, 1000), (0.5, 10_000)):
        one, two = seconds(density, 1, count), seconds(density, 2, count)
        print(f"{count} samples, density {density}: {1e6 * one / count:.1f} us each, {one / two:.2f} times on two")


def embedding(folder: Path) -> None:
    def by_hand(graph: aspprice.Graph) -> None:
        model = pyscipopt.Model()
        model.hideOutput()
        rows = {v: model.addCons(pyscipopt.Expr() >= 1, modifiable=True) for v in graph.labels}
        pricer = aspprice.attach_pricer(model, graph, rows)
        model.optimize()
        if pricer.result().status != "optimal":
            raise SystemExit("the master was not solved")

    def compare(graph: aspprice.Graph) -> str:
        runs = (lambda: by_hand(graph), lambda: gcp.fractional_color(graph))
        # Alternating keeps a drift in the machine's speed out of the ratio.
        ours, lp = np.median([[timeit.timeit(run, number=1) for run in runs] for _ in range(9)], axis=0)
        return f"{ours:.3f} s by hand and {lp:.3f} s by lp: {ours / lp:.2f}"

    for name in ("queen16_16", "DSJC250.5", "le450_15c"):
        print(name, compare(aspprice.read_graph(graph_path(name))))


def reading(folder: Path) -> None:
    print(f"C2000.9: {median_seconds(lambda: aspprice.read_graph(graph_path('C2000.9')), 3):.2f} s")
    path = folder / "graph.col"
    for n in (100_000, 1_000_000):
        path.write_text(generate("er", n, 0, density=6 / n))
        print(f"{3 * n} edges: {median_seconds(lambda: aspprice.read_graph(path), 3):.3f} s")
    print("a million vertices, 5 s:", solve("color", path, 5)[0])
    path.write_text(generate("er", 100_000, 0, density=2e-4, weights="mod200"))
    print("exact clique, a million edges:", solve("clique", path, 60, "--exact")[0])
    for name, content in (
        ("a billion vertices", b"p edge 1000000000 1\n"),
        ("400 MB", gzip.compress(b"c\n" * 10**7) * 20),
    ):
        path.write_bytes(content)
        print(f"refusing {name}:", timed([*ASPPRICE, "color", path], 60)[1:])


def formats(folder: Path) -> None:
    """Each reader on an input, and on one ten times as large."""
    for name, write in WRITERS.items():
        seconds = []
        for entries in (100_000, 1_000_000):
            (path := folder / "input").write_text(write(entries))
            read = aspprice.read_tsp if name.endswith("cities") else aspprice.read_graph
            seconds.append(median_seconds(lambda: read(path), 3))  # noqa: B023
        print(f"{name}: {seconds[0]:.3f} s and {seconds[1]:.2f} s, {seconds[1] / seconds[0]:.1f} times", flush=True)


def tables(folder: Path) -> None:
    """A registrar's export in a process of its own, and a workbook that unpacks to a gigabyte."""
    read = [sys.executable, "-c", "import sys, aspprice; print(aspprice.read_graph(sys.argv[1]))"]
    for entries in (100_000, 1_000_000):
        rows = registrar_rows(entries)
        with (folder / "rows.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        with xlsxwriter.Workbook(folder / "rows.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            for k, row in enumerate(rows):
                sheet.write_row(k, 0, row)
        for name in ("rows.csv", "rows.xlsx"):
            run = timed([*read, folder / name], 600)
            print(f"{len(rows)} {name}: {run.output.strip()}, {run.seconds:.1f} s, {run.megabytes} MB", flush=True)
    with zipfile.ZipFile(folder / "rows.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 10**9)
    print("refusing a gigabyte:", timed([*ASPPRICE, "color", folder / "rows.xlsx"], 60)[1:])


def cut_list(folder: Path, materials: int) -> Path:
    """As many rows as `pack` takes, or with one material as many lengths."""
    generator, lengths = np.random.default_rng(0), min(10_000, 199_999 // materials)
    rows = (
        f"{length},{generator.integers(1, 50)},m{material}\n"
        for material in range(materials)
        for length in 1000 + generator.permutation(29_000)[:lengths]
    )
    (path := folder / f"pieces{materials}.csv").write_text("length,quantity,material\n" + "".join(rows))
    return path


def deliveries(folder: Path, customers: int) -> Path:
    cells = np.random.default_rng(0).integers(1, [1000, 1000, 30, 9000], (customers, 4)).tolist()
    rows = "".join(f"{k},{x},{y},{demand},{t},{t + 2000}\n" for k, (x, y, demand, t) in enumerate(cells))
    (path := folder / f"stops{customers}.csv").write_text(f"id,x,y,demand,ready,due\ndepot,500,500,0,0,13000\n{rows}")
    return path


def limits(folder: Path) -> None:
    """How far past a time limit each command ends, on instances at or near the largest that it takes."""

    def generated(family: str, size: int, **options: Any) -> Path:
        path = folder / f"{family}{size}"
        path.write_text(generate(family, size, 0, **options))
        return path

    dense, sparse = generated("er", 20_000, density=0.02), generated("er", 1_000_000, density=6e-6)
    tours, routes = ({n: generated(family, n) for n in (500, 2000, 200_000)} for family in ("tsp", "op"))
    cases = [(command, path, "") for command in ("color", "lp", "clique") for path in (dense, sparse)]
    cases += [("lp", graph_path(name), "") for name in ("ash608GPIA", "wap07a", "DSJC1000.5", "3-Insertions_5")]
    cases += [("color", graph_path(name), "") for name in ("C2000.9", "le450_25c")]
    cases += [("clique", dense, own) for own in ("--exact", "--complement", "--preset paper", "--method fastwclq")]
    for command, paths in (("tsp", tours), ("op", routes)):
        cases += [(command, paths[500], "--method scip"), (command, paths[200_000], "")]
        cases += [(command, paths[2000], own) for own in ("--preset paper", "--method acs", "--method ortools")]
    stocks = " ".join(f"--stock {60_000 + 250 * k}:{600 + 2 * k + k * k % 10}" for k in range(200))
    cases += [("pack", cut_list(folder, materials), stocks) for materials in (1, 20, 2000)]
    cases += [("vrp", deliveries(folder, n), "--capacity 200") for n in (500, 3000)]
    for command, path, own in cases:
        rows = {limit: solve(command, path, limit, *own.split())[0] for limit in (3, 7)}
        ends = (f"{row['seconds'] - limit:+.2f} s at {limit} s, {row['status']}" for limit, row in rows.items())
        print(command, path.name, own[:30], "; ".join(ends), flush=True)


def experiments(folder: Path) -> None:
    spec = f'command = "lp"\ninstances = ["{ROOT}/instances/er70.col"]\ntime_limit = 60\nseeds = 6\nmethods.A = {{}}'
    (folder / "spec.toml").write_text(spec)
    run = timed([*ASPPRICE, "experiment", "run", folder / "spec.toml", "-o", folder, "--workers", 1], 600)
    store = Store(folder)
    records = [json.loads(path.read_text()) for path in (folder / "records").iterdir()]
    print(f"the runner adds {(run.seconds - sum(record['seconds'] for record in records)) / 6:.2f} s a run")
    runs = [[f"graph {k % 90}", f"method {k // 90 % 7}", k // 630, str(k), None] for k in range(15_000)]
    for k in range(len(runs)):
        (folder / "records" / f"{k}.json").write_text(json.dumps(records[k % 6] | {"seconds": 1 + k * k % 47}))
    store.write_plan(store.plan() | {"runs": runs})
    print("reporting 15,000 copies of those records:", timed([*ASPPRICE, "experiment", "report", folder], 600)[1:])


def main(*parts: str) -> None:
    known = {
        part.__name__: part for part in (startup, sampler, embedding, reading, formats, tables, limits, experiments)
    }
    for name in parts or known:
        with tempfile.TemporaryDirectory() as folder:
            known[name](Path(folder))
        sys.stdout.flush()


if __name__ == "__main__":
    cyclopts.run(main)
