"""The tables of a report."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.stats import wilcoxon

from aspprice.base.arrays import Floats
from aspprice.base.errors import plural
from aspprice.research.experiments.store import FAILURES, FINISHED, SOLVED, UNSOLVED
from aspprice.research.experiments.study import Study, mean
from aspprice.research.experiments.table import Table

SHIFT = 1.0  # Seconds. It keeps very short runs from dominating a geometric mean.


def tables(study: Study) -> Iterator[Table]:
    yield _summary(study)
    if any(statistics.entries() for statistics in study.stages):
        yield _stages(study)
    if any("#" in name for name in study.instances):
        yield _families(study)
    yield _instances(study)
    if len(study.methods) > 1:
        yield _significance(study)
    if study.failures:
        headings = ["instance", "method", "seed", "status", "message"]
        yield Table("failures", "Failed runs", "", headings, list(map(list, study.failures)))
    for number, table in enumerate(study.plan["published"], 1):
        note = f"Published figures, not measured here. Source: {table['source']}"
        yield Table(f"published{number}", table["title"], note, list(map(str, table["rows"][0])), table["rows"][1:])


def shifted_geometric_mean(seconds: Floats) -> float:
    return float(np.exp(mean(np.log(seconds + SHIFT))) - SHIFT)


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(1, adjusted)[np.argsort(order)]


def _summary(study: Study) -> Table:
    groups = {"solved": SOLVED, "unsolved": UNSOLVED, "failed": FAILURES, "not run": ["missing"]}
    gaps, rows = study.gaps(study.objective), []
    for m, method in enumerate(study.methods):
        counts = [int(np.isin(study.status[m], statuses).sum()) for statuses in groups.values()]
        rows.append([method, *counts, shifted_geometric_mean(study.charged_seconds[m]), float(mean(gaps[m]))])
    note = (
        f"Solved means proved. Seconds are a geometric mean shifted by {SHIFT:g} s, with unsolved and failed "
        "runs at the limit. The gap is the mean over finished runs, from the best value that any run found."
    )
    return Table("summary", "Summary", note, ["method", *groups, "seconds", "gap %"], rows)


def _stages(study: Study) -> Table:
    rows = []
    for method, statistics, statuses in zip(study.methods, study.stages, study.status):
        runs, entries = max(1, int(np.isin(statuses, FINISHED).sum())), statistics.entries()
        total = sum(entry["seconds"] for name, entry in entries.items() if name != "add_columns") or 1
        for name, entry in entries.items():
            means = [entry[key] / runs for key in ("calls", "columns", "seconds")]
            rows += [[method, name, *means, 100 * entry["seconds"] / total]] * (name != "add_columns")
    note = (
        "The stages that really ran, as means over finished runs. A pricer's name also brings the pool and local "
        "search; `stages` runs exactly what it lists. A master's calls are its rounds, and its columns those added. "
        "A stage's columns are the improving sets that it found."
    )
    return Table("stages", "By stage", note, ["method", "stage", "calls", "columns", "seconds", "% of the time"], rows)


def _families(study: Study) -> Table:
    families = np.array([name.partition("#")[0] for name in study.instances])
    precision = study.iterations[..., 1]
    last = np.take_along_axis(precision, (~np.isnan(precision)).sum(axis=3, keepdims=True) - 1, axis=3)[..., 0]
    columns = study.seconds, study.objective, study.gaps(study.objective), precision[..., 0], last
    rows = []
    for family, (m, method) in itertools.product(dict.fromkeys(families.tolist()), enumerate(study.methods)):
        seconds, objective, *rest = (values[m, families == family] for values in columns)
        by_instance = mean(objective, axis=1)
        count = int((~np.isnan(by_instance)).sum())
        error = float(np.nanstd(by_instance, ddof=1) / np.sqrt(count)) if count > 1 else np.nan
        means = [float(mean(values)) for values in (seconds, objective, *rest)]
        rows.append([family, method, count, *means[:2], error, *means[2:]])
    headings = ["family", "method", "instances", "seconds", "objective", "standard error", "gap %"]
    headings += ["first precision", "last precision"]
    note = f"Means. Precision is against reference solutions, of which {len(study.unproved_references)} are unproved."
    return Table("families", "By family of generated instances", note, headings, rows)


def _instances(study: Study) -> Table:
    columns: dict[str, Any] = {
        "solved": study.solved.sum(axis=2),
        "seconds": mean(np.where(study.solved, study.seconds, np.nan), axis=2),
        "objective": mean(study.objective, axis=2),
        "bound": mean(study.bound, axis=2),
    }
    columns = {name: values for name, values in columns.items() if np.nan_to_num(values).any() or name == "objective"}
    names = [f"{name} †" if name in study.plan["training_instances"] else name for name in study.instances]
    cells = np.concatenate(list(columns.values())).T.tolist()
    headings = ["instance", *(f"{method} {name}" for name in columns for method in study.methods)]
    runs = plural(len(study.seeds), "run")
    note = f"Of {runs} each. Seconds are means over solved runs. † marks a training instance."
    return Table("instances", "By instance", note, headings, [[name, *row] for name, row in zip(names, cells)])


def _significance(study: Study) -> Table:
    measures = {
        "seconds": np.log(mean(study.charged_seconds, axis=2) + SHIFT),
        "gap": mean(study.gaps(study.objective), axis=2),
    }
    rows: list[list[Any]] = []
    for (measure, values), (a, b) in itertools.product(
        measures.items(), itertools.combinations(range(len(study.methods)), 2)
    ):
        differences = values[a] - values[b]
        differences = differences[np.abs(differences) > 1e-4]
        if len(differences):
            wins = [int((differences < 0).sum()), int((differences > 0).sum())]
            rows.append([measure, study.methods[a], study.methods[b], *wins, float(wilcoxon(differences).pvalue)])
    for row, adjusted in zip(rows, holm(np.array([row[-1] for row in rows])).tolist()):
        row.append(adjusted)
    note = "Two-sided Wilcoxon signed-rank tests on each instance's mean, without ties, with Holm's correction."
    headings = ["measure", "first", "second", "first wins", "second wins", "p", "corrected p"]
    return Table("significance", "Significance", note, headings, rows)
