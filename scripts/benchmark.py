"""Runs the headline benchmarks, or a quick subset of them, and writes the tables of the manual."""

import math
import statistics
from collections.abc import Callable, Container, Sequence
from pathlib import Path
from typing import NamedTuple

import benchmark_blocks as blocks
import benchmark_coloring as coloring
import benchmark_cutting as cutting
import benchmark_masters as masters
import benchmark_routes as routes
import cyclopts
from harness import ASPPRICE, RESULTS, Log, Rows, gaps, proved, published, speedups, timed

#: The quick subset has this many instances of each set, evenly spread over its table, and this many seconds for each.
_QUICK_INSTANCES = 4
_QUICK_SECONDS = 10
#: In a page, the tables are what stands between these two lines.
_BEGIN = "<!-- The tables below are written by scripts/benchmark.py. -->"
_END = "<!-- End of the written tables. -->"


class Suite(NamedTuple):
    """A set of instances, and how to run it. `run` and `run_compact` take a log, names and a time limit."""

    title: str
    best: dict[str, float]
    limit: float
    log: str
    run: Callable[..., Rows]
    run_compact: Callable[..., Rows] | None = None
    maximized: Container[str] = ()


def suites() -> dict[str, Suite]:
    def of_set(run: Callable[..., Rows], name: str) -> Callable[..., Rows]:
        return lambda log, *arguments: run(log, name, *arguments)

    def routing(title: str, part: str) -> Suite:
        return Suite(title, routes.best_known(part), 60, "routes", of_set(routes.run_all, part))

    return {
        "coloring": Suite(
            "`color`: DIMACS graphs", coloring.best_known("color"), 10, "coloring", of_set(coloring.run_all, "color")
        ),
        "blocks": Suite(
            "`solve`, one thread: compact models",
            blocks.best_known(),
            30,
            "blocks",
            blocks.run_all,
            blocks.run_compact,
            maximized=published("blocks", sense="max"),
        ),
        "assignment": Suite(
            "`attach_pricer`, one thread: generalized assignment",
            masters.best_known("assignment"),
            60,
            "masters",
            of_set(masters.run_all, "assignment"),
            of_set(masters.run_compact, "assignment"),
        ),
        "cutting": Suite(
            "`pack`: BPPLIB", cutting.best_known("cutting"), 15, "cutting", of_set(cutting.run_all, "cutting")
        ),
        "solomon": routing("`vrp`: Solomon, 100 customers", "100"),
        "cvrp": routing("`vrp`: Augerat, sets A and B", "cvrp"),
        "fleets": routing("`vrp`: mixed fleets", "fleets"),
        "depots": routing("`vrp`: several depots", "depots"),
    }


def main(
    *sets: str,
    full: bool = False,
    gcg: Path | None = None,
    output: Path | None = None,
    logs: Path = RESULTS,
    warm_up: bool = True,
) -> None:
    """Run the benchmarks. Started again, it runs only what its logs lack.

    Args:
        sets: Some of coloring, blocks, assignment, cutting, solomon, cvrp, fleets and depots. By default all.
        full: Run every instance, with the manual's time limits.
        gcg: A Python that has PyGCGOpt, to run GCG too.
        output: The Markdown file for the tables, by default tables.md beside the logs.
            In a file that has such tables, only they are replaced.
        logs: The folder of the logs.
        warm_up: Compile all kernels first, so that no instance is charged for that.
    """
    known = suites()
    if unknown := set(sets) - known.keys():
        raise SystemExit(f"there is no set {min(unknown)!r}. The sets are {', '.join(known)}")
    if warm_up:
        timed([*ASPPRICE, "compile"], math.inf)
    ours, comparisons = [], []
    for suite in (known[name] for name in sets or known):
        log = Log(logs / f"{suite.log}.jsonl")
        names, limit = (list(suite.best), suite.limit) if full else (spread(list(suite.best)), _QUICK_SECONDS)
        rows = suite.run(log, names, limit)
        ours.append(summary(suite, rows, limit))
        if suite.run_compact:
            peers = {"SCIP": None} | ({"GCG": gcg} if gcg else {})
            for peer, python in peers.items():
                theirs = suite.run_compact(log, names, limit, python)
                comparisons.append([suite.title, peer, *comparison(rows, theirs, limit)])
    tables = format_tables(ours, comparisons)
    write_tables(output or logs / "tables.md", tables)
    print(tables)


def spread(names: list[str]) -> list[str]:
    return names[:: math.ceil(len(names) / _QUICK_INSTANCES)]


def summary(suite: Suite, rows: Rows, limit: float) -> list[str]:
    worst = max(gaps(rows, suite.best, limit, suite.maximized).values(), default=None)
    return [
        suite.title,
        f"{limit:g} s",
        f"{len(proved(rows, limit))} of {len(rows)}",
        f"{statistics.median(min(row['seconds'], limit) for row in rows.values()):.1f} s",
        "" if worst is None else "no solution" if worst == math.inf else f"{max(worst, 0):.2%}",
        f"{max(row['megabytes'] for row in rows.values())} MB",
    ]


def comparison(ours: Rows, theirs: Rows, limit: float) -> list[str]:
    ratios = speedups(ours, theirs, limit)
    speedup = f"{statistics.geometric_mean(ratios):.1f} times, on {len(ratios)}" if ratios else ""
    return [f"{len(proved(theirs, limit))} of {len(theirs)}", speedup]


def format_tables(ours: list[list[str]], comparisons: list[list[str]]) -> str:
    tables = [format_table(["Set", "Limit", "Proved", "Median time", "Worst open solution", "Peak memory"], ours)]
    if comparisons:
        tables.append(format_table(["Set", "Peer", "It proves", "We are faster"], comparisons))
    return "\n\n".join(tables)


def format_table(header: Sequence[str], rows: list[list[str]]) -> str:
    first, *rest = (f"| {' | '.join(cells)} |" for cells in (header, *rows))
    return "\n".join([first, "|---" * len(header) + "|", *rest])


def write_tables(path: Path, tables: str) -> None:
    """Put the tables in place of the page's own, or at its end if it has none."""
    before, _, rest = (path.read_text() if path.exists() else "").partition(_BEGIN)
    after = rest.partition(_END)[2] or "\n"
    path.write_text(f"{before}{_BEGIN}\n\n{tables}\n\n{_END}{after}")


if __name__ == "__main__":
    cyclopts.run(main)
