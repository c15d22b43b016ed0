"""Solves compact models with `aspprice solve`, each shuffled and renamed first, beside SCIP and GCG."""

import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import cyclopts
import numpy as np
import pyscipopt
from harness import (
    RESULTS,
    Log,
    Row,
    Rows,
    fail_on,
    find_instance,
    instance,
    proved,
    published,
    report,
    report_peer,
    run_script,
    solve,
)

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
LOG = RESULTS / "blocks.jsonl"


def best_known() -> dict[str, float]:
    """The best objective of each model. A generated one has no public source, and counts only if its file is there."""
    return {
        name: float(row["best"])
        for name, row in published("blocks").items()
        if not row["source"].startswith("generated") or find_instance("blocks", f"{name}.dec")
    }


def disguised(name: str, folder: Path) -> Path:
    """Write the model with its rows and variables in a random order and under new names, and its .dec beside it."""
    given = UserModel.of(instance("blocks", f"{name}.*.gz"))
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
    blocks = aspprice.decompose(given, instance("blocks", f"{name}.dec")).blocks
    aspprice.decompose(model, [[names[row] for row in rows] for rows in blocks]).write(path.with_suffix(".dec"))
    return path


def measure_peer(name: str, package: str, python: object, limit: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = disguised(name, Path(folder))
        return run_script([python, "-c", _PEER, package, path, path.with_suffix(".dec"), limit], limit)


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


def run_all(
    log: Log, names: Iterable[str], limit: float, method: str = "auto", given: bool = False, threads: int = 1
) -> Rows:
    """Solve each model, and fail if a result contradicts the best known value."""
    options, table = (method, given, threads, limit), published("blocks")
    rows = {name: log.get((name, *options), measure, name, *options) for name in names}
    fail_on([str(row) for name, row in rows.items() if contradicts(row, table[name])])
    return rows


def run_compact(log: Log, names: Iterable[str], limit: float, gcg: Path | None = None) -> Rows:
    """Solve each model by SCIP, or by GCG with the model's blocks if its Python is given."""
    package, python = ("pygcgopt", str(gcg)) if gcg else ("pyscipopt", sys.executable)
    subprocess.run([python, "-c", f"import {package}"], check=True)  # A peer that cannot start must not seem slow.
    return {name: log.get((name, package, limit), measure_peer, name, package, python, limit) for name in names}


def compare(peer: str, ours: Rows, theirs: Rows, limit: float) -> None:
    report_peer(peer, ours, theirs, limit)
    own = proved(ours, limit)
    slower = [name for name, seconds in proved(theirs, limit).items() if own.get(name, limit) > 2 * seconds + 2]
    print(f"we take over twice its time plus 2 s on: {' '.join(slower) or 'none'}")


def main(
    *names: str,
    method: Literal["auto", "bp"] = "auto",
    given: bool = False,
    threads: int = 1,
    time_limit: float = 30,
    scip: bool = False,
    gcg: Path | None = None,
    log: Path = LOG,
) -> None:
    """
    Args:
        names: By default all models.
        given: Give each model's blocks, so that they need not be found.
        scip: Also run SCIP alone.
        gcg: A Python that has PyGCGOpt, to run GCG with each model's blocks.
    """
    saved, best = Log(log), best_known()
    rows = run_all(saved, names or best, time_limit, method, given, threads)
    report(rows, best, time_limit, maximized=published("blocks", sense="max"))
    near = sum(is_near(row, best[name]) for name, row in rows.items())
    print(f"{near} have a bound and a solution within 2% after 10 s")
    if scip:
        compare("SCIP", rows, run_compact(saved, rows, time_limit), time_limit)
    if gcg:
        compare("GCG", rows, run_compact(saved, rows, time_limit, gcg), time_limit)


if __name__ == "__main__":
    cyclopts.run(main)
