"""The Toronto exams with seats, forbidden slots and fixed exams, beside CP-SAT on the assignment model."""

import json
import math
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import cyclopts
import networkx as nx
import numpy as np
from assignment_model import edge_cover
from harness import ASPPRICE, RESULTS, Log, Row, fail_on, instance, published, solve, timed

import aspprice
from aspprice.io.writing import format_csv


class Rules(NamedTuple):
    slots: int
    seats: int
    allowed: dict[int, list[int]]
    fixed: dict[int, int]


def exams_of(name: str) -> Path:
    return instance("exams", f"{name}.stu.gz")


def draw_rules(name: str, graph: aspprice.Graph, seed: int) -> Rules:
    """A third more slots than it needs. A third of the exams lose a quarter of them, and five others are fixed."""
    assert graph.weights is not None
    generator, slots = np.random.default_rng(seed), math.ceil(int(published("exams")[name]["upper"]) * 4 / 3)
    seats = max(math.ceil(1.3 * graph.weights.sum() / slots), int(graph.weights.max()))
    order = generator.permutation(graph.n).tolist()
    allowed = {v: sorted(generator.permutation(slots)[slots // 4 :].tolist()) for v in order[: graph.n // 3]}
    return Rules(slots, seats, allowed, dict(zip(order[-5:], generator.permutation(slots).tolist())))


def ours(name: str, seed: int, limit: float) -> Row:
    graph = aspprice.read_graph(exams_of(name))
    rules = draw_rules(name, graph, seed)
    tables = {
        "allowed": [(v, slot) for v, own in rules.allowed.items() for slot in own],
        "precolored": rules.fixed.items(),
    }
    with tempfile.TemporaryDirectory() as folder:
        options: list[object] = ["--capacity", rules.seats]
        for option, rows in tables.items():
            path = Path(folder) / f"{option}.csv"
            path.write_text(format_csv(["vertex", "color"], ((graph.labels[v], f"Slot {slot}") for v, slot in rows)))
            options += [f"--{option}", path]
        row, result = solve("color", exams_of(name), limit, *options)
        if row["objective"] is None:
            return row | {"first": None, "valid": True}
        (stored := Path(folder) / "result.json").write_text(json.dumps(result))
        is_valid = timed([*ASPPRICE, "verify", exams_of(name), stored, *options], 60).status == 0
    first = next(seconds for seconds, objective, _ in result["history"] if objective is not None)
    return row | {"first": round(first + row["seconds"] - result["seconds"], 2), "valid": is_valid}


def by_cp_sat(name: str, seed: int, limit: float) -> Row:
    """Its time starts once the model is built."""
    from ortools.sat.python import cp_model

    graph = aspprice.read_graph(exams_of(name))
    rules, total = draw_rules(name, graph, seed), cp_model.LinearExpr.sum
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    used = [model.new_bool_var("") for _ in range(rules.slots)]
    lists = rules.allowed | {v: [slot] for v, slot in rules.fixed.items()}
    takes = [{slot: model.new_bool_var("") for slot in lists.get(v, range(rules.slots))} for v in range(graph.n)]
    for own in takes:
        model.add_exactly_one(own.values())
    cliques = edge_cover(nx.Graph(graph.edges().tolist()))
    for slot, is_used in enumerate(used):
        for clique in cliques:
            model.add_at_most_one([~is_used, *(takes[v][slot] for v in clique if slot in takes[v])])
        load = [size * own[slot] for size, own in zip(np.asarray(graph.weights).tolist(), takes) if slot in own]
        model.add(total(load) <= rules.seats * is_used)
    model.minimize(total(used))
    started, found = time.monotonic(), list[float]()

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found.append(round(time.monotonic() - started, 2))

    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 2, limit
    status = solver.status_name(solver.solve(model, Listener())).lower()
    return {
        "status": status,
        "objective": round(solver.objective_value) if found else None,
        "first": min(found, default=None),
    }


def main(*names: str, time_limit: float = 20, seed: int = 1, log: Path = RESULTS / "timetables.jsonl") -> None:
    saved, problems = Log(log), []
    for name in names or published("exams"):
        row = saved.get((name, seed, time_limit), ours, name, seed, time_limit)
        peer = saved.get((name, seed, time_limit, "cp-sat"), by_cp_sat, name, seed, time_limit)
        if not row["valid"] or (row["bound"] or 0) > (peer["objective"] or math.inf):
            problems.append(f"{name}: {row}, and CP-SAT has {peer}")
    fail_on(problems)


if __name__ == "__main__":
    cyclopts.run(main)
