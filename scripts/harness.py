"""What the benchmarks share: instances, published values, timed processes, a log that resumes, and summaries."""

import csv
import json
import math
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from aspprice.research.experiments.supervise import supervise

ROOT = Path(__file__).resolve().parent.parent
SCRIPTS = ROOT / "scripts"
PUBLISHED = SCRIPTS / "published"
RESULTS = ROOT / "results"
#: Where fetch_instances.py puts the instances.
DATA = Path(os.environ.get("ASPPRICE_BENCHMARKS", ROOT)) / "data"
#: Where instances are looked for. Several checkouts can share a folder beside them.
_FOLDERS = DATA, ROOT.parent / "shared" / "data"
#: Seconds past its limit after which a script is killed.
_GRACE = 20
ASPPRICE = [sys.executable, "-m", "aspprice"]

Row = dict[str, Any]
Rows = dict[str, Row]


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


def run_script(command: Sequence[object], limit: float) -> Row:
    """Run a program that prints its outcome as a line of JSON."""
    run = timed(command, limit + _GRACE)
    lines = [line for line in run.output.splitlines() if line.startswith("{")]
    outcome = json.loads(lines[-1]) if lines else {"status": "crashed", "objective": None, "bound": None}
    return outcome | {"seconds": run.seconds, "megabytes": run.megabytes}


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
        return _name_of(key) in self._rows

    def get(self, key: Iterable[object], measure: Callable[..., Row], *arguments: Any) -> Row:
        name = _name_of(key)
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


def _name_of(key: Iterable[object]) -> str:
    return " ".join(f"{part:g}" if isinstance(part, float) else str(part) for part in key)


def published(table: str, **only: str) -> dict[str, dict[str, str]]:
    """The rows of a published table, by their first column. `only` gives values that a row must have."""
    with (PUBLISHED / f"{table}.csv").open() as file:
        return {next(iter(row.values())): row for row in csv.DictReader(file) if only.items() <= row.items()}


def find_instance(folder: str, pattern: str) -> Path | None:
    return next((path for data in _FOLDERS for path in (data / folder).glob(pattern)), None)


def instance(folder: str, pattern: str) -> Path:
    """The file of an instance. Ends the benchmark if it has not been fetched."""
    if path := find_instance(folder, pattern):
        return path
    raise SystemExit(f"{DATA / folder / pattern} is missing. Get it with: python scripts/fetch_instances.py {folder}")


def graph_path(name: str) -> Path:
    return instance("coloring", f"{name}.col.gz")


def proved(rows: Rows, limit: float) -> dict[str, float]:
    """The seconds of each run that ended with a proof within the limit."""
    finished = {name: row["seconds"] for name, row in rows.items() if row["status"] in ("optimal", "infeasible")}
    return {name: seconds for name, seconds in finished.items() if seconds <= limit}


def gaps(rows: Rows, best: Mapping[str, float], limit: float, maximized: Container[str] = ()) -> dict[str, float]:
    """How much worse than the best known each open run's solution is, as a share. With no solution it is infinite."""
    shares = {}
    for name in sorted(rows.keys() - proved(rows, limit)):
        objective, sign = rows[name]["objective"], -1 if name in maximized else 1
        shares[name] = math.inf if objective is None else sign * (objective - best[name]) / abs(best[name])
    return shares


def speedups(ours: Rows, theirs: Rows, limit: float) -> list[float]:
    """Their time over ours, on each instance that either proves. A time-out counts at the limit."""
    own, other = proved(ours, limit), proved(theirs, limit)
    return [other.get(name, limit) / own.get(name, limit) for name in own | other]


def report(rows: Rows, best: Mapping[str, float], limit: float, maximized: Container[str] = ()) -> None:
    """Print how many runs end with a proof, and how near the others come."""
    seconds = proved(rows, limit)
    slowest = max(seconds.values(), default=0)
    print(f"{len(seconds)} of {len(rows)} proved within {limit:g} s, the slowest in {slowest:.1f} s")
    print(f"median {statistics.median(row['seconds'] for row in rows.values()):.2f} s")
    print(f"peak memory {max(row['megabytes'] for row in rows.values())} MB")
    for name, gap in gaps(rows, best, limit, maximized).items():
        print(f"  {name}: {gap:+.3%} from the best known, with a bound of {rows[name]['bound']}")


def report_peer(peer: str, ours: Rows, theirs: Rows, limit: float) -> None:
    print(f"{peer} proves {len(proved(theirs, limit))}")
    report_speedup(f"{peer}, where either proves and with time-outs at the limit", speedups(ours, theirs, limit))


def report_speedup(against: str, ratios: list[float]) -> None:
    if ratios:
        print(f"{statistics.geometric_mean(ratios):.2f} times faster than {against}, over {len(ratios)} instances")


def fail_on(problems: list[str]) -> None:
    if problems:
        raise SystemExit("\n".join(["DISAGREEMENTS:", *problems]))
