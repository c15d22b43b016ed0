"""How kernels are compiled and cached.

Kernels release the GIL and never allocate: their arrays come from NumPy. That lets them run without
Numba's reference counting, whose atomic updates make threads contend, and load from the cache
without Numba's compiler being set up.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from aspprice.base.clock import compiling, on_first_compilation
from aspprice.base.errors import UnavailableError
from aspprice.base.kernel_cache import cache_folder
from aspprice.base.kernel_compiler import KernelCompiler, ignore_constants

if numba.config.DISABLE_JIT:
    raise UnavailableError("aspprice's kernels use processor instructions that Python lacks: unset NUMBA_DISABLE_JIT")

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": KernelCompiler,
}


def kernel(function: F, **options: Any) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher = _dispatcher(function, **options)
    dispatcher.compile = _watched(dispatcher, dispatcher.compile)
    return cast(F, dispatcher)


def summing_kernel(function: F) -> F:
    """A kernel whose floating-point sums may be reordered, which SIMD needs."""
    return kernel(function, fastmath={"reassoc"})


def inlined(function: F) -> F:
    """Compile a function that only kernels call."""
    return cast(F, _dispatcher(function, forceinline=True, no_cpython_wrapper=True))


def inlined_view(function: F) -> F:
    """Inline a helper that returns a slice of an array. Without reference counts, no real call can return one."""
    return cast(F, _dispatcher(function, inline="always"))


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    ignore_constants(dispatcher)
    return dispatcher


def _watched(dispatcher: Any, compile: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Numba's events are the whole process's, so we listen only while one of our kernels holds its lock."""

    def watched(signature: Any) -> Any:
        with (
            global_compiler_lock,
            _exclusive(cache_folder(dispatcher), dispatcher.__name__),
            event.install_listener("numba:compile", _CompileWatch()),
        ):
            return compile(signature)

    return watched


@contextmanager
def _exclusive(folder: str | None, name: str) -> Iterator[None]:
    """Wait for any other process that is compiling this kernel, and so find it in the cache."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError, TypeError):  # Windows has no such locks, and there may be no cache.
            import fcntl

            file = stack.enter_context(open(Path(folder) / f"{name}.lock", "a"))  # type: ignore[arg-type]
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                (watch := _CompileWatch()).on_start(None)
                fcntl.flock(file, fcntl.LOCK_EX)
                watch.on_end(None)
        yield


class _CompileWatch(event.Listener):
    """Announces the first compilation, and keeps its time off every clock."""

    _depth = 0

    def on_start(self, compilation: Any) -> None:
        if not compiling.seconds:
            logging.getLogger("aspprice.jit").warning("compiling kernels; later runs load them from the cache")
            for listener in on_first_compilation:
                listener()
        if _CompileWatch._depth == 0:
            compiling.start()
        _CompileWatch._depth += 1

    def on_end(self, compilation: Any) -> None:
        _CompileWatch._depth -= 1
        if _CompileWatch._depth == 0:
            compiling.stop()
