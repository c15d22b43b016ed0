"""Solves compact models with `aspprice solve`, each shuffled and renamed first, beside SCIP on the same files."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Literal

import cyclopts
import numpy as np
import pyscipopt
from harness import SHARED, Log, Row, fail_on, reference, report_speedup, solve, timed

import aspprice
from aspprice.problems.blocks.forms.form import add_row, linear_sum
from aspprice.problems.blocks.program import UserModel

_SCIP = """
import json, sys, pyscipopt
model = pyscipopt.Model()
model.hideOutput()
model.readProblem(sys.argv[1])
model.setParam("limits/time", float(sys.argv[2]))
model.optimize()
print(json.dumps({"status": model.getStatus()}))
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


def measure(name: str, method: str, given: bool, threads: int, limit: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = disguised(name, Path(folder))
        if method == "scip":
            run = timed([sys.executable, "-c", _SCIP, path, limit], 2 * limit)
            return json.loads(run.output or '{"status": "crashed"}') | {"seconds": run.seconds}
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


def main(
    *names: str,
    method: Literal["auto", "bp"] = "auto",
    given: bool = False,
    threads: int = 1,
    time_limit: float = 30,
    scip: bool = False,
    log: Path = Path("results/blocks.jsonl"),
) -> None:
    """
    Args:
        names: By default all models.
        given: Give each model's blocks, so that they need not be found.
        scip: Also run SCIP alone.
    """
    table, saved = reference("blocks"), Log(log)

    def run(*how: object) -> dict[str, Row]:
        return {name: saved.get((name, *how, time_limit), measure, name, *how, time_limit) for name in names or table}

    rows = run(method, given, threads)
    ours, near = proved(rows, time_limit), sum(is_near(row, float(table[name]["best"])) for name, row in rows.items())
    print(f"{len(ours)} of {len(rows)} proved, in {max(row['megabytes'] for row in rows.values())} MB", end="; ")
    print(f"open: {' '.join(sorted(rows.keys() - ours))}\n{near} have a bound and a solution within 2% after 10 s")
    if scip:
        theirs = proved(run("scip", False, 1), time_limit)
        print(f"SCIP proves {len(theirs)}")
        ratios = [theirs.get(name, time_limit) / ours.get(name, time_limit) for name in theirs | ours]
        report_speedup("SCIP, where either proves and with time-outs at the limit", ratios)
    fail_on([str(row) for name, row in rows.items() if contradicts(row, table[name])])


if __name__ == "__main__":
    cyclopts.run(main)
