"""Times `color` with and without `--proof`, and the check of the proof, on the graphs that are proved in time."""

import json
import statistics
import tempfile
from pathlib import Path

import cyclopts
from harness import ASPPRICE, RESULTS, Log, Row, fail_on, graph_path, published, solve, timed


def measure(name: str, limit: float, patience: float, options: list[str]) -> Row:
    plain, _ = solve("color", graph_path(name), limit, *options)
    if plain["status"] != "optimal" and not options:
        return {"open": True}
    with tempfile.TemporaryDirectory() as folder:
        proof, stored = Path(folder) / "proof", Path(folder) / "result.json"
        logged, result = solve("color", graph_path(name), patience, "--proof", proof, *options)
        stored.write_text(json.dumps(result))
        check = timed([*ASPPRICE, "verify", graph_path(name), stored, "--proof", proof], patience)
        return {
            "method": logged.get("proof"),
            "bound": logged["bound"],
            "accepted": check.status == 0 and logged["bound"] >= plain["bound"],
            "rejected": check.status == 1,
            "solving": plain["seconds"],
            "logging": logged["seconds"],
            "checking": check.seconds,
            "megabytes": max(logged["megabytes"], check.megabytes),
            "file": round(proof.stat().st_size / 1e6, 2),
        }


def main(
    *graphs: str,
    time_limit: float = 10,
    patience: float = 60,
    colors: int = 0,
    log: Path = RESULTS / "proofs.jsonl",
) -> None:
    """
    Args:
        graphs: Names from the reference table; by default all.
        patience: Seconds for the solve with a proof, and for the check.
        colors: Only prove that so many colors are too few.
    """
    saved, options = Log(log), ["--colors", str(colors)] if colors else []
    rows = {
        name: saved.get((name, colors), measure, name, time_limit, patience, options)
        for name in graphs or published("coloring")
    }
    rows = {name: row for name, row in rows.items() if "open" not in row}
    print(f"{len(rows)} graphs; no accepted proof for: {[name for name, row in rows.items() if not row['accepted']]}")
    for work in ("logging", "checking"):
        ratio = statistics.geometric_mean(row[work] / row["solving"] for row in rows.values())
        print(f"{work}: {ratio:.2f} times the solve")
    print(*(f"most {key}: {max(row[key] for row in rows.values())}" for key in ("megabytes", "file")), sep="; ")
    fail_on([f"{name}: the proof was rejected" for name, row in rows.items() if row["rejected"]])


if __name__ == "__main__":
    cyclopts.run(main)
