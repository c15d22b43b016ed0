"""Graph coloring, exact and fractional, on top of `aspprice`."""

from typing import TYPE_CHECKING

from aspprice.extension import exports, listing

if TYPE_CHECKING:
    from gcp.fractional import fractional_color
    from gcp.result import Coloring, FractionalColoring
    from gcp.solve import color

__all__ = ["Coloring", "FractionalColoring", "color", "fractional_color"]

__getattr__ = exports(__name__)
__dir__ = listing(__name__)
