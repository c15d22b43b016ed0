"""What the cuts for paths need to know of a column."""

from typing import Protocol

from aspprice.colgen.columns import Columns
from aspprice.search.paths.walks import Walks


class Itineraries(Protocol):
    #: The kinds whose columns are paths.
    kinds: frozenset[int]

    def stops(self, columns: Columns) -> Walks:
        """The labelled rows that each column visits, in order. One that is no path visits none."""
