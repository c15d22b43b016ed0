"""Seeded random graphs across methods, pricers and time limits, and random embedded masters, against brute force."""

import importlib.util
import logging
import os
import sys
import traceback
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import cyclopts
import numpy as np
import pyscipopt

import aspprice
import gcp
from aspprice.kinds.stable_sets.stages.registry import PRICERS

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
oracles, random_masters, random_models = map(importlib.import_module, ("oracles", "random_masters", "random_models"))
scaling, random_kinds = map(importlib.import_module, ("scaling", "random_kinds"))
random_routes, random_paths = map(importlib.import_module, ("random_routes", "random_paths"))
random_programs = importlib.import_module("random_programs")
disguises, random_blocks = map(importlib.import_module, ("disguises", "random_blocks"))
random_callbacks, random_fleets = map(importlib.import_module, ("random_callbacks", "random_fleets"))
AVAILABLE = [name for name in PRICERS if name != "gurobi" or importlib.util.find_spec("gurobipy")]
PATHS = (
    "listed at the root",
    "listed below the root",
    "branched in SCIP",
    "branched on a list",
    "searched with no LP",
    "sub-MIP",
)
LIMITS = (0, 0.002, 0.005, 0.01, 0.03, 0.1, 0.3)
PATIENCE = 5  # Some paths are so rare that chance may need this many times the masters that were asked for.


