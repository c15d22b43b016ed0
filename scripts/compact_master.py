"""Solves the compact model of an instance by SCIP or by GCG, and prints the outcome as JSON.

python scripts/compact_master.py scip|gcg FILE SECONDS
"""

import importlib
import json
import sys
from pathlib import Path
from typing import Any

from master_instances import Instance, read_instance
from pyscipopt import quicksum


def build(model: Any, instance: Instance) -> tuple[list[Any], list[list[Any]]]:
    """Returns the constraints that link the agents, and those of each agent."""
    limited = instance.most_open is not None
    takes = [[model.addVar(vtype="B", obj=cost) for cost in costs] for costs in instance.costs.tolist()]
    opens = [model.addVar(vtype="B") if limited else 1 for _ in takes]
    linking = [model.addCons(quicksum(job) == 1) for job in zip(*takes)]
    if limited:
        linking.append(model.addCons(quicksum(opens) <= instance.most_open))
    blocks = []
    for jobs, is_open, sizes, capacity in zip(takes, opens, instance.sizes.tolist(), instance.capacities.tolist()):
        block = [model.addCons(quicksum(size * x for size, x in zip(sizes, jobs)) <= capacity * is_open)]
        if limited:
            block += [model.addCons(x <= is_open) for x in jobs]
        blocks.append(block)
    return linking, blocks


def main(solver: str, path: str, seconds: str) -> None:
    model = importlib.import_module("pygcgopt" if solver == "gcg" else "pyscipopt").Model()
    model.hideOutput()
    model.setParam("limits/time", float(seconds))
    linking, blocks = build(model, read_instance(Path(path)))
    if solver == "gcg":
        model.addDecompositionFromConss(linking, *blocks)
    model.optimize()
    objective = model.getPrimalbound() if model.getNSols() else None
    print(json.dumps({"status": model.getStatus(), "objective": objective, "bound": model.getDualbound()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
