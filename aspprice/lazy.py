"""Names that are imported on first use, so that `--help` loads neither Numba nor SCIP."""

import importlib
from collections.abc import Callable
from typing import Any


def load(path: str) -> Any:
    """The object at `module:name`."""
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)


def exports(package: str, names: dict[str, str]) -> Callable[[str], Any]:
    """A module-level `__getattr__` for the package. `names` gives each module's, separated by spaces."""
    modules = {name: module for module, listed in names.items() for name in listed.split()}

    def get(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return load(f"{package}.{modules[name]}:{name}")

    return get