class FailOnInternalErrors(logging.Handler):
    """A solve survives an error of ours, and only logs it. This run must not."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info:
            traceback.print_exception(record.exc_info[1])
            os._exit(1)


def check(seed: int) -> str:
    generator, graph = np.random.default_rng(seed), oracles.random_graph(seed, (5, 19))

    def pick(*choices: Any) -> Any:
        return choices[generator.integers(len(choices))]

    options = {"pricer": pick(*AVAILABLE), "preset": pick("default", "default", "paper"), "time_limit": pick(*LIMITS)}
    options |= {"presolve": pick(True, False), "heuristics": pick(True, False), "threads": pick(1, 2), "seed": seed}
    result: Any
    if (method := pick("auto", "bp", "lp")) == "lp":
        result = gcp.fractional_color(graph, centering=pick(None, True), **options)
        oracles.assert_fractional(graph, result)
        value = oracles.fractional_chromatic_number(graph)
    else:
        result = gcp.color(graph, method=method, **options)
        oracles.assert_coloring(graph, result)
        value = oracles.chromatic_number(graph)
    overclaimed = result.status == "optimal" and result.objective > value + 1e-5
    if overclaimed or not result.bound - 1e-10 <= value <= result.objective + 1e-8:
        raise SystemExit(f"{method} with {options} gave {result}, and the true value is {value}")
    return f"{method} {result.status}"


def check_tree(seed: int) -> list[str]:
    """Branch-and-price alone, with lists of every length. Returns the paths that it took."""
    (graph, value), most = oracles.graph_with_a_gap(seed), (400_000, 400_000, 100, 30, 0)[seed % 5]
    rounds: list[Any] = []
    bare: Any = {"method": "bp", "presolve": False, "heuristics": False, "threads": 1 + seed % 2, "seed": seed}
    result = gcp.color(graph, settings={"enumeration": most}, on_round=rounds.append, **bare)
    oracles.assert_coloring(graph, result)
    if (result.status, result.num_colors) != ("optimal", value):
        raise SystemExit(f"tree {seed} gave {result}, and the true value is {value}")
    tree = result.stats["stages"].get("enumerated_tree", {})
    taken = {
        "listed at the root": any(round.duals == "enumeration" and round.node == 1 for round in rounds),
        "listed below the root": any(round.duals == "enumeration" and round.node > 1 for round in rounds),
        "branched in SCIP": any(round.node > 1 for round in rounds),
        "branched on a list": tree.get("nodes", 0) > 2,
        "searched with no LP": tree.get("searches", 0) > 0,
    }
    taken["sub-MIP"] = seed % 4 == 2 and seed % 3 > 0 and "enumerated_mip" in check_with_count_row(graph, value).stages
    return [path for path in PATHS if taken[path]]


def check_with_count_row(graph: Any, value: int) -> aspprice.MasterResult:
    model = pyscipopt.Model()
    model.hideOutput()
    used = model.addVar("used", "I", obj=2)
    rows = {v: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for v in graph}
    counted = model.addCons(-used <= 0, modifiable=True)
    pricer = aspprice.attach_pricer(model, graph, rows, integer=True, count_rows=[counted])
    model.optimize()
    if ((result := pricer.result()).status, result.objective) != ("optimal", 3 * value):
        raise SystemExit(f"{sorted(graph.edges)} gave {result}, and the true value is {3 * value}")
    return result


def require_paths(outcomes: Counter[str], paths: Iterable[str]) -> None:
    if missed := [path for path in paths if not outcomes[path]]:
        raise SystemExit(f"no run took these paths: {missed}")


def check_master(generator: Any, seed: int) -> list[str]:
    try:
        return list(generator.check(seed))
    except Exception as error:
        raise RuntimeError(f"seed {seed} of {generator.__name__} failed") from error


def check_family(generator: Any, first_seed: int, count: int, wanted: Sequence[str]) -> tuple[int, Counter[str]]:
    """Check so many masters, and more while a wanted path has not been taken. Returns their number and outcomes."""
    checked, outcomes = 0, Counter[str]()
    while checked < (count if all(outcomes[path] for path in wanted) else PATIENCE * count):
        outcomes.update(check_master(generator, first_seed + checked))
        checked += 1
    return checked, outcomes


def main(
    graphs: int = 2000,
    trees: int = 500,
    masters: int = 5000,
    models: int = 5000,
    kinds: int = 5000,
    scales: int = 1000,
    routes: int = 2000,
    paths: int = 2000,
    programs: int = 2000,
    disguised: int = 2000,
    blocks: int = 2000,
    callbacks: int = 2000,
    fleets: int = 500,
    first_seed: int = 0,
) -> None:
    logging.getLogger("aspprice").addHandler(FailOnInternalErrors())
    outcomes = Counter(check(seed) for seed in range(first_seed, first_seed + graphs))
    print(f"{graphs} graphs, no invalid solution and no wrong bound:", dict(sorted(outcomes.items())))
    outcomes = Counter(path for seed in range(first_seed, first_seed + trees) for path in check_tree(seed))
    print(f"{trees} trees, all optimal and right:", dict(outcomes))
    require_paths(outcomes, PATHS if trees else ())
    branched = [f"branched with {name}" for name in random_models.FEATURES]
    families = [
        (random_masters, masters, (), "masters, no wrong bound, wrong status or exception"),
        (random_models, models, branched, "masters with capacities, costs, demands, kinds or a search"),
        (random_kinds, kinds, random_kinds.PATHS, "masters with any columns, kinds and sense"),
        (random_routes, routes, random_routes.PATHS, "masters with routes"),
        (random_paths, paths, random_paths.PATHS, "masters with paths"),
        (random_programs, programs, random_programs.PATHS, "compact models with the same answer as plain SCIP"),
        (random_blocks, blocks, random_blocks.PATHS, "masters with general integers, continuous entries and copies"),
        (random_callbacks, callbacks, random_callbacks.PATHS, "masters with the user's and with made-up decisions"),
        (random_fleets, fleets, (), "tables with fleets, depots, shifts and penalties"),
        (scaling, scales, (), "masters with the same answer in these units, and with a constant of up to 1e13"),
        (disguises, disguised, (), "masters with the same optimum in a disguise"),
    ]
    for generator, count, wanted, what in families:
        checked, outcomes = check_family(generator, first_seed, count, wanted)
        print(f"{checked} {what}:", dict(sorted(outcomes.items())), flush=True)
        require_paths(outcomes, wanted if count else ())


if __name__ == "__main__":
    cyclopts.run(main)
