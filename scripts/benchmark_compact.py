"""Writes assignment and cutting problems as compact models, and times `solve` on them beside our own kinds."""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Literal

import cyclopts
import textbook_models
from harness import RESULTS, SCRIPTS, Log, Row, fail_on, instance, published, run_script, solve
from master_instances import read_instance
from pyscipopt import Model

from aspprice.io.cutting.cut_lists import read_cut_list
from aspprice.problems.blocks.model import UserModel

_MOST_NONZEROS = 1_000_000


def write_cutting(source: Path, model: Model) -> bool:
    """Kantorovich's model, with as many bars as first-fit decreasing takes. Returns False if it is too large."""
    order, rooms = read_cut_list(source), list[int]()
    capacity = int(order.stocks[0].length)
    pieces = sorted(((int(piece.length), piece.quantity) for piece in order.pieces), reverse=True)
    for length, quantity in pieces:
        for bar, room in enumerate(rooms):
            rooms[bar] -= length * (copies := min(quantity, room // length))
            quantity -= copies
        while quantity:
            rooms.append(capacity - length * (copies := min(quantity, capacity // length)))
            quantity -= copies
    if 2 * len(rooms) * len(pieces) >= _MOST_NONZEROS:
        return False
    textbook_models.kantorovich(model, pieces, capacity, len(rooms))
    return True


def compare(data: str, name: str, threads: int, limit: float) -> Row:
    source, model = instance(data, f"{name}.txt.gz"), Model()
    if data == "cutting":
        if not write_cutting(source, model):
            return {"status": "too large"}
        own = solve("pack", source, limit, "--threads", 1)[0]
    else:
        textbook_models.assignment(model, read_instance(source))
        own = run_script([sys.executable, SCRIPTS / "embedded_master.py", "kinds", source, limit], limit)
    with tempfile.TemporaryDirectory() as folder:
        model.writeProblem(str(path := Path(folder) / "model.mps"), verbose=False)
        started = time.monotonic()
        _ = UserModel.of(path).program
        reading = time.monotonic() - started
        row = solve("solve", path, 2 * limit, "--threads", threads)[0] if own["status"] == "optimal" else {}
    return {"status": "open", **row, "own": own["objective"], "own_seconds": own["seconds"], "reading": reading}


def main(
    data: Literal["assignment", "cutting"],
    *names: str,
    threads: int = 1,
    time_limit: float = 15,
    log: Path = RESULTS / "compact.jsonl",
) -> None:
    """
    Args:
        names: By default all instances.
        time_limit: For our own kinds. `solve` runs where they have a proof, and gets twice as long.
    """
    saved = Log(log)
    rows = {
        name: saved.get((name, threads), compare, data, name, threads, time_limit) for name in names or published(data)
    }
    rows = {name: row for name, row in rows.items() if "seconds" in row}
    proved = {name: row for name, row in rows.items() if row["status"] == "optimal"}
    ratios = {name: (row["seconds"] - row["reading"]) / row["own_seconds"] for name, row in rows.items()}
    slow = [name for name in rows if name not in proved or ratios[name] > 2]
    print(f"{len(proved)} of {len(rows)} proved, in {max(row['megabytes'] for row in rows.values())} MB")
    print(f"without the reading, {statistics.geometric_mean(ratios.values()):.2f} times as long as our own kinds")
    print(f"{len(slow)} take over twice as long:", *slow)
    fail_on([name for name, row in proved.items() if row["objective"] != row["own"]])


if __name__ == "__main__":
    cyclopts.run(main)
