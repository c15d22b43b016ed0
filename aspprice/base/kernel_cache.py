"""Numba's cache on disk, made quick to open, aware of inlined helpers, and able to read a read-only install.

It builds on private parts of Numba. If those have changed, kernels get Numba's own cache.
"""

import inspect
from contextlib import suppress
from functools import cache, partial
from types import ModuleType
from typing import Any

from numba.core import caching, config

from aspprice.base.kernel_sources import layout_of, source_stamp

_METHODS = {"_load_overload": ["self", "sig", "target_context"], "_index_key": ["self", "sig", "codegen"]}
#: Where `aspprice compile` may have left kernels: in NUMBA_CACHE_DIR, or beside the source.
_PREPARED = ("UserProvidedCacheLocator", "InTreeCacheLocator")


def cache_folder(dispatcher: Any) -> str | None:
    """A kernel's cache is opened on first use. Opening those of all kernels would slow every start."""
    if dispatcher.stats.cache_path is None:
        if _fits_numba(dispatcher):
            dispatcher._cache = _Caches(dispatcher.py_func, source_stamp(dispatcher))
        else:
            with suppress(RuntimeError):  # No folder is writable: compile in every process.
                dispatcher.enable_caching()
    return dispatcher.stats.cache_path


def use_read_only_caches(*modules: ModuleType) -> None:
    """Let the kernels that come from Numba's own decorator use a read-only cache too."""
    for dispatcher in (value for module in modules for value in vars(module).values()):
        if hasattr(dispatcher, "py_func") and _fits_numba(dispatcher):
            dispatcher._cache = _Caches(dispatcher.py_func, None)


class _Caches(caching.NullCache):
    """Numba takes the first folder that it can write to. This also reads those that it passes over."""

    def __init__(self, function: Any, stamp: str | None) -> None:
        self._function = function
        self._stamp = stamp
        self._writable = self._open(None)

    @property
    def cache_path(self) -> str | None:
        return self._writable.cache_path if self._writable else None

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        for locator in (None, _PREPARED[not config.CACHE_DIR]):
            files = self._open(locator) if locator else self._writable
            if files is None:
                continue
            # The public method first sets up the compiler, which takes longer than most solves. Only kernels that
            # allocate need that, and ours never do.
            load = files._load_overload if self._stamp else files.load_overload
            try:
                if found := load(signature, target_context):
                    return found
            except (OSError, ImportError, AttributeError):
                # An earlier release's index may name a class that has moved. Saving would read it again.
                if files is self._writable:
                    with suppress(OSError):
                        files.flush()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._writable:
            self._writable.save_overload(signature, compiled)

    def _open(self, locator: str | None) -> Any:
        try:
            files = _cache_class(locator)(self._function)
        except RuntimeError:  # There is no such folder.
            return None
        if self._stamp:
            files._index_key = partial(self._key, files._index_key)
        return files

    def _key(self, plain_key: Any, signature: Any, codegen: Any) -> Any:
        return plain_key(signature, codegen), self._stamp, tuple(map(layout_of, signature))


@cache
def _cache_class(locator: str | None) -> type:
    """Numba's cache; or one in the folder of that locator, whether or not it is writable."""
    if locator is None:
        return caching.FunctionCache
    unchecked = type(locator, (getattr(caching, locator),), {"ensure_cache_path": lambda self: None})
    files = type("Files", (caching.CompileResultCacheImpl,), {"_locator_classes": [unchecked]})
    return type("ReadOnlyCache", (caching.FunctionCache,), {"_impl_class": files})


def _fits_numba(dispatcher: Any) -> bool:
    return hasattr(dispatcher, "_cache") and _private_parts_fit()


@cache
def _private_parts_fit() -> bool:
    if not all(hasattr(caching, name) for name in ("FunctionCache", "CompileResultCacheImpl", *_PREPARED)):
        return False
    methods = {name: getattr(caching.FunctionCache, name, None) for name in _METHODS}
    return all(m and list(inspect.signature(m).parameters) == _METHODS[name] for name, m in methods.items())
