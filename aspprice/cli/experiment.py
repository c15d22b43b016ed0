"""The `experiment` commands."""

from collections import Counter
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from cyclopts import App

from aspprice.base.errors import plural
from aspprice.cli.options import Count, Output

if TYPE_CHECKING:
    from aspprice.research.experiments.runner import Experiment

app = App(name="experiment", help="Run a study, and report on it.")


@app.command
def run(
    spec: Path,
    /,
    *,
    output: Output = None,
    folder: Path | None = None,
    workers: Count | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    dry_run: bool = False,
) -> None:
    """Do the runs of a spec that have no record yet.

    Args:
        spec: The experiment's TOML file.
        output: The folder for the records; by default results/NAME, after the spec.
        folder: Where to look for the instances, in place of the spec's `folder`.
        workers: Runs at a time on this machine; by default as many as the cores allow.
        scheduler: Send the runs to the Dask cluster at this address.
        retry_failed: Also repeat the runs that failed.
        dry_run: Only check the spec, count the runs, and say the longest they can take.
    """
    from aspprice.base.threads import count_cores
    from aspprice.cli.progress import counted, say
    from aspprice.cli.reading import announce_facts
    from aspprice.research.experiments.backends import run_locally, run_on_dask
    from aspprice.research.experiments.runner import Experiment
    from aspprice.research.experiments.spec import read_spec
    from aspprice.research.experiments.store import FINISHED, Store

    study, output = read_spec(spec, folder), output or Path("results") / spec.stem
    experiment = Experiment(study, Store(output), retry_failed)
    workers = workers or max(1, count_cores() // study.threads)
    print(_outlook(experiment, workers), flush=True)
    if dry_run:
        return
    backend = partial(run_on_dask, address=scheduler) if scheduler else partial(run_locally, workers=workers)
    statuses, announced = Counter[str](), set[str]()
    for record in experiment.run(backend, counted):
        statuses[record["status"]] += 1
        if (facts := record.get("stats", {}).get("input")) and record["instance"] not in announced:
            announced.add(record["instance"])
            announce_facts(repr(record["instance"]), facts)
        if record["status"] not in FINISHED:
            cause = record["message"].splitlines()[0]
            which = f"{record['instance']!r}, {record['method']!r}, seed {record['identity']['seed']}"
            say(f"{which}: {record['status']}: {cause}")
    done = ", ".join(f"{count} {status}" for status, count in statuses.items()) or "nothing to do"
    print(f"{done} - records are in {output}")


def _outlook(experiment: "Experiment", workers: int) -> str:
    references, missing = experiment.missing()
    limits = [run.time_limit for run in references + missing]
    longest = timedelta(seconds=round(sum(limits) / workers + max(limits, default=0) * (1 - 1 / workers)))
    first = f", after {plural(len(references), 'reference run')}" * bool(references)
    counts = f"{plural(len(experiment.runs), 'run')}, {len(missing)} to do{first}"
    return f"{counts}: at most {longest} of solving, {workers} at a time"


@app.command
def report(folder: Path, /) -> None:
    """Write report.html and the tables into an experiment's folder.

    Args:
        folder: The folder that `experiment run` wrote its records to.
    """
    from aspprice.research.experiments.report import write_report

    print(write_report(folder))
