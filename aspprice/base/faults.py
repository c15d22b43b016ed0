"""Tells a fault of this package from one of its user's, so that ours never costs them the best solution found."""

import logging
import sys
import traceback

from aspprice.base.errors import UnavailableError

_LIBRARIES = {"llvmlite", "networkx", "numba", "numpy", "pyscipopt", "scipy", *sys.stdlib_module_names}
_OUR_CODE = {"aspprice", "gcp", *_LIBRARIES}


class PluginError(RuntimeError):
    """A plugin or a pricing function of the user's has broken what a bound rests on."""


def is_ours(error: BaseException) -> bool:
    """Whether it neither came from the user's own code, nor refuses their input."""
    if not isinstance(error, Exception) or isinstance(error, ValueError | UnavailableError | PluginError):
        return False
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
    return all(module.partition(".")[0] in _OUR_CODE for module in modules)


def log_ours(error: BaseException) -> None:
    message = "an internal error has stopped the solve, and the result is the best found before it: %r"
    logging.getLogger("aspprice").error(message, error, exc_info=error)
