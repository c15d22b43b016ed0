"""The `compile` command, and a second process that compiles ahead of a first run.

An exercise is a function that runs some kernels on a tiny instance, and so puts them in the cache.
"""

import logging
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from aspprice.base.clock import Clock, on_first_compilation
from aspprice.base.lazy import load
from aspprice.base.worker import end_with_parent, module_command

_OURS = (
    "readers",
    "cliques",
    "exact_search",
    "masters",
    "listed_columns",
    "limited_columns",
    "knapsacks",
    "patterns",
    "routes",
    "paths",
    "blocks",
    "baselines",
    "models",
    "routing",
)
_EXERCISES = ["gcp.cli.exercises:everything", *(f"aspprice.cli.exercises:{name}" for name in _OURS)]


def compile() -> None:
    """Compile every kernel now, so that no later run has to. Use it when you build an image or set up a cluster.

    The cache lies beside the code, or in the folder that NUMBA_CACHE_DIR names. It holds for one type of processor.
    """
    from aspprice.cli.progress import counted

    logging.getLogger("aspprice.jit").setLevel(logging.ERROR)
    watch = Clock()
    with compiling_ahead(_EXERCISES[::-1]):
        for exercise in counted(_EXERCISES, "compiling"):
            load(exercise)()
    print(f"the kernels are in the cache, after {watch.elapsed:.0f} s")


@contextmanager
def compiling_ahead(exercises: Sequence[str]) -> Iterator[None]:
    """Have another process do these exercises meanwhile, if the cache turns out to lack a kernel."""
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        from aspprice.base.threads import count_cores

        if exercises and count_cores() > 1:
            command, silent = module_command(__name__), dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            helpers.append(subprocess.Popen([*command["args"], *exercises], env=command["env"], **silent))  # type: ignore[call-overload]

    on_first_compilation.append(start)
    try:
        yield
    finally:
        on_first_compilation.remove(start)
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    end_with_parent()
    for path in sys.argv[1:]:
        load(path)()
