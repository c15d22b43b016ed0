"""Seeded random graphs across methods, pricers and time limits, and random embedded masters, against brute force."""

import importlib.util
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import cyclopts
import numpy as np

import gcp
from aspprice.pricing.registry import PRICERS

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
oracles, random_masters = map(importlib.import_module, ("oracles", "random_masters"))
AVAILABLE = [name for name in PRICERS if name != "gurobi" or importlib.util.find_spec("gurobipy")]
LIMITS = (0, 0.002, 0.005, 0.01, 0.03, 0.1, 0.3)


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


def check_master(seed: int) -> list[str]:
    try:
        return list(random_masters.check(seed))
    except Exception as error:
        raise RuntimeError(f"master {seed} failed") from error


def main(graphs: int = 2000, masters: int = 5000, first_seed: int = 0) -> None:
    outcomes = Counter(check(seed) for seed in range(first_seed, first_seed + graphs))
    print(f"{graphs} graphs, no invalid solution and no wrong bound:", dict(sorted(outcomes.items())))
    outcomes = Counter(word for seed in range(first_seed, first_seed + masters) for word in check_master(seed))
    print(f"{masters} masters, no wrong bound, wrong status or exception:", dict(sorted(outcomes.items())))


if __name__ == "__main__":
    cyclopts.run(main)
