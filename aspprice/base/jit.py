"""How kernels are compiled and cached.

Kernels release the GIL and never allocate: their arrays come from NumPy. That lets them run without
Numba's reference counting, whose atomic updates make threads contend, and load from the cache
without Numba's compiler being set up.
"""

import hashlib
import inspect
import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.compiler_lock import global_compiler_lock

from aspprice.base.clock import compiling

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
#: The modules whose helpers are inlined into the kernels of other files.
_SHARED_SOURCES = ("jit.py", "bitset.py", "rng.py")
#: Called when the cache first lacks a kernel.
on_first_compilation: list[Callable[[], object]] = []


def kernel(function: F, **options: Any) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    dispatcher.compile = _watched(dispatcher, dispatcher.compile)
    return cast(F, dispatcher)


def _cache_folder(dispatcher: Any) -> str | None:
    """The cache is opened on first use. Opening those of all kernels would slow every start."""
    if dispatcher.stats.cache_path is None:
        with suppress(RuntimeError):  # No folder is writable: compile in every process.
            if _fits_numba(dispatcher):
                dispatcher._cache = _kernel_cache()(dispatcher.py_func)
            else:
                dispatcher.enable_caching()
    return cast(str | None, dispatcher.stats.cache_path)


def summing_kernel(function: F) -> F:
    """A kernel whose floating-point sums may be reordered, which SIMD needs."""
    return kernel(function, fastmath={"reassoc"})


def inlined(function: F) -> F:
    """Compile a function that only kernels call."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined_view(function: F) -> F:
    """Like `inlined`, for a slice of an array. Without reference counts, no real call can return one."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


@cache
def _source_stamp(folder: Path) -> str:
    """A hash of the files whose helpers a kernel in `folder` may inline."""
    shared = [Path(__file__).with_name(name) for name in _SHARED_SOURCES]
    texts = (path.read_bytes() for path in [*shared, *sorted(folder.glob("*.py"))] if path.exists())
    return hashlib.sha256(b"".join(text for text in texts if b"@inlined" in text)).hexdigest()


def _fits_numba(dispatcher: Any) -> bool:
    """Whether the private parts of Numba that our cache builds on are as we know them."""
    return hasattr(dispatcher, "_cache") and _cache_methods_fit()


@cache
def _cache_methods_fit() -> bool:
    known = {"_load_overload": ["self", "sig", "target_context"], "_index_key": ["self", "sig", "codegen"]}
    methods = {name: getattr(getattr(caching, "FunctionCache", None), name, None) for name in known}
    return all(method and list(inspect.signature(method).parameters) == known[name] for name, method in methods.items())


@cache
def _kernel_cache() -> type:
    class KernelCache(caching.FunctionCache):
        """Numba's cache, which falls back to the user's cache folder when the install is read-only."""

        def __init__(self, function: Any) -> None:
            super().__init__(function)
            self._folder = Path(function.__code__.co_filename).parent

        def load_overload(self, signature: Any, target_context: Any) -> Any:
            # Numba would first import all of its compiler, which takes longer than most solves.
            with suppress(OSError):
                return self._load_overload(signature, target_context)

        def _index_key(self, signature: Any, codegen: Any) -> Any:
            # Numba watches only the kernel's own file, and would miss a change to an inlined helper.
            return super()._index_key(signature, codegen), _source_stamp(self._folder)

    return KernelCache


def _watched(dispatcher: Any, compile: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Numba's events are the whole process's, so we listen only while one of our kernels holds its lock."""

    def watched(signature: Any) -> Any:
        with (
            global_compiler_lock,
            _exclusive(_cache_folder(dispatcher), dispatcher.__name__),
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
