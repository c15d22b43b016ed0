"""Names that are imported on first use, so that `--help` loads neither Numba nor SCIP."""

import ast
import importlib
import sys
from collections.abc import Callable
from functools import cache
from typing import Any


def load(path: str) -> Any:
    """The object at `module:name`."""
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)


def exports(module: str) -> Callable[[str], Any]:
    """A module-level `__getattr__` for the names that the module imports under `if TYPE_CHECKING`."""

    def get(name: str) -> Any:
        if name not in _origins(module):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(__import__(_origins(module)[name], fromlist=[name]), name)

    return get


def listing(module: str) -> Callable[[], list[str]]:
    """A module-level `__dir__` that has those names too."""
    return lambda: sorted({*vars(sys.modules[module]), *_origins(module)})


@cache
def _origins(module: str) -> dict[str, str]:
    source = sys.modules[module].__loader__.get_source(module)  # type: ignore[union-attr]
    blocks = [node for node in ast.parse(source).body if isinstance(node, ast.If)]
    imports = [node for block in blocks for node in block.body if isinstance(node, ast.ImportFrom)]
    return {alias.name: str(node.module) for node in imports for alias in node.names}
