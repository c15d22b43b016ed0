"""What the benchmarks share: timed processes, a log that is saved as it grows, and the reference tables."""

import csv
import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from aspprice.research.experiments.supervise import supervise

ROOT = Path(__file__).resolve().parent.parent
#: The folder with data/ and reference/. See docs/benchmarks.md.
SHARED = Path(os.environ.get("ASPPRICE_BENCHMARKS", ROOT.parent / "shared"))
ASPPRICE = [sys.executable, "-m", "aspprice"]

Row = dict[str, Any]


class Finished(NamedTuple):
    output: str
    status: int
    seconds: float
    megabytes: float


def timed(command: Sequence[object], limit: float) -> Finished:
    """Run a whole process, and kill it at the limit. The memory includes that of its children."""
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stdin=subprocess.DEVNULL)
        _, seconds, megabytes = supervise(process, limit)
        output.seek(0)
        return Finished(output.read(), process.returncode, round(seconds, 3), round(megabytes))


def solve(command: str, path: Path, limit: float, *options: object) -> tuple[Row, Row]:
    """Run one of our commands. Returns the row to log, and the whole result."""
    run = timed([*ASPPRICE, command, path, "--time-limit", limit, "--json", "--quiet", *options], 2 * limit + 120)
    result = json.loads(run.output) if run.status == 0 else {"status": "crashed", "objective": None, "bound": None}
    row = {key: result[key] for key in ("status", "objective", "bound", "proof") if key in result}
    return row | {"seconds": run.seconds, "megabytes": run.megabytes}, result


def run_peer(template: str, path: Path, limit: float) -> Row:
    """Run another solver, with `{}` for the file. A run that does not end well counts at the limit."""
    run = timed([word.replace("{}", str(path)) for word in shlex.split(template)], limit)
    return {
        "finished": run.status == 0,
        "seconds": run.seconds if run.status == 0 else limit,
        "tail": run.output[-200:],
    }


class Log:
    """One JSON line a measurement. Started again, a benchmark does only what is missing."""

    def __init__(self, path: Path, echo: bool = True) -> None:
        self._path, self._echo = path, echo
        path.parent.mkdir(parents=True, exist_ok=True)
        lines = path.read_text().splitlines() if path.exists() else []
        self._rows = {row["key"]: row for row in map(json.loads, lines)}

    def __contains__(self, key: Iterable[object]) -> bool:
        return " ".join(map(str, key)) in self._rows

    def get(self, key: Iterable[object], measure: Callable[..., Row], *arguments: Any) -> Row:
        name = " ".join(map(str, key))
        if name not in self._rows:
            row = self._rows[name] = {"key": name} | measure(*arguments)
            with self._path.open("a") as file:
                file.write(json.dumps(row) + "\n")
            print(
                *(value for field, value in row.items() if field == "key" or (self._echo and field != "tail")),
                file=sys.stderr,
                flush=True,
            )
        return self._rows[name]


def reference(name: str) -> dict[str, dict[str, str]]:
    """A reference table, by its first column."""
    with (SHARED / "reference" / f"{name}.csv").open() as file:
        return {next(iter(row.values())): row for row in csv.DictReader(file)}


def graph_path(name: str) -> Path:
    return SHARED / "data" / "coloring" / f"{name}.col.gz"


def report_speedup(against: str, ratios: list[float]) -> None:
    if ratios:
        print(f"{statistics.geometric_mean(ratios):.2f} times faster than {against}, over {len(ratios)} instances")


def fail_on(problems: list[str]) -> None:
    if problems:
        raise SystemExit("\n".join(["DISAGREEMENTS:", *problems]))
