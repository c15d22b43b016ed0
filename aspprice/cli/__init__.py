"""The command line. Commands are attached by name, and import their solvers only when they run."""

import gc
import io
import logging
import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from aspprice import __version__
from aspprice.base.errors import UnavailableError

#: Time limits count from here.
STARTED = time.monotonic()
REJECTED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_COMMANDS = {
    "color": ("gcp.cli.commands:color", "Color a graph with the fewest colors, and prove it."),
    "lp": ("gcp.cli.commands:lp", "Compute the fractional chromatic number by column generation."),
    "pack": ("aspprice.cli.pack:pack", "Cut pieces from the least stock, or pack bins, and prove it."),
    "vrp": ("aspprice.cli.vrp:vrp", "Find the shortest routes for a fleet of vehicles, and prove it."),
    "solve": ("aspprice.cli.solve:solve", "Solve any mixed-integer model, by its blocks where it has any."),
    "clique": ("aspprice.cli.solvers:clique", "Find a maximum-weight clique."),
    "tsp": ("aspprice.cli.solvers:tsp", "Find a short traveling salesman tour."),
    "op": ("aspprice.cli.solvers:op", "Find an orienteering route."),
    "verify": ("aspprice.cli.verify:verify", "Check a result against its instance."),
    "generate": ("aspprice.cli.generate:app", "Write a random instance."),
    "experiment": ("aspprice.cli.experiment:app", "Run a study, and report on it."),
    "train": ("aspprice.cli.train:train", "Train a model."),
    "compile": ("aspprice.cli.compile:compile", "Compile every kernel now, for an image or a cluster."),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    import cyclopts

    app = cyclopts.App(
        name="aspprice",
        help="Column generation and branch-and-price, priced by Adaptive Solution Prediction.",
        version=__version__,
        default_parameter=cyclopts.Parameter(negative=()),
        result_action="return_value",
    )
    for order, (name, (path, summary)) in enumerate(_COMMANDS.items()):
        app.command(path, name=name, help=summary, sort_key=order)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A label that the terminal cannot show must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="aspprice: %(message)s")
    try:
        return int(app(arguments, exit_on_error=False, print_error=False) or 0)
    except BrokenPipeError:
        return 0
    except (cyclopts.CycloptsError, ValueError, UnavailableError, OSError) as error:
        print(f"aspprice: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def script() -> NoReturn:
    # OpenBLAS's idle threads spin for 2^26 cycles by default, on the cores that our kernels need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "8")
    # Importing Numba makes so many objects that the default collector spends a tenth of start-up on them.
    gc.set_threshold(1_000_000)
    # Dask logs a lost connection with tracebacks, and then we report it in one line.
    for name in ("distributed", "tornado", "asyncio"):
        logging.getLogger(name).propagate = False
        logging.getLogger(name).addHandler(logging.NullHandler())
    status = main()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    # Unloading Numba takes longer than a small solve, and a thread may still be inside SCIP's simplex.
    os._exit(status)
