"""The first minute: small commands on an empty cache and on a warm one, and `compile`."""

import os
import statistics
import sys
import tempfile
from pathlib import Path

import cyclopts
from harness import ROOT, timed

COMMANDS = (
    "color instances/er70.col",
    "color instances/er70.col --method bp",
    "pack instances/pergola.csv --stock 4800:21.5 --stock 6000:26 --kerf 3",
    "vrp instances/bakery.csv --capacity 30 --speed 30",
)
WARM_RUNS = 15


def seconds(checkout: Path, command: str, cache: str) -> float:
    os.chdir(checkout)
    os.environ["NUMBA_CACHE_DIR"] = cache
    run = timed([sys.executable, "-m", "aspprice", *command.split()], 1000)
    if run.status:
        raise SystemExit(f"{command} failed in {checkout}")
    return run.seconds


def compare(checkouts: list[Path], command: str, cold_runs: int, warm_runs: int) -> None:
    """The checkouts take turns, so that all meet the same load."""
    with tempfile.TemporaryDirectory() as folder:
        for state, caches in (("empty", range(cold_runs)), ("warm", [0] * warm_runs)):
            rows = [[seconds(c, command, f"{folder}/{k}-{n}") for k, c in enumerate(checkouts)] for n in caches]
            for checkout, times in zip(checkouts, zip(*rows)):
                print(f"{command}, {state} cache, {checkout.name}: {statistics.median(times):.2f} s", flush=True)


def main(release: Path | None = None) -> None:
    """
    Args:
        release: A checkout of an earlier release, to run `color` and `compile` beside this one.
    """
    both = [ROOT, release.resolve()] if release else [ROOT]
    for command in COMMANDS:
        compare(both if command.startswith("color") else [ROOT], command, 3, WARM_RUNS)
    compare(both, "compile", 1, 0)


if __name__ == "__main__":
    cyclopts.run(main)
