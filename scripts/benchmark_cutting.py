"""Times `pack` on BPPLIB beside an arc-flow model, on a large order with three stocks, and `color` on conflicts."""

import json
import random
import shlex
import statistics
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import cyclopts
from harness import (
    RESULTS,
    SCRIPTS,
    Log,
    Row,
    Rows,
    fail_on,
    instance,
    published,
    report,
    report_speedup,
    run_peer,
    solve,
    timed,
)

LOG = RESULTS / "cutting.jsonl"
_EASY = ("FalkenauerU", "FalkenauerT", "Scholl", "Schwerin")
_STOCKS = {5000: 52, 6000: 60, 7500: 73}
_PEER = shlex.join([sys.executable, str(SCRIPTS / "arc_flow.py"), "{}"])
_DRAWN, _ORDER_SECONDS = 20, 10


def main(
    part: Literal["library", "peer", "order", "conflicts", "embedded"],
    limit: float = 60,
    seed: int = 0,
    log: Path = LOG,
) -> None:
    """`seed` draws the peer's files, and the large order. `embedded` is one run of the part `order`."""
    if part == "embedded":
        print(json.dumps(_embedded(seed)))
    else:
        {"library": _library, "peer": _peer, "order": _order, "conflicts": _conflicts}[part](Log(log), limit, seed)


def _path(folder: str, name: str) -> Path:
    return instance(folder, f"{name}.txt.gz")


def _run(command: str, path: Path, limit: float, *options: object) -> Row:
    return solve(command, path, limit, *options)[0]


def best_known(folder: str) -> dict[str, float]:
    return {name: float(row["optimum"]) for name, row in published(folder).items()}


def run_all(log: Log, folder: str, names: Iterable[str], limit: float) -> Rows:
    """Solve each file, and fail if a result contradicts the published optimum."""
    command, best = "pack" if folder == "cutting" else "color", best_known(folder)
    rows = {name: log.get([command, name, limit], _run, command, _path(folder, name), limit) for name in names}
    fail_on([name for name, row in rows.items() if not row["bound"] <= best[name] <= row["objective"]])
    return rows


def _library(log: Log, limit: float, seed: int) -> None:
    table = published("cutting")
    rows = run_all(log, "cutting", table, limit)
    for families in [*((family,) for family in dict.fromkeys(row["set"] for row in table.values())), _EASY]:
        seconds = [row["seconds"] for name, row in rows.items() if table[name]["set"] in families]
        print(*families, f"{len(seconds)} files: median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s")
    report(rows, best_known("cutting"), limit)


def _peer(log: Log, limit: float, seed: int) -> None:
    table, ratios, proofs = published("cutting"), [], [0, 0]
    for name in random.Random(seed).sample(sorted(table), _DRAWN):
        ours = log.get(["beside", name], _run, "pack", path := _path("cutting", name), limit)
        peer = log.get(["arc-flow", name], run_peer, _PEER, path, limit)
        fail_on([name] * (peer["finished"] and peer["tail"].strip() != table[name]["optimum"]))
        ratios.append(peer["seconds"] / (ours["seconds"] if ours["status"] == "optimal" else limit))
        proofs = [proofs[0] + (ours["status"] == "optimal"), proofs[1] + peer["finished"]]
    print("proofs: {} by pack, {} by the arc-flow model".format(*proofs))
    report_speedup("the arc-flow model", ratios)


def _conflicts(log: Log, limit: float, seed: int) -> None:
    best = best_known("conflicts")
    report(run_all(log, "conflicts", best, limit), best, limit)


def _demands(seed: int) -> dict[int, int]:
    generator = random.Random(seed)
    return {size: generator.randint(1, 10_000) for size in generator.sample(range(200, 3001), 200)}


def _order(log: Log, limit: float, seed: int) -> None:
    def embedded(seed: int) -> Row:
        run = timed([sys.executable, __file__, "embedded", "--seed", seed], limit)
        return json.loads(run.output) | {"seconds": run.seconds, "megabytes": run.megabytes}

    (path := RESULTS / "order.csv").parent.mkdir(exist_ok=True)
    path.write_text("length,quantity\n" + "".join(f"{size},{demand}\n" for size, demand in _demands(seed).items()))
    stocks = [f"--stock={length}:{cost}" for length, cost in _STOCKS.items()]
    rows = log.get(["order", seed], _run, "pack", path, _ORDER_SECONDS, *stocks), log.get(["own", seed], embedded, seed)
    for way, row in zip(("pack", "attach_pricer"), rows):
        print(f"{way}: {row['objective'] / row['bound'] - 1:.5%} above the bound, in {row['seconds']} s")


def _embedded(seed: int) -> Row:
    """The stock that is cheapest for its length is limited to 1000 bars."""
    import pyscipopt

    import aspprice

    model, demands = pyscipopt.Model(), _demands(seed)
    model.hideOutput()
    model.setParam("limits/time", _ORDER_SECONDS - 1)  # The process takes the rest to start.
    rows = {size: model.addCons(pyscipopt.Expr() >= demand, modifiable=True) for size, demand in demands.items()}
    limits = {max(_STOCKS): [model.addCons(pyscipopt.Expr() <= 1000, modifiable=True)]}
    sizes = {size: size for size in demands}
    kinds = [
        aspprice.Patterns(sizes, length, cost, count_rows=limits.get(length, ())) for length, cost in _STOCKS.items()
    ]
    pricer = aspprice.attach_pricer(model, rows=rows, kinds=kinds, integer=True)
    model.optimize()
    result = pricer.result()
    return {"status": result.status, "objective": result.objective, "bound": result.bound}


if __name__ == "__main__":
    cyclopts.run(main)
