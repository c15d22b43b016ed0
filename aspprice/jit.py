"""How kernels are compiled and cached.

Kernels release the GIL and never allocate: their arrays come from NumPy. That lets them run without
Numba's reference counting, whose atomic updates make threads contend, and load from the cache
without Numba's compiler being set up.
"""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from aspprice.clock import compiling

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
#: The modules whose helpers are inlined into the kernels of other files.
_SHARED_SOURCES = ("jit.py", "bitset.py", "rng.py")


def kernel(function: F, **options: Any) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # No folder is writable: compile in every process.
        dispatcher._cache = _KernelCache(function)
    return cast(F, dispatcher)


def summing_kernel(function: F) -> F:
    """A kernel whose floating-point sums may be reordered, which SIMD needs."""
    return kernel(function, fastmath={"reassoc"})


def inlined(function: F) -> F:
    """Compile a function that only kernels call."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))


def inlined_view(function: F) -> F:
    """Like `inlined`, for a slice of an array. Without reference counts, no real call can return one."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


@cache
def _source_stamp(folder: Path) -> str:
    """A hash of the files whose helpers a kernel in `folder` may inline."""
    shared = [Path(__file__).with_name(name) for name in _SHARED_SOURCES]
    texts = (path.read_bytes() for path in [*shared, *sorted(folder.glob("*.py"))] if path.exists())
    return hashlib.sha256(b"".join(text for text in texts if b"@inlined" in text)).hexdigest()


class _KernelCache(caching.FunctionCache):
    """Numba's cache, which falls back to the user's cache folder when the install is read-only."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Numba would first import all of its compiler, which takes longer than most solves.
        with suppress(OSError):
            return self._load_overload(signature, target_context)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # Numba watches only the kernel's own file, and would miss a change to an inlined helper.
        folder = Path(self._py_func.__code__.co_filename).parent
        return super()._index_key(signature, codegen), _source_stamp(folder)


class _CompileWatch(event.Listener):
    """Announces the first compilation, and keeps its time off every clock."""

    def __init__(self) -> None:
        self._depth = 0
        self._announced = False

    def on_start(self, compilation: Any) -> None:
        if not self._is_ours(compilation):
            return
        if not self._announced:
            self._announced = True
            logging.getLogger(__name__).warning("compiling kernels; later runs load them from the cache")
        if self._depth == 0:
            compiling.start()
        self._depth += 1

    def on_end(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            self._depth -= 1
            if self._depth == 0:
                compiling.stop()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return bool(compilation.data["dispatcher"].py_func.__module__.startswith(("aspprice.", "gcp.")))


event.register("numba:compile", _CompileWatch())
