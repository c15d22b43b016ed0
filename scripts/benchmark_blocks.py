"""Solves compact models with `aspprice solve`, each shuffled and renamed first, beside SCIP and GCG."""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import cyclopts
import numpy as np
import pyscipopt
from harness import SHARED, Log, Row, fail_on, reference, report_speedup, solve, timed

import aspprice
from aspprice.io.models.programs import add_row, linear_sum
from aspprice.problems.blocks.model import UserModel

#: It imports nothing of ours, as GCG needs an environment of its own.
_PEER = """
import importlib, json, sys
package, path, blocks, seconds = sys.argv[1:]
model = importlib.import_module(package).Model()
model.hideOutput()
model.readProblem(path)
if package == "pygcgopt":
    model.readProblem(blocks)
model.setParam("limits/time", float(seconds))
model.optimize()
print(json.dumps({"status": model.getStatus()}), flush=True)
"""
_TOLERANCE = 2e-6


def disguised(name: str, folder: Path) -> Path:
    """Write the model with its rows and variables in a random order and under new names, and its .dec beside it."""
    given = UserModel.of(next((SHARED / "data" / "blocks").glob(f"{name}.*.gz")))
    program, generator, model = given.program, np.random.default_rng(0), pyscipopt.Model()
    variables = [None] * given.n
    for k, j in enumerate(generator.permutation(given.n).tolist()):
        kind = "I" if program.is_integer[j] else "C"
        variables[j] = model.addVar(f"v{k}", kind, program.least[j], program.most[j], given.sign * program.costs[j])
    names = {}
    for i in generator.permutation(len(program.lower)).tolist():
        names[given.row_names[i]] = add_row(
            model, linear_sum(program.matrix, i, variables), program.lower[i], program.upper[i]
        )
    model.addObjoffset(given.offset)
    model.setMinimize() if given.sign > 0 else model.setMaximize()
    model.writeProblem(str(path := folder / "model.mps"), verbose=False)
    blocks = aspprice.decompose(given, SHARED / "data" / "blocks" / f"{name}.dec").blocks
    aspprice.decompose(model, [[names[row] for row in rows] for rows in blocks]).write(path.with_suffix(".dec"))
    return path


def measure_peer(name: str, package: str, python: Path, limit: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = disguised(name, Path(folder))
        run = timed([python, "-c", _PEER, package, path, path.with_suffix(".dec"), limit], limit + 5)
    last = run.output.strip().rpartition("\n")[2]
    return (json.loads(last) if last.startswith("{") else {"status": "crashed"}) | {"seconds": run.seconds}


def measure(name: str, method: str, given: bool, threads: int, limit: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = disguised(name, Path(folder))
        blocks = ["--blocks", path.with_suffix(".dec")] * given
        row, result = solve("solve", path, limit, "--method", method, "--threads", threads, *blocks)
    early = [point for point in result.get("history", ()) if point[0] <= 10]
    return row | {"after_ten": early[-1][1:] if early else [None, None]}


def contradicts(row: Row, known: dict[str, str]) -> bool:
    best, sign = float(known["best"]), 1 if known["sense"] == "min" else -1
    is_below = row["objective"] is not None and sign * (row["objective"] - best) < -_TOLERANCE * abs(best)
    is_above = row["bound"] is not None and sign * (row["bound"] - best) > _TOLERANCE * abs(best)
    return (is_below and known["proved"] == "1") or is_above or row["status"] in ("infeasible", "unbounded")


def is_near(row: Row, best: float) -> bool:
    objective, bound = row["after_ten"]
    return objective is not None and bound is not None and abs(objective - best) <= 0.02 * abs(best)


def proved(rows: dict[str, Row], limit: float) -> dict[str, float]:
    return {name: row["seconds"] for name, row in rows.items() if row["status"] == "optimal" and row["seconds"] < limit}


def compare(peer: str, ours: dict[str, float], theirs: dict[str, float], limit: float) -> None:
    slower = [name for name in theirs if ours.get(name, limit) > 2 * theirs[name] + 2]
    print(f"{peer} proves {len(theirs)}; we take over twice its time plus 2 s on: {' '.join(slower) or 'none'}")
    ratios = [theirs.get(name, limit) / ours.get(name, limit) for name in theirs | ours]
    report_speedup(f"{peer}, where either proves and with time-outs at the limit", ratios)


def main(
    *names: str,
    method: Literal["auto", "bp"] = "auto",
    given: bool = False,
    threads: int = 1,
    time_limit: float = 30,
    scip: bool = False,
    gcg: Path | None = None,
    log: Path = Path("results/blocks.jsonl"),
) -> None:
    """
    Args:
        names: By default all models.
        given: Give each model's blocks, so that they need not be found.
        scip: Also run SCIP alone.
        gcg: A Python that has PyGCGOpt, to run GCG with each model's blocks.
    """
    table, saved = reference("blocks"), Log(log)

    def run(how: Callable[..., Row], *arguments: object) -> dict[str, Row]:
        return {name: saved.get((name, *arguments), how, name, *arguments) for name in names or table}

    rows = run(measure, method, given, threads, time_limit)
    ours, near = proved(rows, time_limit), sum(is_near(row, float(table[name]["best"])) for name, row in rows.items())
    print(f"{len(ours)} of {len(rows)} proved, in {max(row['megabytes'] for row in rows.values())} MB", end="; ")
    print(f"open: {' '.join(sorted(rows.keys() - ours))}\n{near} have a bound and a solution within 2% after 10 s")
    for peer, package, python in (("SCIP", "pyscipopt", scip and sys.executable), ("GCG", "pygcgopt", gcg)):
        if python:
            compare(peer, ours, proved(run(measure_peer, package, python, time_limit), time_limit), time_limit)
    fail_on([str(row) for name, row in rows.items() if contradicts(row, table[name])])


if __name__ == "__main__":
    cyclopts.run(main)
