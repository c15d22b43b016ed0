"""Reads a routing instance in whichever format its content shows."""

import re

from aspprice.base.errors import InputError, check_choice
from aspprice.base.names import ROUTING_FORMATS
from aspprice.io.coordinates import read_coordinates
from aspprice.io.text import Source, Text
from aspprice.io.tsplib import read_tsplib
from aspprice.routing.instance import Cities

_TSPLIB = re.compile(
    rb"^[ \t]*+(DIMENSION[ \t:]+[-0-9]|TYPE[ \t]*:|EDGE_WEIGHT_|NODE_COORD_)", re.MULTILINE | re.IGNORECASE
)


def read_tsp(source: Source, format: str = "auto") -> Cities:
    """Read a TSPLIB file or a table of coordinates, compressed or not; `-` is standard input."""
    return _read(Text.read(source), format, with_prizes=False)


def read_op(source: Source, format: str = "auto") -> Cities:
    """Read an OPLib file, or a table of coordinates and prizes, which has no budget and the depot first."""
    text = Text.read(source)
    cities = _read(text, format, with_prizes=True)
    if cities.prizes is None:
        raise text.error("NODE_SCORE_SECTION is missing, so this is not an orienteering instance")
    return cities


def _read(text: Text, format: str, with_prizes: bool) -> Cities:
    check_choice("format", format, ROUTING_FORMATS)
    try:
        if format == "tsplib" or (format == "auto" and _TSPLIB.search(text.data[: 1 << 20])):
            return read_tsplib(text)
        return read_coordinates(text, with_prizes)
    except InputError:
        raise
    except ValueError as error:  # What the instance itself refuses.
        raise text.error(str(error)) from None
