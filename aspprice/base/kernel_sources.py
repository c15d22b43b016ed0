"""A stamp of all the code and the constants that a kernel holds, so that its cache entry is never stale.

Numba watches only the kernel's own file. But it compiles in the helpers that the kernel calls, wherever they are, and
freezes the global constants that they read. The stamp follows those names from function to function.
"""

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

#: Numba's own key has its version, and so covers these.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_CONSTANTS = (bool, int, float, complex, str, bytes, np.generic, np.dtype, type(None))


def source_stamp(dispatcher: Any) -> str:
    parts: set[bytes] = set()
    seen: dict[int, object] = {}
    waiting: list[tuple[str, Any]] = [("", dispatcher), ("", dispatcher._compiler.pipeline_class)]
    while waiting:
        name, value = waiting.pop()
        if isinstance(value, np.ndarray):
            parts.add(f"{name} {value.dtype} {value.shape}".encode() + value.tobytes())
        elif isinstance(value, _CONSTANTS):
            parts.add(f"{name} {value!r}".encode())
        elif isinstance(value, tuple):
            waiting += [(f"{name}[{k}]", item) for k, item in enumerate(value)]
        elif id(value) not in seen:
            seen[id(value)] = value
            if isinstance(value, FunctionType | type) and not _is_library(value.__module__):
                parts.add(_file_digest(value.__module__))
            waiting += _held_by(value)
    return hashlib.sha256(b"\0".join(sorted(parts))).hexdigest()


def layout_of(numba_type: Any) -> Any:
    """The fields of the named tuples in an argument's type. Numba's key has only their classes' names."""
    members = getattr(numba_type, "types", ())
    return getattr(numba_type, "fields", None), tuple(map(layout_of, members))


def _held_by(value: Any) -> Iterator[tuple[str, Any]]:
    if hasattr(value, "py_func"):
        name = value.py_func.__qualname__
        yield name, value.py_func
        yield name, repr(sorted((key, _in_order(option)) for key, option in value.targetoptions.items()))
    elif hasattr(value, "_defn"):  # An intrinsic.
        yield "", value._defn
    elif isinstance(value, FunctionType) and not _is_library(value.__module__):
        yield from _read_by(value)


def _read_by(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield a function's defaults, and what its names could mean: in its closure, its globals, or their modules."""
    owner, names = f"{function.__module__}.{function.__qualname__}", set(_names(function.__code__))
    yield owner, function.__defaults__
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    scopes = [(owner, function.__globals__), (owner, dict(zip(function.__code__.co_freevars, cells)))]
    modules = set()
    while scopes:
        scope, members = scopes.pop()
        for name in names & members.keys():
            member = members[name]
            if not isinstance(member, ModuleType):
                yield f"{scope}.{name}", member
            elif member not in modules and not _is_library(member.__name__):
                modules.add(member)
                scopes.append((member.__name__, vars(member)))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names + code.co_freevars
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _in_order(option: object) -> str:
    return repr(sorted(option) if isinstance(option, set) else option)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _file_digest(module: str) -> bytes:
    """The whole file counts, as it may define operators that no name leads to."""
    path = getattr(sys.modules.get(module), "__file__", None)
    if path is None:
        return b""
    with open(path, "rb") as file:
        return hashlib.sha256(file.read()).digest()
